"""Follows a solution as the data change, by Newton's method on PIPG's fixed point.

A primal PIPG step from (z, w) shows which sets are active, and leaves two residuals: Hz − g, and
the imbalance of the forces on z. A Newton step removes both, to first order, with z sliding along
the active sets. From the last cycle's solution one or two such steps are enough, and the last
cycle's matrix mostly serves. From farther away nothing makes them converge, so they get few.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, if_below, splat
from cython.cimports.records import Iterate

from pipg_ros.solver.kernel.clock import seconds
from pipg_ros.solver.kernel.curvature import Curvature
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.vectors import add
from pipg_ros.solver.kernel.verdicts import Judge

# Tuned on closed loops. They change how many steps a solve takes, never its verdict.
FOLLOWING_STEPS = cython.declare(Index, 6)
# Shares of PIPG's first proximal weight: for the primal step, and for where the cost has no curve.
TRIPLES_WEIGHT = cython.declare(double, 2.5)
FOLLOWING_WEIGHT = cython.declare(double, 100.0)
LEAST_CURVATURE = cython.declare(double, 2.5e-7)
NEARLY_SOLVED = cython.declare(double, 30.0)  # tolerances, from which an old matrix will finish


@cython.final
@cython.cclass
class Follower:
    model: Model
    judge: Judge
    curvature: Curvature
    steps: Index
    # The lengths of the primal step, and of the far longer one that Newton's method takes.
    gain: LanesArray
    newton_gain: LanesArray
    unprojected: LanesArray
    imbalance: LanesArray

    def __init__(self, model: Model, judge: Judge, curvature: Curvature) -> None:
        n: Index = model.n
        i: Index
        self.model, self.judge, self.curvature = model, judge, curvature
        self.gain, self.newton_gain = model.hot.zeros(n), model.memory.zeros(n)
        self.unprojected, self.imbalance = model.hot.zeros(n), model.hot.zeros(n)
        for i in range(n):
            first: Lanes = model.first_ratio * model.stiffness[i]
            weight: Lanes = (TRIPLES_WEIGHT if model.triples else FOLLOWING_WEIGHT) * first
            # Never zero, because it divides.
            self.gain[i] = if_below(splat(0.0), weight, model.gain(i, weight), splat(1.0))
            self.newton_gain[i] = model.gain(i, LEAST_CURVATURE * first)

    @cython.cfunc
    @cython.inline
    def follow(
        self, start: Iterate, end: Iterate, max_steps: Index, deadline: double
    ) -> cython.bint:
        """Whether `end` has become a solution. `start` stays as it is."""
        stale: cython.bint = self.curvature.gain != self.newton_gain
        self.steps = 0
        while True:
            self.primal_step(start, end.z)
            if self.steps > 0:
                error: double = self.judge.row_error(end.z)
                if error <= 1 and self.judge.is_optimal(end.z, end.w, self.imbalance):
                    return True
                stale = self.steps > 1 or error > NEARLY_SOLVED
            if self.steps == min(max_steps, FOLLOWING_STEPS):
                return False
            if stale and not (seconds() < deadline and self.linearise(end.z)):
                return False
            self.curvature.newton_step(end.z, self.imbalance, self.judge.rows)
            add(self.model.m, start.w, 1.0, self.judge.rows, end.w)
            start = end
            self.steps += 1

    @cython.cfunc
    @cython.inline
    def primal_step(self, start: Iterate, z: LanesArray) -> cython.int:
        """Step to z, and set `imbalance` to Pz + q + Hᵀw plus the projection's normal."""
        model: Model = self.model
        force: LanesArray = self.imbalance
        unprojected: LanesArray = self.unprojected
        diagonal: LanesArray = model.diagonal
        gain: LanesArray = self.gain
        q: LanesArray = model.q
        i: Index
        model.Ht.multiply(start.w, force)
        for i in range(model.n):
            linear: Lanes = force[i] + q[i]
            moved: Lanes = start.z[i] - gain[i] * (linear + diagonal[i] * start.z[i])
            force[i], z[i], unprojected[i] = linear, moved, moved
        model.domain.project(z)
        for i in range(model.n):
            force[i] = force[i] + diagonal[i] * z[i] + (unprojected[i] - z[i]) / gain[i]
        return 0

    @cython.cfunc
    def linearise(self, z: LanesArray) -> cython.bint:
        """A longer step projects onto the same z from farther out along the normal."""
        far: LanesArray = self.unprojected
        i: Index
        for i in range(self.model.n):
            far[i] = z[i] + self.newton_gain[i] / self.gain[i] * (far[i] - z[i])
        return self.curvature.take(far, self.newton_gain, 0.0)

    @cython.cfunc
    def settles(self, start: Iterate, z: LanesArray) -> cython.bint:
        """Whether the z of one primal step from `start` is a solution, with `start`'s w."""
        self.primal_step(start, z)
        return self.judge.row_error(z) <= 1 and self.judge.is_optimal(z, start.w, self.imbalance)
