"""The solver loop: PIPG's `Steps`, until the judge gives a verdict.

Where the rows are factored, Newton steps are tried as well: the `Follower`'s from a solution, and
a `Finish` in `run`.
"""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import LanesArray
from cython.cimports.libc.math import isfinite
from cython.cimports.records import Iterate

from pipg_ros.solver.kernel.clock import in_time, put_off_pause, seconds
from pipg_ros.solver.kernel.curvature import Curvature
from pipg_ros.solver.kernel.finish import Finish
from pipg_ros.solver.kernel.follower import Follower
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.sharpener import Sharpener
from pipg_ros.solver.kernel.steps import Steps
from pipg_ros.solver.kernel.vectors import add, copy, dot
from pipg_ros.solver.kernel.verdicts import (
    DUAL_INFEASIBLE,
    PRIMAL_INFEASIBLE,
    SOLVED,
    UNDECIDED,
    Judge,
)

CHECK_INTERVAL = cython.declare(Index, 8)  # steps, at first
# The steps before a `Finish` is first tried, and the factor by which that grows for the next.
FIRST_FINISH = cython.declare(Index, 2)
FINISH_SPACING = cython.declare(Index, 20)
TRIPLES_FIRST_FINISH = cython.declare(Index, 12)
TRIPLES_FINISH_SPACING = cython.declare(Index, 3)


@cython.final
@cython.cclass
class Pipg:
    model: Model
    judge: Judge
    steps: Steps
    sharpener: Sharpener
    finish: Finish
    follower: Follower
    finishes: cython.bint
    follows: cython.bint  # The start is taken to be the solution of a problem near this one.
    has_near_ray: cython.bint  # in the epoch's move
    iterations: Index
    newton_steps: Index
    elapsed: double

    def __init__(self, model: Model, judge: Judge, newton: cython.bint) -> None:
        self.model, self.judge, self.sharpener = model, judge, Sharpener(model, judge.prover)
        self.finishes = newton and model.factored and model.separable and model.smooth
        if self.finishes:
            self.follower = Follower(model, judge, Curvature(model))
            self.finish = Finish(model, judge, self.follower, self.sharpener)
        self.steps = Steps(model, judge)

    @cython.ccall
    def cold_start(self) -> cython.void:
        self.steps.reset()
        self.follows = False

    def warm_start(self, z: Any, w: Any) -> bool:
        steps: Steps = self.steps
        model: Model = self.model
        if not model.stage(z, w):
            return False
        model.commit(z, steps.current.z, w, steps.current.w)
        if model.lifted:
            model.lift(steps.current.z, steps.current.w, steps.columns, steps.rows)
        if not model.separable:
            copy(model.n, steps.current.z, steps.current.y)
        self.follows = self.finishes
        return True

    def start(self) -> object:
        """The (z, w) at which the next solve starts, or None if it starts cold."""
        steps: Steps = self.steps
        if not dot(steps.length, steps.current.z, steps.current.z) > 0:
            return None
        return self.model.primal.unload(steps.current.z), self.prices(steps.current.w)

    @cython.cfunc
    def prices(self, w: LanesArray) -> object:
        """The user's w."""
        steps: Steps = self.steps
        if self.model.lifted:
            copy(self.model.m, w, steps.rows)
            w = steps.rows
            self.model.project_polar(w)
        return self.model.dual.unload(w)

    def solve(self, max_iterations: Index, time_limit: double, statuses: tuple) -> tuple:
        """Return the fields of a `Result`, whose status is the verdict's entry in `statuses`."""
        steps: Steps = self.steps
        model: Model = self.model
        verdict: cython.int = self.attempt(max_iterations, time_limit)
        certificate = self.certificate(verdict)
        self.carry_over(verdict)
        return (
            statuses[verdict],
            model.primal.unload(steps.stepped.z),
            self.prices(steps.stepped.w),
            self.judge.objective,
            certificate,
            self.iterations,
            self.elapsed,
            self.newton_steps,
        )

    @cython.cfunc
    @cython.inline
    def attempt(self, max_iterations: Index, time_limit: double) -> cython.int:
        steps: Steps = self.steps
        began: double = seconds()
        verdict: cython.int = UNDECIDED
        self.iterations = self.newton_steps = 0
        # An iteration is kept back, so that an undecided solve ends on a PIPG step.
        if self.follows and max_iterations > 1:
            if self.follower.follow(
                steps.current, steps.stepped, max_iterations - 1, began + time_limit
            ):
                verdict = SOLVED
            self.iterations = self.newton_steps = self.follower.steps
        if verdict == UNDECIDED:
            put_off_pause(began)
            verdict = self.run(max_iterations, began + time_limit)
        if verdict != SOLVED:
            self.judge.evaluate(steps.stepped.z)
        self.elapsed = seconds() - began
        return verdict

    @cython.cfunc
    @cython.inline
    def carry_over(self, verdict: cython.int) -> cython.void:
        """Start the next solve where this one ended, unless its iterates ran away."""
        steps: Steps = self.steps
        if verdict == SOLVED or (
            verdict == UNDECIDED and isfinite(dot(steps.length, steps.stepped.z, steps.stepped.z))
        ):
            copy(steps.length, steps.stepped.z, steps.current.z)
            self.follows = self.finishes and verdict == SOLVED
        else:
            self.cold_start()

    @cython.cfunc
    def certificate(self, verdict: cython.int) -> object:
        if verdict == PRIMAL_INFEASIBLE:
            return self.model.dual.unload(self.judge.prover.certificate)
        if verdict == DUAL_INFEASIBLE:
            return self.model.primal.unload(self.judge.prover.certificate)
        return None

    @cython.cfunc
    def run(self, max_iterations: Index, deadline: double) -> cython.int:
        steps: Steps = self.steps
        triples: cython.bint = self.model.triples
        steps.begin_epoch()
        first: Index = TRIPLES_FIRST_FINISH if triples else FIRST_FINISH
        if not (triples or self.model.strictly_convex):
            first = 1  # The barrier gains nothing from a better start.
        next_check: Index = self.iterations + (first if self.finishes else CHECK_INTERVAL)
        next_finish: Index = next_check
        next_ray: Index = 0
        while True:
            steps.step()
            self.iterations += 1
            if self.iterations < min(next_check, max_iterations):
                steps.extrapolate()
                continue
            verdict: cython.int = self.verdict()
            if verdict == UNDECIDED and self.has_near_ray and self.iterations >= next_ray:
                allowed: Index = min(self.iterations, max_iterations - self.iterations)
                add(self.model.n, steps.stepped.z, -1.0, steps.anchor.z, steps.move.z)
                if self.sharpener.straightens(steps.move.z, allowed, deadline):
                    verdict = DUAL_INFEASIBLE
                self.iterations += self.sharpener.steps
                next_ray = 2 * self.iterations
            if self.finishes:
                self.finish.allow(max_iterations - self.iterations, deadline)
                due: cython.bint = verdict == UNDECIDED and self.iterations >= next_finish
                if due:
                    verdict = self.finish.attempt(steps.stepped, steps.ratio)
                if verdict == DUAL_INFEASIBLE and not triples:
                    verdict = self.finish.confirm_ray()
                self.iterations += self.finish.steps
                self.newton_steps += self.finish.steps
                if due:
                    spacing: Index = TRIPLES_FINISH_SPACING if triples else FINISH_SPACING
                    next_finish = spacing * self.iterations
            if verdict != UNDECIDED or self.iterations >= max_iterations or not in_time(deadline):
                return verdict
            next_check = self.iterations + min(CHECK_INTERVAL + self.iterations // 25, 40)
            if steps.restart_is_due(self.iterations):
                steps.restart()
            else:
                steps.extrapolate()

    @cython.cfunc
    def verdict(self) -> cython.int:
        """Judge `stepped`, then try the last step and the epoch's move as certificates."""
        steps: Steps = self.steps
        judge: Judge = self.judge
        longer: cython.bint = steps.epoch > 0  # The epoch is more than the last step.
        self.has_near_ray = False
        if judge.row_error(steps.stepped.z) <= 1:
            if judge.is_optimal(steps.stepped.z, steps.stepped.w, steps.imbalance()):
                return SOLVED
        else:
            if self.proves_infeasible(steps.current):
                return PRIMAL_INFEASIBLE
            noise: double = judge.prover.noise
            copy(self.model.m, steps.stepped.w, steps.rows)
            if longer and self.proves_infeasible(steps.anchor):
                return PRIMAL_INFEASIBLE
            if judge.prover.proves_infeasible(steps.rows):
                return PRIMAL_INFEASIBLE
            if noise < 1e-3:  # That proof is near, and says more than a ray.
                return UNDECIDED
        if not self.model.bounded:
            if self.proves_unbounded(steps.current):
                return DUAL_INFEASIBLE
            if longer and self.proves_unbounded(steps.anchor):
                return DUAL_INFEASIBLE
            self.has_near_ray = judge.prover.noise < 1e-7 and not self.model.factored
        return UNDECIDED

    @cython.cfunc
    def proves_infeasible(self, since: Iterate) -> cython.bint:
        steps: Steps = self.steps
        add(self.model.m, steps.stepped.w, -1.0, since.w, steps.move.w)
        return self.judge.prover.proves_infeasible(steps.move.w) or (
            self.model.factored and self.sharpener.contradicts(steps.move.w)
        )

    @cython.cfunc
    def proves_unbounded(self, since: Iterate) -> cython.bint:
        steps: Steps = self.steps
        add(self.model.n, steps.stepped.z, -1.0, since.z, steps.move.z)
        return self.judge.prover.proves_unbounded(steps.move.z)
