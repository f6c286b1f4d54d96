"""The phases of a flight: route, approach, descent, touchdown, and the holds between."""

from math import isnan, nan, radians

import numpy as np

from pipg_ros.control.flying.approach import Approach
from pipg_ros.control.flying.contact import Contact, Footing
from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.flying.go_around import GoArounds, would_help
from pipg_ros.control.flying.hold import HoldPoint, sink_at, steer_to
from pipg_ros.control.flying.lookout import Lookout, Place, Turn, Wait, lean_within_view
from pipg_ros.control.flying.standing import Standing, at_rest
from pipg_ros.control.messages import Level, Phase
from pipg_ros.control.mpc.landing import seen_from
from pipg_ros.control.mpc.transfer import Relative
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.route import Leg, Route
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.control.sensing.pad.tracker import Pad
from pipg_ros.control.sensing.scene import Scene
from pipg_ros.control.vectors import add, horizontal, scaled, subtract

_GLIMPSE = 0.25  # s without a detection, after which there is no view to keep
_CLEAR = 0.3  # m of measured height at which the vehicle cannot be standing

_ABORTED = Notice(
    "aborted", Level.WARN, "landing aborted: call ~/resume, send another goal, or engage again"
)
_NO_GROUND = Notice(
    "ground",
    Level.ERROR,
    "no ground within descent.max_depth below the pad: check the goal's height",
)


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

    @property
    def airborne(self) -> bool:
        """Whether nothing but the air is thought to touch the vehicle."""
        return self._standing is None and not self._contact.touching

    @property
    def notices(self) -> list[Notice]:
        """What stands to be said beside the decision's own notice."""
        return [self._contact.notice, self._lookout.notice]

    @property
    def stopped(self) -> bool:
        """Whether the vehicle holds until a person says otherwise."""
        return self._stopped is not None

    @property
    def heading(self) -> float | None:
        """The one to fly, if any is wanted."""
        return self._turn.setpoint if self._parameters.align_heading else None

    def take_over(self) -> None:
        """Begin a flight, knowing nothing of an earlier one."""
        self.landed: Decision | None = None
        self._first_cycle = True
        self._contact = Contact(self._parameters.vehicle.gravity)
        self._standing: Standing | None = None
        self._turn = Turn()
        self.new_goal()

    def new_goal(self) -> None:
        """End an abort and head for another pad."""
        self._stopped: Notice | None = None
        self._aborted_at = nan  # a height
        self._go_arounds, self._lookout = GoArounds(), Lookout()
        self.replan()

    def replan(self) -> None:
        """Drop whatever was tied to the last state or its time."""
        self.approach.restart()
        self._hold: HoldPoint | None = None
        self._leg: Leg | None = None
        if self._route is not None:
            self._route.reset()

    def interrupt(self) -> None:
        """The setpoints broke off. A touch proves nothing now, and the vehicle may be down."""
        self._first_cycle = True
        self._contact.release()
        self.replan()

    def catch_up(self) -> None:
        """The state or its time jumped. A descent goes on, since a new plan may climb."""
        if not self.approach.landing.descending:
            self.replan()

    def pad_moved(self) -> None:
        """The estimate of the same pad began anew. A hold or a touch goes on."""
        if self._stopped is None and not self._contact.suspected:
            self.approach.restart()

    def begin_cycle(self) -> None:
        """Clear the last cycle's figures."""
        self.iterations, self.solve_time, self.time_to_go = 0, 0.0, nan

    def abort(self) -> None:
        """Climb and hold, until `new_goal` or another take-over."""
        if self._stopped is not _ABORTED:
            self._stopped, self._hold, self._aborted_at = _ABORTED, None, nan
            self._contact.release()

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

    def step(self, time: float, dt: float, scene: Scene) -> Decision:
        """One cycle of a flight that has not landed. ``time`` never jumps."""
        estimate, vehicle = scene.estimate, self._parameters.vehicle
        state = seen_from(scene.pad, estimate)
        footing = self._footing(dt, scene, state)
        if self._first_cycle and self._standing is None and at_rest(estimate, scene.pad.velocity):
            self._standing = Standing(scene.upward, footing)
        elif self._standing is not None and self._standing.sinks(dt, footing, estimate, vehicle):
            self._standing = None
        self._first_cycle, self._contact.reported = False, scene.ground_contact

        if self._standing is not None:
            wanted = self._fly(time, dt, scene, state, footing)
            decision = self._standing.cap(wanted, footing, estimate, vehicle, scene.ground_contact)
        else:
            touch = self._contact.step(dt, footing, estimate, vehicle)
            decision = touch or Contact.temper(self._fly(time, dt, scene, state, footing), footing)
        if decision.phase in (Phase.TOUCHDOWN, Phase.LANDED):
            self.time_to_go = 0.0
        if decision.phase is Phase.LANDED:
            spent = self._go_arounds.notice
            self.landed = decision = (
                decision._replace(notice=spent) if spent.kind == "land" else decision
            )
        return decision

    def _footing(self, dt: float, scene: Scene, state: Relative) -> Footing:
        estimate, pad, descent = scene.estimate, scene.pad, self._parameters.descent
        height = estimate.position[2] - pad.position[2]
        rise = pad.velocity[2] - pad.lean
        return Footing(
            height,
            estimate.climb.rate - rise,
            estimate.climb.height_rate - rise,
            estimate.climb.change - pad.acceleration[2] * dt,
            state.end_hover[2],
            self.approach.landing.sink_rate,
            near=height < descent.height + descent.max_depth + scene.ground_tolerance,
            clear=scene.ground_in_sight and height > _CLEAR,
        )

    def _fly(
        self, time: float, dt: float, scene: Scene, state: Relative, footing: Footing
    ) -> Decision:
        estimate, pad, contact = scene.estimate, scene.pad, self._contact
        wait = None if self._stopped or contact.suspected else self._look(dt, scene, state)
        if why := self._stopped or (None if contact.suspected else self._lookout.stop):
            return self._climb_and_hold(estimate, pad, why)
        if contact.touched_at is not None and not footing.sink_rate:
            thrust = sink_at(self._parameters.descent.speed, state, estimate.horizon)
            return Decision(thrust, Phase.DESCENT, NO_NOTICE)
        if self._route is not None:
            vehicle = self._parameters.vehicle
            disturbance = subtract((0.0, 0.0, vehicle.gravity), estimate.hover)
            self._leg = self._route.step(
                time, estimate.led_position, estimate.led_velocity, disturbance
            )
            if self._leg is not None:
                return self._follow_route(self._leg, estimate, pad)
        self._hold = None
        if wait is not None:
            return self._wait(wait, scene)
        if footing.sink_rate and not footing.near:
            self.replan()
        elif footing.sink_rate and not contact.suspected:
            self._review_descent(scene, state, footing.height)
        if self._stopped is not None:
            return self._climb_and_hold(estimate, pad, self._stopped)
        return self._land(time, scene, state)

    def _look(self, dt: float, scene: Scene, state: Relative) -> Wait | None:
        """What the landing has to wait for, if anything."""
        parameters, pad, lookout = self._parameters, scene.pad, self._lookout
        height = scene.estimate.position[2] - pad.position[2]
        place = Place(horizontal(state.position), height, state.velocity[2])
        wait = lookout.step(dt, pad, place, parameters)
        if lookout.given_up:
            self._stopped = lookout.stop
        if not parameters.align_heading or pad.heading is None:
            self._turn = Turn()
            return wait
        self._turn.lead(dt, scene.heading, pad.heading + radians(parameters.heading_offset_deg))
        return wait or (
            None if lookout.committed else self._turn.wait(dt, place, scene.ground_tolerance)
        )

    def _wait(self, wait: Wait, scene: Scene) -> Decision:
        self.approach.restart()
        pad, estimate = scene.pad, scene.estimate
        x, y, ground = add(pad.position, pad.velocity, estimate.lead)
        thrust = steer_to(
            (x, y, ground + wait.height), pad.velocity, estimate, self._parameters, ground
        )
        return Decision(thrust, wait.phase, wait.notice)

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

    def _review_descent(self, scene: Scene, state: Relative, height: float) -> None:
        """Break off a descent that finds no ground, or that would miss."""
        descent, miss = self._parameters.descent, horizontal(state.position)
        if height < -descent.max_depth - scene.ground_tolerance:
            self._stopped = _NO_GROUND
        elif not self._lookout.committed and would_help(
            miss, height, descent, scene.estimate, scene.ground_tolerance
        ):
            action = self._go_arounds.choose(miss, height, descent, scene.pad.moves)
            if action == "again":
                self.approach.go_around()
            elif action == "hold":
                self._stopped = self._go_arounds.notice

    def _land(self, time: float, scene: Scene, state: Relative) -> Decision:
        approach, landing = self.approach, self.approach.landing
        landing.begin_cycle(
            scene.estimate.horizon, scene.ground_tolerance, scene.estimate.climb.bias
        )
        decision = approach.step(time, scene.estimate, scene.pad, state)
        self.iterations, self.solve_time = landing.iterations, landing.solve_time
        self.solver_status = approach.status
        if landing.has_plan:
            self.time_to_go = landing.time_to_go(time)
        in_view = scene.pad.unseen_for < _GLIMPSE
        if in_view and decision.thrust is not None and decision.phase is Phase.APPROACH:
            view = self._parameters.camera.field_of_view_deg
            decision = decision._replace(thrust=lean_within_view(decision.thrust, state, view))
        remark = self._go_arounds.notice
        if decision.notice is NO_NOTICE and (
            decision.phase is Phase.APPROACH or remark.kind == "land"
        ):
            return decision._replace(notice=remark)
        return decision
