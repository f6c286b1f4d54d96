"""Newton steps that need no guess at the active sets, because a barrier rounds the sets off.

This is a primal-dual interior-point step, with Mehrotra's corrector. Each of the sets' `Limits` is
a slack s = Cz + h with a price λ, and the steps drive s ∘ λ to zero. They are `Curvature`'s steps
with G = (P + CᵀW²C)⁻¹. The work is on copies, as `Newton`'s is.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    greater,
    if_below,
    lesser,
    magnitude,
    root,
    splat,
    total,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.records import Iterate

from pipg_ros.solver.kernel.blocks.block import Block
from pipg_ros.solver.kernel.blocks.boxes import BoxBlock
from pipg_ros.solver.kernel.bounds import Bounds
from pipg_ros.solver.kernel.cone_limits import ConeLimits
from pipg_ros.solver.kernel.curvature import Curvature
from pipg_ros.solver.kernel.limits import Limits
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.vectors import Memory, add, clear, copy, rescale

# A start too far inside costs a step for each factor of a hundred, and one too near costs many.
FIRST_SIZE = cython.declare(double, 2.0)  # of the typical z
FIRST_PRODUCT = cython.declare(double, 50.0)  # of the typical cost
UNCURVED = cython.declare(double, 30.0)  # times more for a cost that is only linear
TO_THE_EDGE = cython.declare(double, 0.99)  # the share of the way that a step may go
# Between bounds, a cost that mostly curves allows bold steps. They start nearer, and go past the
# first bound in the way, where `Bounds` holds back only the entries that would cross. Nothing makes
# them converge, so they get few.
BOLD_STEPS = cython.declare(Index, 10)
BOLD_START = cython.declare(double, 0.4)  # of the usual slacks
PAST_THE_EDGE = cython.declare(double, 2.0)
# A variable with no cost or limit is held by these shares of the cost and of the forces on it.
HELD_BY_COST = cython.declare(double, 1e-11)
HELD_BY_FORCES = cython.declare(double, 1e-7)
# Each limit is moved out by this share of a size, or this much if less. Where limits leave only
# one value, the prices would otherwise grow without end.
ROOM = cython.declare(double, 1e-12)
MOST_ROOM = cython.declare(double, 1e-10)


@cython.final
@cython.cclass
class Barrier:
    model: Model
    curvature: Curvature
    limits: list
    count: double  # of slacks
    cost: double  # of a typical variable
    costs: double  # one, or zero to look for any feasible point
    gap: double  # s · λ
    bold_steps: Index  # that are left
    # Of the last step: for z and s, for w and λ, and the lesser of the two.
    primal_length: double
    dual_length: double
    length: double
    point: Iterate
    move: Iterate
    per_size: LanesArray  # infinite where z is fixed
    imbalance: LanesArray
    force: LanesArray

    def __init__(self, model: Model, curvature: Curvature) -> None:
        n: Index = model.n
        memory: Memory = model.memory
        self.model, self.curvature, self.limits = model, curvature, []
        self.point.z, self.point.w = memory.zeros(n), memory.zeros(model.m)
        self.move.z, self.move.w = memory.zeros(n), memory.zeros(model.m)
        self.per_size, self.imbalance, self.force = (
            memory.zeros(n),
            memory.zeros(n),
            memory.zeros(n),
        )
        block: Block
        for block in model.domain.blocks:
            if type(block) is BoxBlock:
                self.limits.append(Bounds(block, memory))
                continue
            for kind, width in enumerate(block.limit_widths()):
                self.limits.append(ConeLimits(block, kind, width, memory))

    @cython.cfunc
    def begin(self, start: LanesArray, costs: double) -> cython.void:
        """Start from the nearest point that meets the rows, with slacks far inside their cones."""
        model: Model = self.model
        z: LanesArray = self.point.z
        sizes: LanesArray = self.imbalance
        zero: Lanes = splat(0.0)
        roots: Lanes = zero
        terms: Lanes = zero
        i: Index
        model.residual(start, self.move.w)
        model.row_metric.solve(self.move.w)
        model.Ht.multiply(self.move.w, self.force)
        for i in range(model.n):
            z[i] = start[i] - model.column_scale[i] * model.column_scale[i] * self.force[i]
            ratio: Lanes = root(magnitude(model.per_column_scale[i] * z[i]))
            roots = roots + (model.own[i] * ratio if model.lifted else ratio)
        stretch: double = max(FIRST_SIZE * (total(roots) / model.primal.size) ** 2, 1.0)
        for i in range(model.n):
            sizes[i] = greater(stretch * model.column_scale[i], magnitude(z[i]))
            self.per_size[i] = if_below(zero, sizes[i], splat(1.0) / sizes[i], splat(1.0))
            linear: Lanes = if_below(zero, model.diagonal[i], splat(1.0), splat(UNCURVED))
            terms = (
                terms + (model.diagonal[i] * sizes[i] + linear * magnitude(model.q[i])) * sizes[i]
            )
        self.count, self.cost, self.costs = 0, total(terms) / (4 * model.n) or 1.0, costs
        room: LanesArray = self.force
        for i in range(model.n):
            room[i] = lesser(ROOM * model.column_scale[i], splat(MOST_ROOM))
        clear(model.m, self.point.w)
        self.bold_steps = BOLD_STEPS if costs and model.curved else 0
        limits: Limits
        for limits in self.limits:
            if type(limits) is not Bounds:
                self.bold_steps = 0
        if self.bold_steps:
            rescale(model.n, BOLD_START, sizes)
        for limits in self.limits:
            limits.block.hold_fixed(z + limits.block.start, self.per_size + limits.block.start)
            self.count += limits.begin(z, sizes, FIRST_PRODUCT * self.cost, room)

    @cython.cfunc
    def step(self) -> cython.void:
        model: Model = self.model
        limits: Limits
        i: Index
        model.Ht.multiply(self.point.w, self.imbalance)
        for i in range(model.n):
            slope: Lanes = model.diagonal[i] * self.point.z[i] + model.q[i]
            self.imbalance[i] = self.imbalance[i] + self.costs * slope
        gap: double = self.factor(self.costs, HELD_BY_COST * self.cost, HELD_BY_FORCES)
        self.aim(0.0, False)
        if self.count:
            self.aim((1.0 - self.length) ** 2 * gap / self.count, True)
        add(model.n, self.point.z, self.primal_length, self.move.z, self.point.z)
        add(model.m, self.point.w, self.dual_length, self.move.w, self.point.w)
        self.gap = 0.0
        for limits in self.limits:
            if self.bold_steps:
                cython.cast(Bounds, limits).hold_back(self.primal_length, self.dual_length)
            self.gap += limits.advance(self.primal_length, self.dual_length)
        self.bold_steps = max(self.bold_steps - 1, 0)

    @cython.cfunc
    def factor(self, costs: double, by_cost: double, by_forces: double) -> double:
        """Take G, with this share of P and these holds on the variables. Returns s · λ."""
        model: Model = self.model
        squares: LanesArray = self.curvature.response.squares
        block: Block
        limits: Limits
        i: Index
        model.Ht.multiply_sizes(self.point.w, self.force)
        for i in range(model.n):
            per_size: Lanes = self.per_size[i]
            outgrown: Lanes = lesser(splat(1.0) / magnitude(self.point.z[i]), per_size)
            per_size = if_below(per_size, splat(INFINITY), outgrown, per_size)
            hold: Lanes = by_cost * per_size + by_forces * self.force[i]
            self.force[i] = costs * model.diagonal[i] + per_size * hold
        for block in model.domain.blocks:
            self.curvature.response.set_diagonal(block, self.force)
        gap: double = 0.0
        for limits in self.limits:
            gap += limits.stiffen(self.point.z, squares + limits.block.square)
        self.curvature.take_inverse()
        return gap

    @cython.cfunc
    def aim(self, product: double, corrects: cython.bint) -> cython.void:
        """Set `move` toward s ∘ λ = `product`, and the lengths to go along it."""
        model: Model = self.model
        limits: Limits
        copy(model.n, self.imbalance, self.force)
        for limits in self.limits:
            limits.push(product, corrects, self.force)
        copy(model.n, self.point.z, self.move.z)
        self.curvature.newton_step(self.move.z, self.force, self.move.w)
        add(model.n, self.move.z, -1.0, self.point.z, self.move.z)
        primal_pace: double = 0.0
        dual_pace: double = 0.0
        for limits in self.limits:
            limits.respond(self.move.z)
            primal_pace = max(limits.primal_pace, primal_pace)
            dual_pace = max(limits.dual_pace, dual_pace)
        share: double = 1.0
        if corrects:
            share = PAST_THE_EDGE if self.bold_steps else TO_THE_EDGE
        self.primal_length = min(share / primal_pace, 1.0)
        self.dual_length = min(share / dual_pace, 1.0)
        self.length = min(self.primal_length, self.dual_length)
