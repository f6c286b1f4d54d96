"""The phases of a flight: route, approach, descent, touchdown, and the holds between."""

from math import dist, isnan, nan

import numpy as np

from pipg_ros.control.flying.approach import Approach
from pipg_ros.control.flying.contact import ContactWatch, Probe
from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.flying.hold import HoldPoint
from pipg_ros.control.messages import ZERO, Level, Phase
from pipg_ros.control.mpc.landing import seen_from
from pipg_ros.control.mpc.transfer import Relative
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.route import Leg, Route
from pipg_ros.control.sensing.estimator import Estimate, response_time
from pipg_ros.control.sensing.pad import Pad
from pipg_ros.control.vectors import horizontal, norm, scaled, subtract

# In metres about the pad's level, in which a vehicle at rest may be standing.
_GROUND_BAND = 0.15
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
        self._parameters = parameters
        self.approach = Approach(parameters)
        self.solver_status = "none"
        self._route = route
        self.begin_cycle()
        self.take_over()

    def configure(self, parameters: ControllerParameters) -> None:
        """Take new parameters."""
        self._parameters = parameters
        self.approach.configure(parameters)

    def take_over(self) -> None:
        """Begin a flight, knowing nothing of an earlier one."""
        self.landed: Decision | None = None
        self._first_cycle = True
        self._contact = ContactWatch(self._parameters.vehicle.gravity)
        self._probe: Probe | None = None
        self.new_goal()

    def new_goal(self) -> None:
        """End an abort and head for another pad."""
        self._stopped: Notice | None = None
        self._aborted_at = nan  # a height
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
        self.iterations, self.solve_time, self.time_to_go = 0, 0.0, nan

    def abort(self) -> None:
        """Climb and hold, until there is another goal or another take-over."""
        if self._stopped is not _ABORTED:
            self._stopped, self._hold, self._probe = _ABORTED, None, None
            self._aborted_at = nan

    def path(self, pad: Pad) -> tuple[np.ndarray, np.ndarray] | None:
        """The plan in force as times from now and world positions, or None."""
        landing = self.approach.landing
        if self._leg is not None and self._leg.path is not None:
            return np.linspace(0.0, self._leg.time_to_go, len(self._leg.path)), self._leg.path
        if not landing.has_plan:
            return None
        relative = landing.mpc.positions(landing.plan)
        times = np.linspace(0.0, landing.plan.duration, len(relative))
        return times, relative + np.array(pad.position) + np.outer(times, pad.velocity)

    def step(
        self, time: float, elapsed: float, estimate: Estimate, pad: Pad, pad_silent: bool
    ) -> Decision:
        """One cycle of a flight that has not landed. ``time`` never jumps."""
        height = estimate.position[2] - pad.position[2]
        if self._first_cycle:
            self._first_cycle = False
            speed = min(norm(estimate.velocity), dist(estimate.velocity, pad.velocity))
            if abs(height) < _GROUND_BAND and speed < _AT_REST and self._stopped is None:
                self._probe = Probe(self._parameters.vehicle, self._contact.hover, height)
                self._remark, elapsed = _MAYBE_GROUNDED, 0.0
        if self._probe is not None:
            if self._probe.stands(elapsed, height, estimate.climb_rate - pad.velocity[2]):
                return self._touch(self._probe)
            self._probe, self._remark = None, NO_NOTICE  # It is in the air after all.
            self._contact = ContactWatch(self._contact.hover)
        if self._stopped is not None or pad_silent:
            return self._climb_and_hold(estimate, pad, self._stopped or _PAD_SILENT)
        if self._route is not None:
            vehicle = self._parameters.vehicle
            disturbance = subtract((0.0, 0.0, vehicle.gravity), estimate.hover)
            self._leg = self._route.step(
                time, estimate.led_position, estimate.led_velocity, disturbance
            )
            if self._leg is not None:
                return self._follow_route(self._leg, estimate, pad)
        self._hold = None
        return self._land(time, elapsed, estimate, pad, height)

    def _touch(self, probe: Probe) -> Decision:
        self.time_to_go = 0.0
        if probe.remaining > 0.0:
            return Decision((0.0, 0.0, probe.thrust), Phase.TOUCHDOWN, self._remark)
        at_start = self._remark is _MAYBE_GROUNDED
        self.landed = Decision(ZERO, Phase.LANDED, _GROUNDED if at_start else NO_NOTICE)
        return self.landed

    def _climb_and_hold(self, estimate: Estimate, pad: Pad, why: Notice) -> Decision:
        ground = pad.position[2]
        if self._hold is None:
            self.replan()
            if why is _ABORTED and isnan(self._aborted_at):
                self._aborted_at = estimate.position[2]
            base = ground if isnan(self._aborted_at) else self._aborted_at
            self._hold = HoldPoint(base + self._parameters.abort_climb)
        return Decision(self._hold.thrust(estimate, self._parameters, ground), Phase.HOLDING, why)

    def _follow_route(self, leg: Leg, estimate: Estimate, pad: Pad) -> Decision:
        self.solver_status, self.time_to_go = leg.status, leg.time_to_go
        self.iterations, self.solve_time = leg.iterations, leg.solve_time
        if leg.thrust is not None:
            self._hold = None
            thrust = scaled(leg.thrust, 1.0 / self._parameters.vehicle.mass)
            notice = Notice("route", Level.WARN, leg.reason) if leg.reason else NO_NOTICE
            return Decision(thrust, Phase.APPROACH, notice)
        notice = Notice("route", Level.ERROR, leg.reason)
        if leg.status == "primal_infeasible" and self._parameters.on_infeasible == "silent":
            return Decision(None, Phase.FAULT, notice)
        if self._hold is None:
            self._hold = HoldPoint()
        thrust = self._hold.thrust(estimate, self._parameters, pad.position[2])
        return Decision(thrust, Phase.HOLDING, notice)

    def _land(
        self, time: float, elapsed: float, estimate: Estimate, pad: Pad, height: float
    ) -> Decision:
        vehicle, descent = self._parameters.vehicle, self._parameters.descent
        approach, landing, contact = self.approach, self.approach.landing, self._contact
        state = seen_from(pad, estimate, response_time(vehicle))
        sink_rate = descent.speed if landing.descending else 0.0
        contact.observe(
            elapsed, estimate.climb_rate - pad.velocity[2], sink_rate, state.end_hover[2]
        )
        if landing.descending and not contact.stalled():
            if height < -descent.max_depth:
                self._stopped = _NO_GROUND
                return self._climb_and_hold(estimate, pad, _NO_GROUND)
            if abs(height) > _TOO_LATE and landing.would_miss(state):
                self._go_around(state)

        landing.begin_cycle()
        decision = approach.step(time, estimate, pad, state)
        self.iterations, self.solve_time = landing.iterations, landing.solve_time
        self.solver_status = approach.status
        if landing.has_plan:
            self.time_to_go = landing.time_to_go(time)
        near = height < descent.height + descent.max_depth
        if near and decision.thrust is not None and contact.suspects(decision.thrust[2], vehicle):
            self._probe = Probe(vehicle, contact.hover, height)
            self._remark = NO_NOTICE
            approach.restart()
        elif decision.phase is Phase.APPROACH and decision.notice is NO_NOTICE:
            return decision._replace(notice=self._remark)
        return decision

    def _go_around(self, state: Relative) -> None:
        self._go_arounds += 1
        text = (
            f"going around (time {self._go_arounds}): {horizontal(state.position):.2f} m off "
            f"centre at a height of {state.position[2]:.2f} m"
        )
        self._remark = Notice("go-around", Level.WARN, text)
        self.approach.go_around()
