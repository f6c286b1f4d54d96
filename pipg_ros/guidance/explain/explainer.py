"""Why a landing is infeasible: which limits conflict, when, and what would make it feasible.

Every claim is proved. A conflict is read from a certificate, and a remedy is reported only once
a trial with those very numbers has been solved.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pipg_ros.guidance.explain import words
from pipg_ros.guidance.explain.trial import (
    PAPER_STEP,
    SPEED_LIMITS,
    STATE_LIMITS,
    End,
    Limits,
    Prices,
    Situation,
    Trial,
)
from pipg_ros.guidance.landing import LandingPlan, plan_landing
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Result, Status
from pipg_ros.solver.arrays import Array

LOOKAHEAD_STEPS = 25
LOOSENINGS = (1.05, 1.1, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0, 30.0)
LEAST_SHARE = 0.15  # of the largest: a limit with less is incidental to the proof
LEAST_STEP_SHARE = 0.25  # and likewise a step
MAX_REMEDY_TRIALS = 6
MAX_TIME_TRIALS = 12
LARGEST_INPUT = 1e6  # m, m/s, m/s^2 and s
_FASTEST = 100.0  # m/s: the most that a speed limit can be set to


@dataclass(frozen=True)
class Explanation:
    """The text, which is empty where nothing was proved, and the facts in it."""

    text: str = ""
    conflict: words.Conflict = field(default_factory=dict)
    remedy: Limits = field(default_factory=dict)
    earliest_landing: float | None = None


class Explainer:
    """Set up once for a vehicle. An explanation then costs a bounded number of iterations.

    ``steps`` is the number of equal steps that a landing's time is divided into.
    """

    def __init__(
        self,
        vehicle: Vehicle,
        *,
        steps: int = LOOKAHEAD_STEPS,
        iterations_per_trial: int = 400,
    ) -> None:
        self._vehicle = vehicle
        self._iterations = iterations_per_trial
        self._limits = {name: getattr(vehicle, name) for name in words.UNITS}
        self._lookahead = self._landing = Trial(LOOKAHEAD_STEPS, vehicle, self._limits)
        if steps != LOOKAHEAD_STEPS:
            self._landing = Trial(steps, vehicle, self._limits)

    def explain(
        self,
        start: Sequence[float] | Array,
        max_time: float,
        earliest: float | None = None,
        disturbance: Sequence[float] | Array = (0.0, 0.0, 0.0),
    ) -> Explanation:
        """Explain why no landing within ``max_time`` seconds exists from ``start``.

        ``start`` is position and velocity relative to the pad, and ``disturbance`` is in m/s^2.
        ``earliest`` saves the search for the earliest landing, where the caller knows it.
        Numbers that are not finite or are absurdly large get an empty explanation, not an error.
        """
        state = np.asarray(start, dtype=float)
        acceleration = np.asarray(disturbance, dtype=float) - (0.0, 0.0, self._vehicle.gravity)
        numbers = np.concatenate([state, acceleration, [max_time]])
        if not np.all(np.abs(numbers) < LARGEST_INPUT) or max_time < 1e-3:
            return Explanation()
        soon = Situation(state, acceleration, PAPER_STEP, End.ANYWHERE)
        if earliest is None and (hopeless := self._explain_start(soon)) is not None:
            return hopeless
        landing = replace(soon, step=max_time / self._landing.steps, end=End.ON_THE_PAD)
        return self._explain_deadline(landing, max_time, earliest)

    def _explain_start(self, soon: Situation) -> Explanation | None:
        """Explain a start that breaks a limit within seconds, whenever it means to land."""
        certificate = _proof(self._lookahead.solve(soon, self._limits, self._iterations))
        if certificate is None:
            return None
        band = self._lookahead.band(soon, self._limits)
        if soon.start[2] < -band.tolerance:
            return Explanation(words.below_the_pad(soon.start, self._limits))
        # From rest inside the cone a landing always exists, so a remedy has to reach rest.
        stopping = replace(soon, end=End.AT_REST)
        conflict, remedy = self._resolve(self._lookahead, soon, stopping, certificate)
        cause = words.cause(soon.start, self._limits, band, conflict)
        return Explanation(words.hopeless(cause, conflict, remedy), conflict, remedy)

    def _explain_deadline(
        self, landing: Situation, max_time: float, earliest: float | None
    ) -> Explanation:
        certificate = _proof(self._landing.solve(landing, self._limits, self._iterations))
        if certificate is None:
            return Explanation()
        conflict, remedy = self._resolve(self._landing, landing, landing, certificate)
        exact = earliest is not None
        if earliest is None:
            earliest, exact = self._earliest(landing, max_time)
        if not remedy and earliest is not None:
            conflict = {}  # so far from feasible that only time helps
        text = words.too_late(max_time, conflict, remedy, earliest, exact)
        return Explanation(text, conflict, remedy, earliest)

    def _resolve(
        self, trial: Trial, refuted: Situation, wanted: Situation, certificate: Array
    ) -> tuple[words.Conflict, Limits]:
        """Loosen the limits that certificates blame, a little at a time, until a trial solves."""
        prices = trial.prices(refuted, certificate)
        first = _blame(trial, refuted, self._limits, prices)
        conflict, trials = dict(first), 0
        margin = -math.inf
        for factor in LOOSENINGS:
            while trials < MAX_REMEDY_TRIALS:
                remedy = {name: loosen(name, self._limits[name], factor) for name in conflict}
                limits = {**self._limits, **remedy}
                before, margin = margin, trial.support(wanted, limits, prices).sum() + prices.offset
                if margin < 0.0:  # the last certificate refutes these limits too
                    if math.isclose(margin, before):  # one speed limit has taken over from another
                        conflict = conflict | _blame(trial, wanted, limits, prices) | conflict
                    break
                trials += 1
                result = trial.solve(wanted, limits, self._iterations)
                if result.status is Status.SOLVED:
                    # An early certificate also leans on limits that turn out not to matter.
                    broken = trial.broken(wanted, self._limits, result.z)
                    conflict = {name: conflict[name] for name in conflict if name in broken}
                    return conflict, self._trim(trial, wanted, {k: remedy[k] for k in conflict})
                if (proof := _proof(result)) is None:
                    break
                prices = trial.prices(wanted, proof)
                for name, times in _blame(trial, wanted, limits, prices).items():
                    conflict.setdefault(name, times)
        return first, {}

    def _trim(self, trial: Trial, wanted: Situation, remedy: Limits) -> Limits:
        """Leave out of a remedy each change that it can do without, the least blamed first."""
        for spared in list(remedy)[:0:-1]:
            rest = {name: value for name, value in remedy.items() if name != spared}
            result = trial.solve(wanted, {**self._limits, **rest}, self._iterations)
            if result.status is Status.SOLVED:
                remedy = rest
        return remedy

    def _earliest(self, landing: Situation, max_time: float) -> tuple[float | None, bool]:
        """The least time, in the paper's steps, shown to land; and whether it is sharp."""
        too_few, enough, proved = math.floor(max_time / PAPER_STEP + 1e-9), None, True
        at_top_speed = math.hypot(*landing.start[:3]) / self._vehicle.max_speed / PAPER_STEP
        count = max(too_few, math.ceil(at_top_speed)) * 5 // 4 + 5
        for _ in range(MAX_TIME_TRIALS):
            slower = replace(landing, step=count * PAPER_STEP / self._landing.steps)
            status = self._landing.solve(slower, self._limits, self._iterations).status
            if status is Status.SOLVED:
                enough = count
            else:
                too_few, proved = count, status is Status.PRIMAL_INFEASIBLE
            if enough == too_few + 1:
                break
            count = 2 * count if enough is None else (too_few + enough) // 2
        if enough is None:
            return None, False
        sharp = proved and enough == too_few + 1 and enough <= self._landing.steps
        return enough * PAPER_STEP, sharp


def explain_plan(plan: LandingPlan, start: Sequence[float], vehicle: Vehicle) -> str:
    """Why a plan is not solved, or nothing if it is. For the ground: it sets problems up."""
    if plan.status is Status.SOLVED:
        return ""
    if plan.status is not Status.PRIMAL_INFEASIBLE:
        return "the solver ran out of iterations, which says nothing about the landing"
    quickest, duration = plan_landing(start, vehicle=vehicle), plan.steps * PAPER_STEP
    earliest = quickest.steps * PAPER_STEP if quickest.status is Status.SOLVED else None
    steps = LOOKAHEAD_STEPS if earliest is None else plan.steps
    explainer = Explainer(vehicle, steps=steps, iterations_per_trial=5000)
    text = explainer.explain(start, duration, earliest).text
    return text or words.too_late(duration, {}, {}, earliest, exact=True)


def loosen(name: str, value: float, factor: float) -> float:
    """A limit made looser by a factor (an angle by its tangent), rounded as it will be printed."""
    if name == "min_thrust":
        loosened = value * max(2.0 - factor, 0.0)
    elif name in SPEED_LIMITS:
        loosened = min(value * factor, _FASTEST)
    elif name in ("approach_cone_deg", "max_tilt_deg"):
        loosened = min(math.degrees(math.atan(factor * math.tan(math.radians(value)))), 89.9)
    else:
        loosened = value * factor
    return float(f"{loosened:.3g}")


def _proof(result: Result) -> Array | None:
    return result.certificate if result.status is Status.PRIMAL_INFEASIBLE else None


def _blame(trial: Trial, situation: Situation, limits: Limits, prices: Prices) -> words.Conflict:
    """The limits that a certificate leans on, the heaviest first, each with its times."""
    support = trial.support(situation, limits, prices)
    gains, idle = {}, set() if trial.ground_tolerance else {"gentle_sink_rate"}
    if 0.9 * limits["max_sink_rate"] >= limits["max_speed"]:
        idle.add("max_sink_rate")
    for name, value in limits.items():
        if name in idle:
            continue
        changed, weight = loosen(name, value, 1.1), 1.0
        if name in SPEED_LIMITS:
            # Where two are equal, only tightening one shows that it binds. Each m/s counts alike.
            changed, weight = 0.9 * value, -max(limits["max_speed"] / value, 1.0)
        gains[name] = weight * (
            trial.support(situation, {**limits, name: changed}, prices) - support
        )
    totals = {name: float(gain.sum()) for name, gain in gains.items()}
    least = max(LEAST_SHARE * max(totals.values()), 0.0)
    return {
        name: _spans(gains[name], situation.step, name in STATE_LIMITS)
        for name in sorted(totals, key=totals.__getitem__, reverse=True)
        if totals[name] > least
    }


def _spans(gain: Array, step: float, on_state: bool) -> list[tuple[float, float]]:
    """When a limit binds. A thrust lasts through its step; a state is taken at the step's end."""
    binding = np.flatnonzero(gain >= LEAST_STEP_SHARE * gain.max()).tolist()
    runs = [[binding[0], binding[0]]]
    for index in binding[1:]:
        if index - runs[-1][1] > 3 and len(runs) < 2:
            runs.append([index, index])
        runs[-1][1] = index
    return [((first + on_state) * step, (last + 1) * step) for first, last in runs]
