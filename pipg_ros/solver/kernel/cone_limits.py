"""`Limits` in second-order cones.

For four sets at once, s₀ = normal · z + offset and sᵢ = across · (zᵢ − centreᵢ), for i under
`width`. A floor and a half-space have s₀ alone. A set without the limit has the constant slack
(1, 0, …). Moves are measured in the scaling W: Ws = W⁻¹λ = `size` · `unit`.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, greater, most, root, splat, total
from cython.cimports.records import Limit, LimitPointer

from pipg_ros.solver.kernel.blocks.block import Block
from pipg_ros.solver.kernel.limits import Limits
from pipg_ros.solver.kernel.lorentz import divide, leaving, lorentz, scale_between, scaled
from pipg_ros.solver.kernel.vectors import Memory, clear, dot_lanes


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def find_miss(width: Index, size: Index, limit: LimitPointer, z: LanesArray) -> cython.void:
    i: Index
    limit.miss[0] = dot_lanes(size, limit.normal, z + limit.at) + limit.offset - limit.slack[0]
    for i in range(1, width):
        limit.miss[i] = limit.across * (z[limit.at + i - 1] - limit.centre[i - 1]) - limit.slack[i]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def stiffen(width: Index, size: Index, limit: LimitPointer, z: LanesArray, K: LanesArray) -> Lanes:
    middle: LanesArray = limit.target
    gap: Lanes = scale_between(width, limit, middle)
    square: Lanes = limit.stretch * limit.stretch
    i: Index
    j: Index
    for i in range(size):
        for j in range(i + 1):
            entry: Lanes = 2.0 * leaning(width, limit, middle, i) * leaning(width, limit, middle, j)
            entry = entry - limit.normal[i] * limit.normal[j]
            if i == j and i + 1 < width:
                entry = entry + limit.across * limit.across
            K[size * i + j] = K[size * i + j] + square * entry
    find_miss(width, size, limit, z)
    return gap


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def leaning(width: Index, limit: LimitPointer, x: LanesArray, i: Index) -> Lanes:
    """Entry i of Cᵀx."""
    if i + 1 < width:
        return x[0] * limit.normal[i] + limit.across * x[i + 1]
    return x[0] * limit.normal[i]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def push(
    width: Index,
    size: Index,
    limit: LimitPointer,
    product: double,
    corrects: cython.bint,
    force: LanesArray,
) -> cython.void:
    price: LanesArray = limit.slack_move
    i: Index
    if corrects:
        divide(width, limit, product)
    else:
        for i in range(width):
            limit.target[i] = splat(0.0)
    scaled(width, limit, limit.miss, price)
    for i in range(width):
        price[i] = limit.target[i] - price[i]
    scaled(width, limit, price, price)
    for i in range(size):
        force[limit.at + i] = force[limit.at + i] - leaning(width, limit, price, i)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def respond(width: Index, size: Index, limit: LimitPointer, dz: LanesArray) -> cython.void:
    i: Index
    limit.slack_move[0] = limit.miss[0] + dot_lanes(size, limit.normal, dz + limit.at)
    for i in range(1, width):
        limit.slack_move[i] = limit.miss[i] + limit.across * dz[limit.at + i - 1]
    scaled(width, limit, limit.slack_move, limit.ds)
    for i in range(width):
        limit.dl[i] = limit.target[i] - limit.size * limit.unit[i] - limit.ds[i]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def advance(width: Index, limit: LimitPointer, primal: double, dual: double) -> Lanes:
    i: Index
    scaled(width, limit, limit.dl, limit.dl)
    for i in range(width):
        limit.slack[i] = limit.slack[i] + primal * limit.slack_move[i]
        limit.price[i] = limit.price[i] + dual * limit.dl[i]
    return dot_lanes(width, limit.slack, limit.price)


@cython.final
@cython.cclass
class ConeLimits(Limits):
    """One kind of limit on a block."""

    kind: Index
    width: Index
    size: Index
    limits: LimitPointer
    memory: Memory

    def __init__(self, block: Block, kind: Index, width: Index, memory: Memory) -> None:
        self.block, self.kind, self.width, self.memory = block, kind, width, memory
        self.size = block.size
        length: Index = block.length // block.size * cython.sizeof(Limit) // 32 + 1
        self.limits = cython.cast(LimitPointer, memory.zeros(length))

    @cython.cfunc
    def begin(self, z: LanesArray, sizes: LanesArray, product: double, room: LanesArray) -> Index:
        width: Index = self.width
        group: Index
        i: Index
        self.count = 0
        for group in range(self.block.length // self.size):
            limit: LimitPointer = self.limits + self.count
            if not limit.normal:
                s: LanesArray = self.memory.unset(9 * width + self.size)
                limit.slack, limit.price, limit.unit = s, s + width, s + 2 * width
                limit.miss, limit.slack_move, limit.ds = s + 3 * width, s + 4 * width, s + 5 * width
                limit.dl, limit.target, limit.normal = s + 6 * width, s + 7 * width, s + 8 * width
                limit.axis = limit.normal + self.size
            if not self.block.describe(self.kind, group, limit):
                continue
            self.count += 1
            limit.square, limit.at = group * self.size**2, self.block.start + group * self.size
            limit.offset = limit.offset + room[limit.at]
            clear(width, limit.slack)
            find_miss(width, self.size, limit, z)
            s = limit.miss
            inside: Lanes = root(dot_lanes(width - 1, s + 1, s + 1)) + sizes[limit.at] + 1e-100
            s[0] = greater(s[0], inside)
            times: Lanes = splat(product) / lorentz(width, s, s)
            for i in range(width):
                limit.slack[i], limit.price[i] = s[i], (-1.0 if i else 1.0) * times * s[i]
        return 4 * self.count

    @cython.cfunc
    @cython.exceptval(check=False)
    def stiffen(self, z: LanesArray, squares: LanesArray) -> double:
        gap: Lanes = splat(0.0)
        i: Index
        for i in range(self.count):
            K: LanesArray = squares + self.limits[i].square
            gap = gap + stiffen(self.width, self.size, self.limits + i, z, K)
        return total(gap)

    @cython.cfunc
    @cython.exceptval(check=False)
    def push(self, product: double, corrects: cython.bint, force: LanesArray) -> cython.void:
        i: Index
        for i in range(self.count):
            push(self.width, self.size, self.limits + i, product, corrects, force)

    @cython.cfunc
    @cython.exceptval(check=False)
    def respond(self, dz: LanesArray) -> cython.void:
        primal: Lanes = splat(0.0)
        dual: Lanes = splat(0.0)
        i: Index
        for i in range(self.count):
            limit: LimitPointer = self.limits + i
            respond(self.width, self.size, limit, dz)
            primal = greater(leaving(self.width, limit, limit.ds), primal)
            dual = greater(leaving(self.width, limit, limit.dl), dual)
        self.primal_pace, self.dual_pace = most(primal), most(dual)

    @cython.cfunc
    @cython.exceptval(check=False)
    def advance(self, primal: double, dual: double) -> double:
        gap: Lanes = splat(0.0)
        i: Index
        for i in range(self.count):
            gap = gap + advance(self.width, self.limits + i, primal, dual)
        return total(gap)

    @cython.cfunc
    @cython.exceptval(check=False)
    def pay(self, force: LanesArray) -> cython.void:
        i: Index
        k: Index
        for i in range(self.count):
            limit: LimitPointer = self.limits + i
            for k in range(self.size):
                force[limit.at + k] = force[limit.at + k] - leaning(
                    self.width, limit, limit.price, k
                )
