"""Whether any landing exists, asked of the paper's problem with the vehicle's full limits.

The MPC holds reserves back, so its own certificates prove nothing about the vehicle. Only this
module's are ever reported as ``primal_infeasible``.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from pipg_ros.control.notices import Deferred
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.guidance.explain import Explainer
from pipg_ros.guidance.landing import STEP, LandingPlanner
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Status

_MAX_ITERATIONS = 4000
_EXPLANATION_PERIOD = 1.0  # s


class Verdict(NamedTuple):
    """An answer, and the question: ``plan_landing(start, steps, vehicle)`` asks it again."""

    status: Status
    reason: str
    start: tuple[float, ...]
    steps: int
    vehicle: Vehicle
    iterations: int
    solve_time: float


class _Court(NamedTuple):
    vehicle: Vehicle
    planner: LandingPlanner
    explainer: Explainer


class Judge:
    """Gives verdicts, and explains those that are infeasible about once a second."""

    def __init__(self, parameters: ControllerParameters) -> None:
        self._max_time = parameters.max_landing_time
        self._steps = max(math.floor(self._max_time / STEP + 1e-9), 1)
        self._vehicle = parameters.vehicle
        self._courts: dict[bool, _Court] = {}
        self.reason: str | Deferred = ""
        """Why the last verdict is infeasible."""
        self._explained_at = -math.inf
        # Setting a horizon up takes milliseconds, which are cheaper now than in flight.
        self._court(False).planner.prepare(self._steps)

    def forget(self) -> None:
        """The next infeasible verdict is a new matter, to be explained afresh."""
        self._explained_at = -math.inf

    def judge(self, time: float, start: tuple[float, ...], pad_moves: bool) -> Verdict:
        """``start`` is the position and velocity relative to the pad. See `reason` for why."""
        vehicle, planner, explainer = self._court(pad_moves)
        plan = planner.plan(start, self._steps, max_iterations=_MAX_ITERATIONS)
        if plan.status is not Status.PRIMAL_INFEASIBLE:
            self.reason = ""
            self.forget()
        elif abs(time - self._explained_at) >= _EXPLANATION_PERIOD:
            self._explained_at = time
            fallback = f"cannot land within {self._max_time:.1f} s without breaking a limit"
            self.reason = Deferred(
                lambda: explainer.explain(start, self._steps * STEP).text or fallback
            )
        return Verdict(
            plan.status, "", start, self._steps, vehicle, plan.iterations, plan.solve_time
        )

    def _court(self, pad_moves: bool) -> _Court:
        if pad_moves not in self._courts:
            # Seen from a pad slow enough to catch, the vehicle is at most twice as fast.
            speed = min(self._vehicle.max_speed * (2.0 if pad_moves else 1.0), 100.0)
            vehicle = replace(self._vehicle, max_speed=speed)
            self._courts[pad_moves] = _Court(vehicle, LandingPlanner(vehicle), Explainer(vehicle))
        return self._courts[pad_moves]
