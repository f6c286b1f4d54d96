"""Which Newton steps are tried from a PIPG iterate, and for how long.

`Newton`'s steps are the fewest where they work: on a landing's triples, and often where every
variable has a quadratic cost. The `Barrier`'s serve the rest. Where all fail, PIPG goes on.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import LanesArray
from cython.cimports.libc.math import INFINITY, isfinite
from cython.cimports.records import Iterate

from pipg_ros.solver.kernel.barrier import Barrier
from pipg_ros.solver.kernel.clock import in_time
from pipg_ros.solver.kernel.follower import Follower
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.newton import Newton
from pipg_ros.solver.kernel.sharpener import Sharpener
from pipg_ros.solver.kernel.vectors import clear, copy, dot, weighted_square
from pipg_ros.solver.kernel.verdicts import (
    DUAL_INFEASIBLE,
    PRIMAL_INFEASIBLE,
    SOLVED,
    UNDECIDED,
    Judge,
)

# In one attempt.
NEWTON_STEPS = cython.declare(Index, 60)
TRIAL_STEPS = cython.declare(Index, 8)  # of `Newton`'s, where the barrier can take over
# It does so at once if the first of them, or a later one, leaves this share of the residual.
FIRST_LEFT = cython.declare(double, 0.5)
MOST_LEFT = cython.declare(double, 1.3)
BARRIER_STEPS = cython.declare(Index, 80)
# At a gap of this share of the objective, the `Follower` may already see the active sets. A cost
# that mostly curves lets it put a wrong guess right, so there it starts sooner and gets more steps.
NARROW_GAP = cython.declare(double, 1e-4)
CURVED_GAP = cython.declare(double, 3e-3)


@cython.final
@cython.cclass
class Finish:
    model: Model
    judge: Judge
    follower: Follower
    sharpener: Sharpener
    # These are made when they are first needed.
    newton: Newton
    barrier: Barrier
    trial: Iterate
    steps: Index
    allowed: Index
    deadline: double

    def __init__(
        self, model: Model, judge: Judge, follower: Follower, sharpener: Sharpener
    ) -> None:
        self.model, self.judge, self.follower, self.sharpener = model, judge, follower, sharpener
        if model.triples:
            self.newton = Newton(model, judge, follower.curvature)

    @cython.cfunc
    def allow(self, steps: Index, deadline: double) -> cython.void:
        self.steps, self.allowed, self.deadline = 0, steps, deadline

    @cython.cfunc
    def takes_step(self, last: Index) -> cython.bint:
        if self.steps >= min(last, self.allowed) or not in_time(self.deadline):
            return False
        self.steps += 1
        return True

    @cython.cfunc
    def attempt(self, point: Iterate, ratio: double) -> cython.int:
        """`point` changes only with a verdict."""
        if not self.model.triples and self.sharpener.overreaches(self.judge.tolerance):
            return PRIMAL_INFEASIBLE
        verdict: cython.int = UNDECIDED
        if self.model.triples or self.model.strictly_convex:
            verdict = self.climb(point, ratio)
        if verdict == UNDECIDED and not self.model.triples:
            verdict = self.centre(point)
        return verdict

    @cython.cfunc
    def climb(self, point: Iterate, ratio: double) -> cython.int:
        if self.newton is None:
            self.newton = Newton(self.model, self.judge, self.follower.curvature)
        newton: Newton = self.newton
        newton.begin(point.z, point.w, ratio)
        while self.takes_step(NEWTON_STEPS if self.model.triples else TRIAL_STEPS):
            verdict: cython.int = newton.step()
            if verdict != UNDECIDED:
                return self.keep(newton.z, newton.w, point, verdict)
            most: double = MOST_LEFT if self.steps > 1 else FIRST_LEFT
            if not (self.model.triples or newton.left < most):
                break
        return UNDECIDED

    @cython.cfunc
    def centre(self, point: Iterate) -> cython.int:
        model: Model = self.model
        barrier: Barrier = self.ready_barrier()
        z: LanesArray = barrier.point.z
        barrier.begin(point.z, 1.0)
        last: Index = self.steps + BARRIER_STEPS
        followed: double = INFINITY
        while self.takes_step(last):
            barrier.step()
            objective: double = weighted_square(model.n, model.diagonal, z) / 2
            objective += dot(model.n, model.q, z)
            if not (barrier.gap >= 0 and isfinite(objective)):
                break
            narrow: cython.bint = barrier.gap <= NARROW_GAP * max(abs(objective), 1.0)
            if narrow and self.follower.settles(barrier.point, self.trial.z):
                self.keep(self.trial.z, barrier.point.w, point, SOLVED)
                # A large objective passes with z still a little inside the sets that bind.
                if barrier.gap > self.judge.tolerance and self.follows(barrier.point, 2):
                    self.keep(self.trial.z, self.trial.w, point, SOLVED)
                self.judge.evaluate(point.z)
                return SOLVED
            near: double = (CURVED_GAP if model.curved else NARROW_GAP) * abs(objective)
            if barrier.gap < min(near, 0.01 * followed):
                followed = barrier.gap
                if self.follows(barrier.point, 4 if model.curved else 2):
                    return self.keep(self.trial.z, self.trial.w, point, SOLVED)
                continue
            if self.sharpener.descends(barrier):
                return DUAL_INFEASIBLE
            # While the steps are long and the gap is wide, no certificate is near.
            if (barrier.length < 0.5 or narrow) and self.sharpener.refutes(barrier):
                return PRIMAL_INFEASIBLE
        return UNDECIDED

    @cython.cfunc
    def follows(self, start: Iterate, steps: Index) -> cython.bint:
        """Whether so many of the `Follower`'s steps make `trial` a solution."""
        steps = min(steps, self.allowed - self.steps)
        found: cython.bint = self.follower.follow(start, self.trial, steps, self.deadline)
        self.steps += self.follower.steps
        return found

    @cython.cfunc
    def confirm_ray(self) -> cython.int:
        """A problem with a ray of descent may have no feasible point, and that would say more."""
        ray: LanesArray = self.judge.prover.certificate
        barrier: Barrier = self.ready_barrier()
        clear(self.model.n, self.trial.z)
        barrier.begin(self.trial.z, 0.0)
        last: Index = self.steps + BARRIER_STEPS // 2
        left: double = 1.0  # of the first residuals
        while self.takes_step(last):
            barrier.step()
            if self.sharpener.refutes(barrier):
                return PRIMAL_INFEASIBLE
            left *= 1.0 - barrier.length
            if not left > 1e-10:
                break
        self.judge.prover.certificate = ray
        return DUAL_INFEASIBLE

    @cython.cfunc
    def ready_barrier(self) -> Barrier:
        model: Model = self.model
        if self.barrier is None:
            self.sharpener.make_room()
            self.trial.z, self.trial.w = model.memory.zeros(model.n), model.memory.zeros(model.m)
            self.barrier = Barrier(model, self.follower.curvature)
        return self.barrier

    @cython.cfunc
    def keep(self, z: LanesArray, w: LanesArray, point: Iterate, verdict: cython.int) -> cython.int:
        copy(self.model.n, z, point.z)
        copy(self.model.m, w, point.w)
        return verdict
