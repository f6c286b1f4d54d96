"""The phases of a flight: route, approach, descent, touchdown, and the holds between."""

import math

import numpy as np

from pipg_ros.control.approach import Approach
from pipg_ros.control.contact import ContactWatch, Probe
from pipg_ros.control.decision import Decision
from pipg_ros.control.estimator import Estimate, response_time
from pipg_ros.control.hold import HoldPoint, steer_to
from pipg_ros.control.landing import Relative
from pipg_ros.control.messages import Level, Phase
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.pad import Pad
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.route import Leg, Route
from pipg_ros.control.vectors import ZERO
from pipg_ros.guidance.mpc import planned_positions

_GROUND_BAND = 0.15  # m about the pad's level in which a vehicle at rest may be standing
_TOO_LATE = 0.04  # m from the pad's level; a go-around would touch, and then hop
_AT_REST = 0.15  # m/s

_ABORTED = Notice("aborted", Level.WARN, "landing aborted: send another goal, or engage again")
_PAD_SILENT = Notice("pad", Level.ERROR, "pad_odom is silent: holding until it returns")
_NO_GROUND = Notice(
    "ground",
    Level.ERROR,
    "no ground within descent.max_depth below the pad: check the goal's height",
)
_GROUNDED = Notice("grounded", Level.WARN, "started on the ground: this controller never takes off")
_MAYBE_GROUNDED = Notice("probing", Level.OK, "at rest at the pad's level: checking for the ground")


class Pilot:
    """Turns an estimate and a pad into a decision. Assumes that both can be trusted."""

    def __init__(self, parameters: ControllerParameters, route: Route | None) -> None:
        self.parameters = parameters
        self.approach = Approach(parameters)
        self.solver_status = "none"
        self._route = route
        self.begin_cycle()
        self.take_over()

    def configure(self, parameters: ControllerParameters) -> None:
        """Take new parameters."""
        self.parameters = parameters
        self.approach.configure(parameters)

    def take_over(self) -> None:
        """Begin a flight, knowing nothing of an earlier one."""
        self.landed: Decision | None = None
        self._first_cycle = True
        self._contact = ContactWatch(self.parameters.vehicle.gravity)
        self._probe: Probe | None = None
        self.new_goal()

    def new_goal(self) -> None:
        """End an abort and head for another pad."""
        self._stopped: Notice | None = None
        self._aborted_at: float | None = None  # a height
        self._go_arounds = 0
        self._remark = NO_NOTICE
        self.replan()

    def replan(self) -> None:
        """Drop whatever was tied to the last state or its time."""
        self.approach.restart()
        self._hold: HoldPoint | None = None
        self._leg: Leg | None = None
        if self._route is not None:
            self._route.reset()

    def interrupt(self) -> None:
        """The cycles broke off. A probe proves nothing now, and the vehicle may be down."""
        self._probe, self._first_cycle = None, True
        self.replan()

    def begin_cycle(self) -> None:
        """Clear the last cycle's figures."""
        self.iterations, self.solve_time, self.time_to_go = 0, 0.0, math.nan

    def abort(self) -> None:
        """Climb and hold, until there is another goal or another take-over."""
        if self._stopped is not _ABORTED:
            self._stopped, self._hold, self._probe = _ABORTED, None, None
            self._aborted_at = None

    def path(self, pad: Pad) -> tuple[np.ndarray, np.ndarray] | None:
        """The plan in force as times from now and world positions."""
        plan = self.approach.landing.plan
        if self._leg is not None and self._leg.path is not None:
            return np.linspace(0.0, self._leg.time_to_go, len(self._leg.path)), self._leg.path
        if plan is None:
            return None
        relative = planned_positions(plan.result, plan.transfer)
        times = np.linspace(0.0, plan.transfer.duration, len(relative))
        return times, relative + pad.position + np.outer(times, pad.velocity)

    def step(
        self, time: float, elapsed: float, estimate: Estimate, pad: Pad, pad_silent: bool
    ) -> Decision:
        """One cycle of a flight that has not landed. ``time`` never jumps."""
        height = estimate.position[2] - pad.position[2]
        if self._first_cycle:
            self._first_cycle = False
            speed = min(math.hypot(*estimate.velocity), math.dist(estimate.velocity, pad.velocity))
            if abs(height) < _GROUND_BAND and speed < _AT_REST and self._stopped is None:
                self._probe = Probe(self.parameters.vehicle, self._contact.hover, height)
                self._remark, elapsed = _MAYBE_GROUNDED, 0.0
        if self._probe is not None and (decision := self._touch(elapsed, estimate, pad, height)):
            return decision
        if self._stopped is not None or pad_silent:
            return self._climb_and_hold(estimate, pad, self._stopped or _PAD_SILENT)
        if self._route is not None and (decision := self._follow_route(time, estimate, pad)):
            return decision
        self._hold = None
        return self._land(time, elapsed, estimate, pad, height)

    def _touch(
        self, elapsed: float, estimate: Estimate, pad: Pad, height: float
    ) -> Decision | None:
        """Go on with the probe; None if it shows the vehicle to be in the air after all."""
        probe, at_start = self._probe, self._remark is _MAYBE_GROUNDED
        assert probe is not None
        if not probe.stands(elapsed, height, estimate.climb_rate - pad.velocity[2]):
            self._probe, self._remark = None, NO_NOTICE
            self._contact = ContactWatch(self._contact.hover)
            return None
        self.time_to_go = 0.0
        if probe.remaining > 0.0:
            return Decision((0.0, 0.0, probe.thrust), Phase.TOUCHDOWN, self._remark)
        self.landed = Decision(ZERO, Phase.LANDED, _GROUNDED if at_start else NO_NOTICE)
        return self.landed

    def _climb_and_hold(self, estimate: Estimate, pad: Pad, why: Notice) -> Decision:
        parameters, ground = self.parameters, pad.position[2]
        if self._hold is None:
            self.replan()
            if why is _ABORTED and self._aborted_at is None:
                self._aborted_at = estimate.position[2]
            base = ground if self._aborted_at is None else self._aborted_at
            self._hold = HoldPoint(base + parameters.abort_climb)
        target, horizon = self._hold.target(estimate), parameters.tuning.min_horizon
        thrust = steer_to(target, estimate, parameters.vehicle, horizon, ground)
        return Decision(thrust, Phase.HOLDING, why)

    def _follow_route(self, time: float, estimate: Estimate, pad: Pad) -> Decision | None:
        assert self._route is not None
        vehicle, (x, y, z) = self.parameters.vehicle, estimate.hover
        disturbance = -x, -y, vehicle.gravity - z
        leg = self._route.step(time, estimate.led_position, estimate.led_velocity, disturbance)
        self._leg = leg
        if leg is None:
            return None
        self.solver_status, self.time_to_go = leg.status, leg.time_to_go
        self.iterations, self.solve_time = leg.iterations, leg.solve_time
        if leg.thrust is not None:
            self._hold = None
            x, y, z = (part / vehicle.mass for part in leg.thrust)
            notice = Notice("route", Level.WARN, leg.reason) if leg.reason else NO_NOTICE
            return Decision((x, y, z), Phase.APPROACH, notice)
        notice = Notice("route", Level.ERROR, leg.reason)
        if leg.status == "primal_infeasible" and self.parameters.on_infeasible == "silent":
            return Decision(None, Phase.FAULT, notice)
        self._hold = self._hold or HoldPoint()
        target, horizon = self._hold.target(estimate), self.parameters.tuning.min_horizon
        thrust = steer_to(target, estimate, vehicle, horizon, pad.position[2])
        return Decision(thrust, Phase.HOLDING, notice)

    def _land(
        self, time: float, elapsed: float, estimate: Estimate, pad: Pad, height: float
    ) -> Decision:
        vehicle, descent = self.parameters.vehicle, self.parameters.descent
        approach, landing, contact = self.approach, self.approach.landing, self._contact
        state = Relative.between(estimate, pad, response_time(vehicle))
        sink_rate = descent.speed if landing.descending else 0.0
        contact.observe(
            elapsed, estimate.climb_rate - pad.velocity[2], sink_rate, state.end_hover[2]
        )
        if landing.descending and not contact.stalled:
            if height < -descent.max_depth:
                self._stopped = _NO_GROUND
                return self._climb_and_hold(estimate, pad, _NO_GROUND)
            if abs(height) > _TOO_LATE and landing.would_miss(state):
                self._go_around(state)

        landing.begin_cycle()
        decision = approach.step(time, estimate, pad, state)
        self.iterations, self.solve_time = landing.iterations, landing.solve_time
        if approach.status is not None:
            self.solver_status = approach.status.value
        if landing.plan is not None:
            self.time_to_go = landing.time_to_go(time)
        near = height < descent.height + descent.max_depth
        if near and decision.thrust is not None and contact.suspects(decision.thrust[2], vehicle):
            self._probe = Probe(vehicle, contact.hover, height)
            self._remark = NO_NOTICE
            approach.restart()
        elif decision.phase is Phase.APPROACH and decision.notice is NO_NOTICE:
            return Decision(decision.thrust, decision.phase, self._remark)
        return decision

    def _go_around(self, state: Relative) -> None:
        self._go_arounds += 1
        x, y, height = state.position
        text = (
            f"going around (time {self._go_arounds}): {math.hypot(x, y):.2f} m off centre "
            f"at a height of {height:.2f} m"
        )
        self._remark = Notice("go-around", Level.WARN, text)
        self.approach.go_around()
