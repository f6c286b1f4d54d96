"""A Newton finish, for problems whose rows are factored.

PIPG's primal step from a fixed centre, z(w) = argmin over D of the Lagrangian plus a proximal term,
makes Hz(w) − g the gradient of a concave dual function. PIPG climbs it as if no set were active.
This climbs it with the true curvature H J Hᵀ, where J is the Jacobian of z(w), and moves the centre
whenever the rows have settled. It works on copies: where it fails, PIPG goes on unharmed.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, splat, total
from cython.cimports.libc.math import INFINITY
from cython.cimports.records import Sample

from pipg_ros.solver.kernel.curvature import Curvature
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.vectors import Memory, add, copy, dot, largest
from pipg_ros.solver.kernel.verdicts import PRIMAL_INFEASIBLE, SOLVED, UNDECIDED, Judge

# Tuned on landings. They change how many steps a solve takes, never its verdict.
FIRST_PROXIMITY = cython.declare(double, 0.1)
LEAST_PROXIMITY = cython.declare(double, 1e-3)
CONVEX_PROXIMITY = cython.declare(double, 1e-6)  # throughout, where the cost holds every variable
FIRST_DAMPING = cython.declare(double, 1e-2)
LEAST_DAMPING = cython.declare(double, 1e-7)
STUCK = cython.declare(double, 0.02)  # of a whole step
# The centre moves once the rows' residual is this share of z's distance from it.
SETTLED = cython.declare(double, 0.03)


@cython.cfunc
@cython.exceptval(check=False)
def summit(low: Sample, high: Sample) -> double:
    """Where the slope is zero, if it is flat at one end and falls evenly at the other.

    A set that becomes active on the way gives just that shape. The values say where it bends.
    """
    span: double = high.length - low.length
    fall: double = low.slope - high.slope
    area: double = ((high.value - low.value) / span - high.slope) / fall
    bend: double = max(2.0 * area - 1.0, 0.0)
    share: double = bend + (min(2.0 * area, 1.0) - bend) * low.slope / fall
    share = max(share, 0.5 * area)
    return low.length + span * (min(share, 0.98) if share > 0.02 else 0.02)


@cython.final
@cython.cclass
class Newton:
    model: Model
    judge: Judge
    curvature: Curvature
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
    rows: LanesArray  # Hz − g
    left: double  # of the rows' residual, by the last step; infinite if that got nowhere

    def __init__(self, model: Model, judge: Judge, curvature: Curvature) -> None:
        n: Index = model.n
        m: Index = model.m
        self.model, self.judge, self.curvature = model, judge, curvature
        memory: Memory = model.memory
        self.z, self.centre, self.unprojected = memory.zeros(n), memory.zeros(n), memory.zeros(n)
        self.weight, self.gain = memory.zeros(n), memory.zeros(n)
        self.pull, self.trial, self.nudge = memory.zeros(n), memory.zeros(n), memory.zeros(n)
        self.w, self.direction, self.candidate = memory.zeros(m), memory.zeros(m), memory.zeros(m)
        self.rows = memory.zeros(m) if model.lifted else judge.rows

    @cython.cfunc
    def begin(self, z: LanesArray, w: LanesArray, ratio: double) -> cython.void:
        copy(self.model.n, z, self.z)
        copy(self.model.m, w, self.w)
        self.ratio = ratio
        self.proximity = FIRST_PROXIMITY if self.model.triples else CONVEX_PROXIMITY
        self.damping = FIRST_DAMPING
        self.recentre()

    @cython.cfunc
    def recentre(self) -> cython.void:
        model: Model = self.model
        i: Index
        model.Ht.multiply(self.w, self.pull)
        for i in range(model.n):
            weight: Lanes = self.proximity * self.ratio * model.stiffness[i]
            gain: Lanes = model.gain(i, weight)
            self.weight[i], self.gain[i], self.centre[i] = weight, gain, self.z[i]
            self.unprojected[i] = gain * (weight * self.z[i] - model.q[i] - self.pull[i])
        copy(model.n, self.unprojected, self.z)
        model.domain.project(self.z)
        model.residual(self.z, self.rows)

    @cython.cfunc
    def step(self) -> cython.int:
        """Take one step, and return the verdict that it reaches."""
        model: Model = self.model
        if not self.curvature.take(self.unprojected, self.gain, self.damping * self.proximity):
            self.damping *= 100
            return UNDECIDED
        copy(model.m, self.rows, self.direction)
        before: double = largest(model.m, self.direction, model.row_scale)
        self.curvature.solve(self.direction)
        length: double = self.climb()
        if model.lifted:  # Otherwise the judge leaves it there.
            model.residual(self.z, self.rows)
        if length == 1.0:
            self.damping = max(0.1 * self.damping, LEAST_DAMPING)
        if self.judge.row_error(self.z) <= 1 and self.is_optimal():
            return SOLVED
        rows_off: double = largest(model.m, self.rows, model.row_scale)
        self.left = rows_off / before if length > STUCK else INFINITY
        # While the residual falls fast, no certificate is near. Along one, the dual has no summit.
        if rows_off > 0.1 * before and (
            (length == 1.0 and self.proves_infeasible(self.direction))
            or self.proves_infeasible(self.w)
        ):
            return PRIMAL_INFEASIBLE
        add(model.n, self.z, -1.0, self.centre, self.trial)
        if rows_off < SETTLED * largest(model.n, self.trial, model.per_column_scale):
            self.anticipate(self.trial)
            self.proximity = max(0.7 * self.proximity, min(self.proximity, LEAST_PROXIMITY))
            self.recentre()
        return UNDECIDED

    @cython.cfunc
    @cython.exceptval(check=False)
    def anticipate(self, shift: LanesArray) -> cython.void:
        """Move w as a `shift` of the centre will ask, to first order. Changes `shift`.

        Otherwise z leaves the active sets when the centre moves, and takes steps to find them.
        """
        model: Model = self.model
        i: Index
        for i in range(model.n):
            shift[i] = -1.0 * self.weight[i] * shift[i]
        copy(model.n, self.z, self.nudge)
        self.curvature.restore_rows(self.nudge, shift, self.direction)
        add(model.m, self.w, 1.0, self.direction, self.w)

    @cython.cfunc
    def climb(self) -> double:
        """Go along `direction`, at most a full step, to near where the dual stops rising."""
        model: Model = self.model
        i: Index
        model.Ht.multiply(self.direction, self.pull)
        for i in range(model.n):
            self.nudge[i] = self.gain[i] * self.pull[i]
        offset: double = dot(model.m, self.direction, model.g)
        start: Sample = self.sample(0.0, offset)
        low: Sample = start
        high: Sample = start
        last: Sample = start
        for i in range(12):
            last = self.sample(summit(low, high) if i else 1.0, offset)
            if last.slope > 0:
                if i == 0 or last.slope < 0.3 * start.slope:
                    break
                low = last
            elif last.slope > -0.1 * start.slope and (i == 0 or last.value > start.value):
                break
            else:
                high = last
        add(model.n, self.unprojected, -last.length, self.nudge, self.unprojected)
        add(model.m, self.w, last.length, self.direction, self.w)
        return last.length

    @cython.cfunc
    def sample(self, length: double, offset: double) -> Sample:
        """Set z to z(w + length · direction), and give the dual there, less a constant."""
        model: Model = self.model
        z: LanesArray = self.z
        unprojected: LanesArray = self.unprojected
        nudge: LanesArray = self.nudge
        pull: LanesArray = self.pull
        weight: LanesArray = self.weight
        diagonal: LanesArray = model.diagonal
        value: Lanes = splat(0.0)
        slope: Lanes = splat(0.0)
        i: Index
        if length > 0:
            add(model.n, unprojected, -length, nudge, z)
            model.domain.project(z)
        for i in range(model.n):
            value = value + (weight[i] + diagonal[i]) * z[i] * (0.5 * z[i] - unprojected[i])
            slope = slope + pull[i] * z[i]
        rise: double = total(slope) - offset
        return Sample(length, total(value) + length * rise, rise)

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
        # A certificate has wᵀ(Hz − g) > 0 all over D, so one z can rule a candidate out.
        if not dot(self.model.m, w, self.rows) > 0:
            return False
        copy(self.model.m, w, self.candidate)
        return self.judge.prover.proves_infeasible(self.candidate)
