"""A box's bounds as `Limits`: each a slack s = ±z + h ≥ 0, with a price λ ≥ 0 and W² = λ / s."""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_int
from cython.cimports.lanes import Lanes, LanesArray, greater, if_below, lesser, most, splat, total
from cython.cimports.libc.math import INFINITY
from cython.cimports.records import BoundPointer

from pipg_ros.solver.kernel.blocks.boxes import BoxBlock
from pipg_ros.solver.kernel.limits import Limits
from pipg_ros.solver.kernel.vectors import Memory

# The least shares of a slack and of a price that a bold step leaves.
SLACK_LEFT = cython.declare(double, 0.15)
PRICE_LEFT = cython.declare(double, 0.04)


@cython.final
@cython.cclass
class Bounds(Limits):
    """An entry without the bound has a `sign` of zero, and the constant slack one."""

    bounds: BoundPointer
    places: p_int  # within the block

    def __init__(self, block: BoxBlock, memory: Memory) -> None:
        self.block, self.places = block, memory.integers(2 * block.length)
        self.bounds = cython.cast(BoundPointer, memory.unset(2 * 8 * block.length))

    @cython.cfunc
    def begin(self, z: LanesArray, sizes: LanesArray, product: double, room: LanesArray) -> Index:
        box: BoxBlock = cython.cast(BoxBlock, self.block)
        zero: Lanes = splat(0.0)
        side: Index
        i: Index
        self.count = 0
        for side in range(2):
            for i in range(box.length):
                offset: Lanes = box.upper[i] if side else zero - box.lower[i]
                present: Lanes = if_below(offset, splat(INFINITY), splat(1.0), zero)
                present = if_below(box.lower[i], box.upper[i], present, zero)
                if not most(present) > 0:
                    continue
                bound: BoundPointer = self.bounds + self.count
                at: Index = box.start + i
                bound.sign = (-1.0 if side else 1.0) * present
                bound.offset = if_below(zero, present, offset, splat(1.0)) + room[at]
                bound.slack = greater(bound.sign * z[at] + bound.offset, sizes[at] + 1e-100)
                bound.price = splat(product) / bound.slack
                self.places[self.count] = i
                self.count += 1
        return 4 * self.count

    @cython.cfunc
    @cython.exceptval(check=False)
    def stiffen(self, z: LanesArray, squares: LanesArray) -> double:
        gap: Lanes = splat(0.0)
        i: Index
        z += self.block.start
        for i in range(self.count):
            bound: BoundPointer = self.bounds + i
            at: Index = self.places[i]
            product: Lanes = bound.slack * bound.price
            bound.per_product = splat(1.0) / product
            bound.miss = bound.sign * z[at] + bound.offset - bound.slack
            pull: Lanes = bound.sign * bound.price
            squares[at] = squares[at] + pull * (pull * bound.per_product)
            gap = gap + product
        return total(gap)

    @cython.cfunc
    @cython.exceptval(check=False)
    def push(self, product: double, corrects: cython.bint, force: LanesArray) -> cython.void:
        i: Index
        force += self.block.start
        for i in range(self.count):
            bound: BoundPointer = self.bounds + i
            target: Lanes = product - bound.ds * bound.dl if corrects else splat(0.0)
            price: Lanes = (target - bound.price * bound.miss) * (bound.price * bound.per_product)
            force[self.places[i]] = force[self.places[i]] - bound.sign * price
            bound.dl = price - bound.price  # so far, for a z that stays

    @cython.cfunc
    @cython.exceptval(check=False)
    def respond(self, dz: LanesArray) -> cython.void:
        primal: Lanes = splat(0.0)
        dual: Lanes = splat(0.0)
        i: Index
        dz += self.block.start
        for i in range(self.count):
            bound: BoundPointer = self.bounds + i
            move: Lanes = bound.sign * dz[self.places[i]]
            per_slack: Lanes = bound.price * bound.per_product
            bound.ds, bound.dl = bound.miss + move, bound.dl - bound.price * per_slack * move
            primal = lesser(bound.ds * per_slack, primal)
            dual = lesser(bound.dl * bound.slack * bound.per_product, dual)
        self.primal_pace, self.dual_pace = most(0.0 - primal), most(0.0 - dual)

    @cython.cfunc
    @cython.exceptval(check=False)
    def hold_back(self, primal: double, dual: double) -> cython.void:
        """Shorten each move that would come near zero at these lengths. `miss` takes the rest."""
        most_ds: double = (SLACK_LEFT - 1.0) / primal
        most_dl: double = (PRICE_LEFT - 1.0) / dual
        i: Index
        for i in range(self.count):
            bound: BoundPointer = self.bounds + i
            bound.ds = greater(most_ds * bound.slack, bound.ds)
            bound.dl = greater(most_dl * bound.price, bound.dl)

    @cython.cfunc
    @cython.exceptval(check=False)
    def advance(self, primal: double, dual: double) -> double:
        gap: Lanes = splat(0.0)
        i: Index
        for i in range(self.count):
            bound: BoundPointer = self.bounds + i
            bound.slack, bound.price = (
                bound.slack + primal * bound.ds,
                bound.price + dual * bound.dl,
            )
            gap = gap + bound.slack * bound.price
        return total(gap)

    @cython.cfunc
    @cython.exceptval(check=False)
    def pay(self, force: LanesArray) -> cython.void:
        i: Index
        force += self.block.start
        for i in range(self.count):
            bound: BoundPointer = self.bounds + i
            force[self.places[i]] = force[self.places[i]] - bound.sign * bound.price
