"""A Newton finish, for problems on triples with equality rows.

PIPG's primal step from a fixed centre, z(w) = argmin over D of the Lagrangian plus a proximal term,
makes Hz(w) − g the gradient of a concave dual function. PIPG climbs it as if no set were active.
This climbs it with the true curvature H J Hᵀ, where J is the Jacobian of z(w), and moves the centre
whenever the rows have settled. It works on copies: where it fails, PIPG goes on unharmed.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, if_below, lanes, magnitude, splat, total

from pipg_ros.solver.kernel.block_band import BlockBand
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.product import project_onto
from pipg_ros.solver.kernel.vectors import Owner, add, copy, dot, largest
from pipg_ros.solver.kernel.verdicts import PRIMAL_INFEASIBLE, SOLVED, UNDECIDED, Judge

TUNE = cython.declare(double[16])


def tune(values):
    for i, v in enumerate(values):
        TUNE[i] = v


tune([0.1, 0.2, 1e-3, 1e-3, 0.1, 0.3, 0.3, 20, 10, 1.7, 1.0, 5, 1e-7])


@cython.final
@cython.cclass
class Newton(Owner):
    model: Model
    judge: Judge
    hessian: BlockBand
    jacobian: LanesArray
    # The proximal weight is `proximity` times PIPG's; `damping` blends PIPG's metric into J.
    ratio: double
    proximity: double
    damping: double
    z: LanesArray
    w: LanesArray
    centre: LanesArray
    weight: LanesArray
    gain: LanesArray
    unprojected: LanesArray
    direction: LanesArray
    pull: LanesArray
    trial: LanesArray
    nudge: LanesArray
    candidate: LanesArray

    def __init__(self, model: Model, judge: Judge) -> None:
        n: Index = model.n
        m: Index = model.m
        self.model, self.judge = model, judge
        self.hessian = BlockBand(m, model.row_metric.bands)
        self.jacobian = self.zeros(3 * n)
        self.z, self.centre, self.unprojected = self.zeros(n), self.zeros(n), self.zeros(n)
        self.weight, self.gain = self.zeros(n), self.zeros(n)
        self.pull, self.trial, self.nudge = self.zeros(n), self.zeros(n), self.zeros(n)
        self.w, self.direction, self.candidate = self.zeros(m), self.zeros(m), self.zeros(m)

    @cython.cfunc
    def begin(self, z: LanesArray, w: LanesArray, ratio: double) -> cython.void:
        copy(self.model.n, z, self.z)
        copy(self.model.m, w, self.w)
        self.ratio = ratio
        self.proximity = TUNE[0]
        self.damping = TUNE[3]
        self.recentre()

    @cython.cfunc
    def recentre(self) -> cython.void:
        model: Model = self.model
        i: Index
        model.Ht.multiply(self.w, self.pull)
        for i in range(model.n):
            weight: Lanes = self.proximity * self.ratio * model.stiffness[i]
            gain: Lanes = if_below(
                splat(0.0), weight, splat(1.0) / (weight + model.diagonal[i]), splat(0.0)
            )
            self.weight[i], self.gain[i], self.centre[i] = weight, gain, self.z[i]
            self.unprojected[i] = gain * (weight * self.z[i] - model.q[i] - self.pull[i])
        copy(model.n, self.unprojected, self.z)
        project_onto(model.domain, self.z)

    @cython.cfunc
    def step(self) -> cython.int:
        """Take one step, and return the verdict that it reaches."""
        model: Model = self.model
        self.differentiate()
        self.hessian.assemble(model.Ht, self.jacobian)
        model.residual(self.z, self.direction)
        if not self.hessian.solve(self.direction):
            self.damping *= 100
            return UNDECIDED
        if self.climb() == 1.0:
            self.damping = max(0.1 * self.damping, TUNE[12])
        if self.judge.is_feasible(self.z) and self.is_optimal():
            return SOLVED
        rows_off: double = largest(model.m, self.judge.rows, model.row_scale)
        if self.proves_infeasible(self.direction) or self.proves_infeasible(self.w):
            return PRIMAL_INFEASIBLE
        add(model.n, self.z, -1.0, self.centre, self.trial)
        if rows_off < TUNE[4] * largest(model.n, self.trial, model.per_column_scale):
            self.proximity = max(TUNE[1] * self.proximity, TUNE[2])
            self.recentre()
        return UNDECIDED

    @cython.cfunc
    def differentiate(self) -> cython.void:
        """Find J by differences: three projections serve every kind of set."""
        model: Model = self.model
        damping: double = self.damping * self.proximity
        axis: Index
        i: Index
        for i in range(model.n):
            size: double = total(magnitude(self.unprojected[i]) + model.column_scale[i])
            self.nudge[i] = splat(1e-7 * size + 1e-300)
        for axis in range(3):
            unit: Lanes = lanes(axis == 0, axis == 1, axis == 2, 0.0)
            for i in range(model.n):
                self.trial[i] = self.unprojected[i] + unit * self.nudge[i]
            project_onto(model.domain, self.trial)
            for i in range(model.n):
                slope: Lanes = (self.trial[i] - self.z[i]) / self.nudge[i]
                self.jacobian[3 * i + axis] = self.gain[i] * (slope + damping * unit)

    @cython.cfunc
    def climb(self) -> double:
        """Go along `direction`, at most a full step, to near where the dual stops rising."""
        model: Model = self.model
        n: Index = model.n
        i: Index
        model.Ht.multiply(self.direction, self.pull)
        for i in range(n):
            self.nudge[i] = self.gain[i] * self.pull[i]
        offset: double = dot(model.m, self.direction, model.g)
        start: double = dot(n, self.pull, self.z) - offset
        low: double = 0.0
        high: double = 1.0
        low_slope: double = start
        high_slope: double = 0.0
        length: double = 1.0
        for i in range(12):
            if i > 0:
                share: double = low_slope / (low_slope - high_slope)
                length = low + (high - low) * min(max(share, TUNE[6]), 1.0 - TUNE[6])
            add(n, self.unprojected, -length, self.nudge, self.z)
            project_onto(model.domain, self.z)
            slope: double = dot(n, self.pull, self.z) - offset
            if not slope < -TUNE[5] * start:
                if i == 0 or not slope > TUNE[5] * start:
                    break
                low, low_slope = length, slope
            else:
                high, high_slope = length, slope
        add(n, self.unprojected, -length, self.nudge, self.unprojected)
        add(model.m, self.w, length, self.direction, self.w)
        return length

    @cython.cfunc
    def is_optimal(self) -> cython.bint:
        # `unprojected` was updated step by step; the test takes Hᵀw afresh.
        model: Model = self.model
        i: Index
        model.Ht.multiply(self.w, self.trial)
        for i in range(model.n):
            normal: Lanes = (self.weight[i] + model.diagonal[i]) * (self.unprojected[i] - self.z[i])
            self.trial[i] = self.trial[i] + model.diagonal[i] * self.z[i] + model.q[i] + normal
        return self.judge.is_optimal(self.z, self.w, self.trial)

    @cython.cfunc
    def proves_infeasible(self, w: LanesArray) -> cython.bint:
        copy(self.model.m, w, self.candidate)
        return self.judge.proves_infeasible(self.candidate)
