"""The solver loop: PIPG steps, extrapolated and restarted, until the judge gives a verdict.

One step T takes (z, w) to

    z⁺ = π_D[z − α(Pz + q + Hᵀw)]
    w⁺ = π_K°[w + βM⁻¹(H(2z⁺ − z) − g)]

which is the paper's Algorithm 3 with v eliminated and a step of its own for each side. The diagonal
of P is taken exactly, inside the projection. The rest of P acts through y, a lagging copy of z, as
one more dual variable; a plain gradient step on it would rule out the reflection below.

Where the rows are factored, Newton steps are tried as well: the `Follower`'s from a solution, and
a `Finish` in `run`.
"""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, if_below, magnitude, splat
from cython.cimports.libc.math import INFINITY, isfinite, sqrt
from cython.cimports.records import Iterate

from pipg_ros.solver.kernel.clock import in_time, put_off_pause, seconds
from pipg_ros.solver.kernel.curvature import Curvature
from pipg_ros.solver.kernel.finish import Finish
from pipg_ros.solver.kernel.follower import Follower
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.sharpener import Sharpener
from pipg_ros.solver.kernel.vectors import Memory, add, clear, copy, dot, weigh, weighted_square
from pipg_ros.solver.kernel.verdicts import (
    DUAL_INFEASIBLE,
    PRIMAL_INFEASIBLE,
    SOLVED,
    UNDECIDED,
    Judge,
)

CHECK_INTERVAL = cython.declare(Index, 8)  # steps, at first
RELAXATION = cython.declare(double, 1.6)
# The steps before a `Finish` is first tried, and the factor by which that grows for the next.
FIRST_FINISH = cython.declare(Index, 4)
FINISH_SPACING = cython.declare(Index, 20)
TRIPLES_FIRST_FINISH = cython.declare(Index, 12)
TRIPLES_FINISH_SPACING = cython.declare(Index, 3)


@cython.cfunc
@cython.exceptval(check=False)
def toward(value: double, moved: double, reference: double) -> double:
    """Move `value` halfway, in logarithms and at most fourfold, to √(moved / reference)."""
    if not moved + reference > 0:
        return value
    return value * min(max(sqrt(sqrt(max(moved, 0.0) / reference) / value), 0.25), 4.0)


@cython.final
@cython.cclass
class Pipg:
    model: Model
    judge: Judge
    sharpener: Sharpener
    finish: Finish
    follower: Follower
    finishes: cython.bint
    length: Index
    current: Iterate
    stepped: Iterate
    anchor: Iterate
    move: Iterate
    # β and y's step. Together they set α = 1 / `weight`.
    ratio: double
    lag: double
    weight: LanesArray
    gain: LanesArray
    columns: LanesArray
    more_columns: LanesArray
    rows: LanesArray
    follows: cython.bint  # The start is taken to be the solution of a problem near this one.
    has_near_ray: cython.bint  # in the epoch's move
    iterations: Index
    newton_steps: Index
    elapsed: double
    epoch: Index
    first_residual: double
    last_residual: double

    def __init__(self, model: Model, judge: Judge, newton: cython.bint) -> None:
        self.model, self.judge, self.sharpener = model, judge, Sharpener(model, judge)
        self.finishes = newton and model.factored and model.separable and model.smooth
        if self.finishes:
            self.follower = Follower(model, judge, Curvature(model))
            self.finish = Finish(model, judge, self.follower, self.sharpener)
        self.length = model.n + model.m + (0 if model.separable else model.n)
        self.current, self.stepped = self.new_iterate(model.hot), self.new_iterate(model.hot)
        self.anchor, self.move = self.new_iterate(model.memory), self.new_iterate(model.memory)
        self.weight, self.gain = model.memory.zeros(model.n), model.memory.zeros(model.n)
        self.columns, self.more_columns = model.memory.zeros(model.n), model.memory.zeros(model.n)
        self.rows = model.memory.zeros(model.m)
        self.cold_start()

    @cython.cfunc
    def new_iterate(self, memory: Memory) -> Iterate:
        z: LanesArray = memory.zeros(self.length)
        return Iterate(z, z + self.model.n, z + self.model.n + self.model.m)

    @cython.ccall
    def cold_start(self) -> cython.void:
        clear(self.length, self.current.z)
        if self.ratio != self.model.first_ratio or self.lag != 1.0:
            self.set_steps(self.model.first_ratio, 1.0)
        self.follows = False

    def warm_start(self, z: Any, w: Any) -> bool:
        model: Model = self.model
        if not model.stage(z, w):
            return False
        model.commit(z, self.current.z, w, self.current.w)
        if model.lifted:
            model.lift(self.current.z, self.current.w, self.columns, self.rows)
        if not model.separable:
            copy(model.n, self.current.z, self.current.y)
        self.follows = self.finishes
        return True

    def start(self) -> object:
        """The (z, w) at which the next solve starts, or None if it starts cold."""
        if not dot(self.length, self.current.z, self.current.z) > 0:
            return None
        return self.model.primal.unload(self.current.z), self.prices(self.current.w)

    @cython.cfunc
    def prices(self, w: LanesArray) -> object:
        """The user's w."""
        if self.model.lifted:
            copy(self.model.m, w, self.rows)
            w = self.rows
            self.model.project_polar(w)
        return self.model.dual.unload(w)

    def solve(self, max_iterations: Index, time_limit: double, statuses: tuple) -> tuple:
        """Return the fields of a `Result`, whose status is the verdict's entry in `statuses`."""
        model: Model = self.model
        verdict: cython.int = self.attempt(max_iterations, time_limit)
        certificate = self.certificate(verdict)
        self.carry_over(verdict)
        return (
            statuses[verdict],
            model.primal.unload(self.stepped.z),
            self.prices(self.stepped.w),
            self.judge.objective,
            certificate,
            self.iterations,
            self.elapsed,
            self.newton_steps,
        )

    @cython.cfunc
    @cython.inline
    def attempt(self, max_iterations: Index, time_limit: double) -> cython.int:
        began: double = seconds()
        verdict: cython.int = UNDECIDED
        self.iterations = self.newton_steps = 0
        # An iteration is kept back, so that an undecided solve ends on a PIPG step.
        if self.follows and max_iterations > 1:
            if self.follower.follow(
                self.current, self.stepped, max_iterations - 1, began + time_limit
            ):
                verdict = SOLVED
            self.iterations = self.newton_steps = self.follower.steps
        if verdict == UNDECIDED:
            put_off_pause(began)
            verdict = self.run(max_iterations, began + time_limit)
        if verdict != SOLVED:
            self.judge.evaluate(self.stepped.z)
        self.elapsed = seconds() - began
        return verdict

    @cython.cfunc
    @cython.inline
    def carry_over(self, verdict: cython.int) -> cython.void:
        """Start the next solve where this one ended, unless its iterates ran away."""
        if verdict == SOLVED or (
            verdict == UNDECIDED and isfinite(dot(self.length, self.stepped.z, self.stepped.z))
        ):
            copy(self.length, self.stepped.z, self.current.z)
            self.follows = self.finishes and verdict == SOLVED
        else:
            self.cold_start()

    @cython.cfunc
    def certificate(self, verdict: cython.int) -> object:
        if verdict == PRIMAL_INFEASIBLE:
            return self.model.dual.unload(self.judge.certificate)
        if verdict == DUAL_INFEASIBLE:
            return self.model.primal.unload(self.judge.certificate)
        return None

    @cython.cfunc
    def run(self, max_iterations: Index, deadline: double) -> cython.int:
        triples: cython.bint = self.model.triples
        self.begin_epoch()
        first: Index = TRIPLES_FIRST_FINISH if triples else FIRST_FINISH
        next_check: Index = self.iterations + (first if self.finishes else CHECK_INTERVAL)
        next_finish: Index = next_check
        next_ray: Index = 0
        while True:
            self.step()
            self.iterations += 1
            if self.iterations < min(next_check, max_iterations):
                self.extrapolate()
                continue
            verdict: cython.int = self.verdict()
            if verdict == UNDECIDED and self.has_near_ray and self.iterations >= next_ray:
                allowed: Index = min(self.iterations, max_iterations - self.iterations)
                add(self.model.n, self.stepped.z, -1.0, self.anchor.z, self.move.z)
                if self.sharpener.straightens(self.move.z, allowed, deadline):
                    verdict = DUAL_INFEASIBLE
                self.iterations += self.sharpener.steps
                next_ray = 2 * self.iterations
            if self.finishes:
                self.finish.allow(max_iterations - self.iterations, deadline)
                due: cython.bint = verdict == UNDECIDED and self.iterations >= next_finish
                if due:
                    verdict = self.finish.attempt(self.stepped, self.ratio)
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
            if self.restart_is_due():
                self.restart()
            else:
                self.extrapolate()

    @cython.cfunc
    def step(self) -> cython.void:
        """`stepped` = T(`current`)."""
        model: Model = self.model
        z: LanesArray = self.current.z
        new_z: LanesArray = self.stepped.z
        pull: LanesArray = self.columns
        weight: LanesArray = self.weight
        gain: LanesArray = self.gain
        q: LanesArray = model.q
        i: Index
        model.Ht.multiply(self.current.w, pull)
        if not model.separable:
            model.coupled.multiply(self.current.y, self.more_columns)
            add(model.n, pull, 1.0, self.more_columns, pull)
        for i in range(model.n):
            new_z[i] = gain[i] * (weight[i] * z[i] - q[i] - pull[i])
        model.domain.project(new_z)

        reflected: LanesArray = self.columns
        for i in range(model.n):
            reflected[i] = 2.0 * new_z[i] - z[i]
        model.residual(reflected, self.rows)
        model.row_metric.solve(self.rows)
        add(model.m, self.current.w, self.ratio, self.rows, self.stepped.w)
        if not model.equalities:
            model.polar.project(self.stepped.w)
        if not model.separable:
            add(model.n, reflected, -1.0, self.current.y, reflected)
            add(model.n, self.current.y, self.lag / (1.0 + self.lag), reflected, self.stepped.y)

    @cython.cfunc
    @cython.exceptval(check=False)
    def extrapolate(self) -> cython.void:
        """Go past T(x): by a fixed share on triples, else by Halpern's anchored reflection."""
        x: LanesArray = self.current.z
        stepped: LanesArray = self.stepped.z
        anchor: LanesArray = self.anchor.z
        i: Index
        self.epoch += 1
        share: double = RELAXATION if self.model.triples else 1.0 / (self.epoch + 1)
        if self.model.triples:
            for i in range(self.length):
                x[i] = x[i] + share * (stepped[i] - x[i])
        else:
            for i in range(self.length):
                x[i] = (1.0 - share) * (2.0 * stepped[i] - x[i]) + share * anchor[i]

    @cython.cfunc
    def verdict(self) -> cython.int:
        """Judge `stepped`, then try the last step and the epoch's move as certificates."""
        judge: Judge = self.judge
        self.has_near_ray = False
        if judge.row_error(self.stepped.z) <= 1:
            if judge.is_optimal(self.stepped.z, self.stepped.w, self.imbalance()):
                return SOLVED
        else:
            if self.proves_infeasible(self.current):
                return PRIMAL_INFEASIBLE
            noise: double = judge.noise
            copy(self.model.m, self.stepped.w, self.rows)
            if self.proves_infeasible(self.anchor) or judge.proves_infeasible(self.rows):
                return PRIMAL_INFEASIBLE
            if noise < 1e-3:  # That proof is near, and says more than a ray.
                return UNDECIDED
        if not self.model.bounded:
            if self.proves_unbounded(self.current) or self.proves_unbounded(self.anchor):
                return DUAL_INFEASIBLE
            self.has_near_ray = judge.noise < 1e-7 and not self.model.factored
        return UNDECIDED

    @cython.cfunc
    def proves_infeasible(self, since: Iterate) -> cython.bint:
        add(self.model.m, self.stepped.w, -1.0, since.w, self.move.w)
        return self.judge.proves_infeasible(self.move.w) or (
            self.model.factored and self.sharpener.contradicts(self.move.w)
        )

    @cython.cfunc
    def proves_unbounded(self, since: Iterate) -> cython.bint:
        add(self.model.n, self.stepped.z, -1.0, since.z, self.move.z)
        return self.judge.proves_unbounded(self.move.z)

    @cython.cfunc
    def imbalance(self) -> LanesArray:
        """Pz⁺ + q + Hᵀw⁺ plus the normal of D that the last projection found."""
        model: Model = self.model
        out: LanesArray = self.columns
        i: Index
        add(self.length, self.stepped.z, -1.0, self.current.z, self.move.z)
        model.Ht.multiply(self.move.w, out)
        if not model.separable:
            add(model.n, self.stepped.z, -1.0, self.current.y, self.move.y)
            model.coupled.multiply(self.move.y, self.more_columns)
            add(model.n, out, 1.0, self.more_columns, out)
        for i in range(model.n):
            value: Lanes = out[i] - self.weight[i] * self.move.z[i]
            # A step too small to change a huge z must not pass for a balance.
            lost: Lanes = 2e-16 * self.weight[i] * magnitude(self.stepped.z[i])
            out[i] = if_below(value, splat(0.0), value - lost, value + lost)
        return out

    @cython.cfunc
    def restart_is_due(self) -> cython.bint:
        """Restart when ‖T(x) − x‖ has fallen far, or fallen and turned, or the epoch is long."""
        model: Model = self.model
        move: Iterate = self.move
        add(self.length, self.stepped.z, -1.0, self.current.z, move.z)
        model.Ht.multiply(move.w, self.columns)
        square: double = (
            weighted_square(model.n, self.weight, move.z)
            - 2.0 * dot(model.n, self.columns, move.z)
            + self.dual_square(move.w, self.columns) / self.ratio
        )
        if not model.separable:
            model.coupled.multiply(move.y, self.columns)
            square += dot(model.n, self.columns, move.y) / self.lag
            square -= 2.0 * dot(model.n, self.columns, move.z)
        residual: double = sqrt(max(square, 0.0))
        turned: cython.bint = residual > self.last_residual
        self.last_residual = residual
        if self.first_residual == INFINITY:
            self.first_residual = residual
        return self.epoch > 0 and (
            residual <= 0.2 * self.first_residual
            or (turned and residual <= 0.8 * self.first_residual)
            or self.epoch >= 0.36 * self.iterations
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def dual_square(self, w: LanesArray, pull: LanesArray) -> double:
        """wᵀMw, given Hᵀw."""
        model: Model = self.model
        if model.factored:
            weigh(model.n, model.column_scale, pull, self.more_columns)
            return dot(model.n, self.more_columns, self.more_columns)
        weigh(model.m, model.per_row_scale, w, self.rows)
        return dot(model.m, self.rows, self.rows)

    @cython.cfunc
    def steer(self, ratio: double) -> double:
        """A large β makes w move more, which asks for a larger β. Stop that from running away."""
        rows: double = self.judge.row_error(self.stepped.z)
        balance: double = self.judge.balance_error(self.stepped.z, self.stepped.w, self.imbalance())
        if balance > 1:  # Until the end, the units of the rows should have no say.
            rows = self.judge.relative_miss / self.judge.tolerance
        rows = max(rows, self.judge.worth(self.judge.price))
        balance = max(balance, self.judge.worth(self.judge.work))
        if balance > 1e3 * rows:
            return min(ratio, self.ratio / 2.0)
        if rows > 1e3 * balance:
            return max(ratio, self.ratio * 2.0)
        return ratio

    @cython.cfunc
    def restart(self) -> cython.void:
        """Anchor at T(x), and balance the steps by how far each side moved in this epoch."""
        model: Model = self.model
        move: Iterate = self.move
        add(self.length, self.stepped.z, -1.0, self.anchor.z, move.z)
        model.Ht.multiply(move.w, self.columns)
        ratio: double = toward(
            self.ratio,
            self.dual_square(move.w, self.columns),
            weighted_square(model.n, model.stiffness, move.z),
        )
        lag: double = self.lag
        if not model.separable:
            model.coupled.multiply(move.y, self.columns)
            lag = toward(
                lag,
                dot(model.n, self.columns, move.y),
                weighted_square(model.n, model.curvature, move.z),
            )
        if self.judge.equilibrated:
            ratio = self.steer(ratio)
        self.set_steps(
            min(max(ratio, 1e-8 * self.model.first_ratio), 1e8 * self.model.first_ratio),
            min(max(lag, 1e-6), 1.0),
        )
        copy(self.length, self.stepped.z, self.current.z)
        self.begin_epoch()

    @cython.cfunc
    @cython.exceptval(check=False)
    def begin_epoch(self) -> cython.void:
        copy(self.length, self.current.z, self.anchor.z)
        self.epoch = 0
        self.first_residual = self.last_residual = INFINITY

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_steps(self, ratio: double, lag: double) -> cython.void:
        model: Model = self.model
        i: Index
        self.ratio, self.lag = ratio, lag
        for i in range(model.n):
            weight: Lanes = ratio * model.stiffness[i] + lag * model.curvature[i]
            self.weight[i] = weight
            self.gain[i] = model.gain(i, weight)
