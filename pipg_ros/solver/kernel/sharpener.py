"""Turns what is nearly a certificate into one.

Where D is unbounded, a certificate's terms must cancel almost to the last digit. Iterates alone
come that near only slowly. Whatever is made here still has to pass the `Prover`.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, if_below, magnitude, splat
from cython.cimports.libc.math import INFINITY

from pipg_ros.solver.kernel.barrier import Barrier
from pipg_ros.solver.kernel.blocks.block import Block
from pipg_ros.solver.kernel.clock import in_time
from pipg_ros.solver.kernel.limits import Limits
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.proofs import Prover
from pipg_ros.solver.kernel.vectors import Memory, add, clear, copy, dot, largest, rescale, weigh

FAINT = cython.declare(double, 1e-9)  # beside the largest of its kind
NEAR = cython.declare(double, 1e-4)  # the noise of a certificate that is worth sharpening
STALLED = cython.declare(double, 0.03)  # of a whole step
FAR = cython.declare(double, 1e3)  # sizes, in one step


@cython.final
@cython.cclass
class Sharpener:
    model: Model
    prover: Prover
    w: LanesArray
    rows: LanesArray
    z: LanesArray
    force: LanesArray
    ray: LanesArray
    steps: Index

    def __init__(self, model: Model, prover: Prover) -> None:
        self.model, self.prover = model, prover

    @cython.cfunc
    def make_room(self) -> cython.void:
        model: Model = self.model
        memory: Memory = model.memory
        if not self.z:
            self.w, self.rows = memory.zeros(model.m), memory.zeros(model.m)
            self.z, self.force = memory.zeros(model.n), memory.zeros(model.n)
            self.ray = memory.zeros(model.n)

    @cython.cfunc
    def contradicts(self, w: LanesArray) -> cython.bint:
        """Rows that contradict each other have Hᵀw = 0. For a w that was just refused."""
        model: Model = self.model
        for _ in range(3):
            if not self.prover.noise < NEAR:
                return False
            self.make_room()
            model.Ht.multiply(w, self.force)
            weigh(model.n, model.column_scale, self.force, self.force)
            weigh(model.n, model.column_scale, self.force, self.force)
            model.H.multiply(self.force, self.rows)
            model.row_metric.solve(self.rows)
            add(model.m, w, -1.0, self.rows, w)
            if self.prover.proves_infeasible(w):
                return True
        return False

    @cython.cfunc
    def overreaches(self, tolerance: double) -> cython.bint:
        """Do some rows ask, each alone, for more than their boxes can give?

        That is how an MPC mostly fails: its start is too far outside the limits of the next state.
        """
        model: Model = self.model
        block: Block
        i: Index
        self.make_room()
        for block in model.domain.blocks:
            block.enclose(self.z + block.start, self.force + block.start)
        model.residual(self.z, self.w)
        model.H.multiply_sizes(self.force, self.rows)
        for i in range(model.m):
            price: Lanes = model.row_scale[i] * model.row_scale[i] * self.w[i]
            self.w[i] = if_below(self.rows[i] + tolerance, magnitude(self.w[i]), price, splat(0.0))
        return self.prover.proves_infeasible(self.w)

    @cython.cfunc
    def refutes(self, barrier: Barrier) -> cython.bint:
        """The barrier's w grows along a certificate, but balances the cost too. Take that out."""
        model: Model = self.model
        if self.proves_infeasible(barrier.move.w):
            return True
        noise: double = self.prover.noise
        if self.proves_infeasible(barrier.point.w):
            return True
        if min(noise, self.prover.noise) > NEAR and barrier.length > STALLED:
            return False
        product: double = barrier.gap / barrier.count if barrier.count else barrier.cost
        barrier.factor(0.0, FAINT * product, FAINT)
        copy(model.m, barrier.point.w, self.w)
        model.Ht.multiply(self.w, self.force)
        limits: Limits
        for limits in barrier.limits:
            limits.pay(self.force)
        attempt: Index
        for attempt in range(8):
            clear(model.n, self.z)
            barrier.curvature.give_way(self.z, self.force)
            model.H.multiply(self.z, self.rows)
            barrier.curvature.solve(self.rows)
            add(model.m, self.w, 1.0, self.rows, self.w)
            if self.proves_infeasible(self.w):
                return True
            if attempt and not self.prover.noise < max(0.1 * noise, FAINT):
                return False
            noise = self.prover.noise
            # Against a bound that is very far, too, the small entries have to vanish.
            self.find_rest(10 * FAINT if attempt >= 3 or noise == INFINITY else 0.0)
        return False

    @cython.cfunc
    def proves_infeasible(self, w: LanesArray) -> cython.bint:
        copy(self.model.m, w, self.rows)
        return self.prover.proves_infeasible(self.rows)

    @cython.cfunc
    def find_rest(self, share: double) -> cython.void:
        """Set `force` to the part of Hᵀw that must vanish, and to its entries under this share."""
        model: Model = self.model
        small: Lanes = splat(share * largest(model.m, self.w, model.per_row_scale))
        i: Index
        model.Ht.multiply(self.w, self.force)
        copy(model.n, self.force, self.z)
        rescale(model.n, -1.0, self.z)
        model.domain.recede(self.z)
        for i in range(model.n):
            size: Lanes = magnitude(self.force[i] * model.column_scale[i])
            self.force[i] = if_below(size, small, self.force[i], -1.0 * self.z[i])

    @cython.cfunc
    def descends(self, barrier: Barrier) -> cython.bint:
        """Is there a ray of descent in the barrier's last move, if that went far?"""
        model: Model = self.model
        i: Index
        if model.bounded or not largest(model.n, barrier.move.z, barrier.per_size) > FAR:
            return False
        copy(model.n, barrier.move.z, self.z)
        for _ in range(5):
            model.domain.recede(self.z)
            for i in range(model.n):
                self.z[i] = if_below(splat(0.0), model.diagonal[i], splat(0.0), self.z[i])
            copy(model.n, self.z, self.ray)
            if self.prover.proves_unbounded(self.ray):
                return True
            model.H.multiply(self.z, self.rows)
            barrier.curvature.solve(self.rows)
            model.Ht.multiply(self.rows, self.force)
            barrier.curvature.give_way(self.z, self.force)
        return False

    @cython.cfunc
    def straightens(self, x: LanesArray, allowed: Index, deadline: double) -> cython.bint:
        """With nothing factored: accelerated projected gradient steps on a ray's Px and excess."""
        model: Model = self.model
        self.make_room()
        ahead: LanesArray = self.z
        momentum: double = 0.0
        i: Index
        copy(model.n, x, ahead)
        self.steps = 0
        while self.steps < allowed and in_time(deadline):
            self.steps += 1
            model.H.multiply(ahead, self.rows)
            model.project_polar(self.rows)
            model.row_metric.solve(self.rows)
            model.Ht.multiply(self.rows, self.force)
            model.multiply_p(ahead, self.ray)
            add(model.n, self.ray, model.first_ratio, self.force, self.force)
            for i in range(model.n):
                weight: Lanes = model.first_ratio * model.stiffness[i] + model.curvature[i]
                ahead[i] = ahead[i] - model.gain(i, weight) * self.force[i]
            model.domain.recede(ahead)
            add(model.n, ahead, -1.0, x, self.ray)
            momentum = 0.0 if dot(model.n, self.ray, self.force) > 0 else momentum + 1.0
            copy(model.n, ahead, x)
            add(model.n, x, momentum / (momentum + 3.0), self.ray, ahead)
            if self.steps % 16 == 0:
                copy(model.n, x, self.ray)
                if self.prover.proves_unbounded(self.ray):
                    return True
        return False
