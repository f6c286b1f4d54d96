"""Gets the vehicle onto a landing plan, and decides what to do while there is none."""

import math

from pipg_ros.control.decision import Decision
from pipg_ros.control.estimator import Estimate
from pipg_ros.control.hold import HoldPoint, steer_to
from pipg_ros.control.landing import LONGEST_PLAN, Landing, Relative
from pipg_ros.control.messages import Level, Phase
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.pad import Pad
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.vectors import ZERO, subtract
from pipg_ros.control.verdict import Judge, Verdict
from pipg_ros.guidance.landing import APPROACH_HALF_ANGLE
from pipg_ros.solver import Status

_RETRY_PERIOD = 0.099  # s between searches for a plan, and between verdicts
_ENTRY_HEIGHT = 1.5  # m above the gate, the lowest at which a recovery heads for the pad's axis

_COASTING = Notice("coasting", Level.WARN, "the solver ran out of budget: flying the last plan")
_STARVED = Notice(
    "starved", Level.ERROR, "the solver keeps running out of budget: raise tuning.max_iterations"
)
_REPOSITIONING = Notice(
    "repositioning", Level.WARN, "no landing from here leaves the reserves: moving over the pad"
)


class Approach:
    """Flies the plan, finds one, or acts as ``on_infeasible`` says."""

    def __init__(self, parameters: ControllerParameters) -> None:
        self.parameters = parameters
        self.landing = Landing(parameters)
        self.status: Status | None = None
        self.verdict: Verdict | None = None
        """The verdict in force. None while a plan that keeps every limit makes one needless."""
        self._judge = Judge(parameters)
        self.restart()

    def configure(self, parameters: ControllerParameters) -> None:
        """Take new parameters, and plan again if they change what a plan may be."""
        old, self.parameters = self.parameters, parameters
        self.landing.configure(parameters)
        if (old.vehicle, old.max_landing_time) != (parameters.vehicle, parameters.max_landing_time):
            self._judge = Judge(parameters)
            self.restart()
        elif old.descent != parameters.descent:
            self.restart()

    def restart(self) -> None:
        """Drop the plan and the verdict."""
        self.landing.cancel()
        self._judge.forget()
        self.verdict = None
        self._retry_at = -math.inf
        self._hold = HoldPoint()
        self._starved = self._going_around = False

    def go_around(self) -> None:
        """Give up the descent; the next plan leads back up to the gate."""
        self.restart()
        self._going_around = True

    def step(self, time: float, estimate: Estimate, pad: Pad, state: Relative) -> Decision:
        """One cycle."""
        landing = self.landing
        if landing.plan is not None:
            made_at = landing.plan.time
            if landing.resolve(time, state):
                if self.verdict is not None and time >= self._retry_at:
                    self._review(time, estimate, pad)
                return self._follow(time, state)
            if landing.out_of_budget and time - made_at <= self.parameters.tuning.plan_timeout:
                self.status = Status.UNDECIDED
                return Decision(landing.thrust(time, state), self._phase, _COASTING)
            self.restart()
        if time >= self._retry_at:
            joined = not self._going_around and landing.start_descent(time, state)
            self._starved = not (joined or landing.start(time, state)) and landing.out_of_budget
            self._review(time, estimate, pad)
        if self._infeasible and self.parameters.on_infeasible != "recover":
            landing.cancel()
        if landing.plan is not None:
            self._going_around = False
            return self._follow(time, state)
        return self._without_plan(estimate, pad)

    @property
    def _phase(self) -> Phase:
        return Phase.DESCENT if self.landing.descending else Phase.APPROACH

    @property
    def _infeasible(self) -> Notice | None:
        if self.verdict is None or self.verdict.status is not Status.PRIMAL_INFEASIBLE:
            return None
        return Notice("infeasible", Level.ERROR, self.verdict.reason)

    def _review(self, time: float, estimate: Estimate, pad: Pad) -> None:
        """Get a verdict, unless the plan shows that a landing exists."""
        self._retry_at = time + _RETRY_PERIOD
        landing, parameters = self.landing, self.parameters
        x, y, z = offset = subtract(estimate.position, pad.position)
        if landing.descending or (
            landing.plan is not None
            and landing.time_to_go(time) <= parameters.max_landing_time
            and math.hypot(x, y) <= z * math.tan(APPROACH_HALF_ANGLE)
            and math.hypot(*estimate.velocity) <= parameters.vehicle.max_speed
        ):
            self.verdict = None
            self._judge.forget()
            return
        start = (*offset, *subtract(estimate.velocity, pad.velocity))
        verdict = self._judge.judge(time, start, pad.velocity != ZERO)
        landing.iterations += verdict.iterations
        landing.solve_time += verdict.solve_time
        settled = landing.plan is not None and verdict.status is not Status.PRIMAL_INFEASIBLE
        self.verdict = None if settled else verdict

    def _follow(self, time: float, state: Relative) -> Decision:
        infeasible = self._infeasible
        self.status = Status.PRIMAL_INFEASIBLE if infeasible else Status.SOLVED
        return Decision(self.landing.thrust(time, state), self._phase, infeasible or NO_NOTICE)

    def _without_plan(self, estimate: Estimate, pad: Pad) -> Decision:
        assert self.verdict is not None
        parameters, infeasible = self.parameters, self._infeasible
        starved = self._starved and not infeasible
        self.status = Status.UNDECIDED if starved else self.verdict.status
        notice = infeasible or (_STARVED if starved else _REPOSITIONING)
        if infeasible and parameters.on_infeasible == "silent":
            return Decision(None, Phase.FAULT, notice)
        vehicle, horizon = parameters.vehicle, parameters.tuning.min_horizon
        pad_x, pad_y, ground = pad.position
        if starved or (infeasible and parameters.on_infeasible == "hold"):
            thrust = steer_to(self._hold.target(estimate), estimate, vehicle, horizon, ground)
            return Decision(thrust, Phase.HOLDING, notice)

        # Recover: climb clear of the pad's level, then head for its axis at about this height.
        self._hold = HoldPoint()
        x, y, z = estimate.led_position
        gate = ground + parameters.descent.height
        entry = min(max(z, gate + _ENTRY_HEIGHT), gate + vehicle.max_speed * LONGEST_PLAN / 2)
        target, velocity = (
            ((x, y, entry), ZERO) if z < gate else ((pad_x, pad_y, entry), pad.velocity)
        )
        thrust = steer_to(target, estimate, vehicle, horizon, ground, velocity)
        return Decision(thrust, Phase.APPROACH, notice)
