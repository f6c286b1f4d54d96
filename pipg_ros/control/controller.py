"""The landing controller: messages in, thrust out. It reads no clock and does no I/O."""

from math import inf, nan

import numpy as np

from pipg_ros.control.flying.corridor import CorridorRoute
from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.flying.limiter import Limiter
from pipg_ros.control.flying.pilot import Pilot
from pipg_ros.control.flying.room import Room
from pipg_ros.control.flying.walls import Walls
from pipg_ros.control.messages import (
    NO_TURN,
    ZERO,
    Cycle,
    Detection,
    Diagnostic,
    Level,
    Odometry,
    Phase,
    Quaternion,
    Variances,
    Vector,
)
from pipg_ros.control.mpc.verdict import Verdict
from pipg_ros.control.notices import NO_NOTICE, Notice, Noticeboard, reason
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.route import Route
from pipg_ros.control.sensing.odometry import plain
from pipg_ros.control.sensing.scene import Senses
from pipg_ros.control.vectors import as_vector, scaled, subtract, to_world

_INTERRUPTION = 0.3  # s without a cycle, after which the plan is out of date

_NO_ODOMETRY = Notice("odom", Level.WARN, "waiting for odometry")
_NO_GOAL = Notice("no goal", Level.WARN, "waiting for a goal")
_LIFTED_OFF = Notice(
    "lifted", Level.ERROR, "lifted since the landing: to fly, set engaged false, then true"
)
_DISENGAGED = Notice("disengaged", Level.OK, "not engaged: something else flies the vehicle")


class Controller:
    """Takes every decision of the ``landing_controller`` node.

    ``now`` is the caller's clock in seconds, which shows silence and the age of a stamp; motion is
    timed by the stamps. No input raises, and every thrust is within the vehicle's limits, but
    for the zero that follows a landing. A ``route`` is flown before the landing.

    Send a thrust on before reading `cycle`, `verdict` or `diagnostic`: whichever is read first
    works out why a landing is infeasible, which takes milliseconds.
    """

    def __init__(
        self, parameters: ControllerParameters | None = None, route: Route | None = None
    ) -> None:
        self.parameters = parameters = parameters or ControllerParameters()
        self.revision = 0
        """Grows whenever the phase, the solver's status or the kind of reason changes."""
        self.frame_id = ""
        """The odometry's frame, which is the frame of everything that comes out."""
        self.child_frame_id = "base_link"
        """The name of the body's frame, for the caller to set."""
        self._walls: Walls | None = None
        if (corridor := parameters.corridor).boxes:
            self._walls = Walls(Room(corridor), corridor.margin, parameters.vehicle)
            route = route or CorridorRoute(self._walls.room, corridor, parameters.vehicle)
        self._board = Noticeboard()
        self._senses = Senses(parameters, self._board)
        self._gate, self._pads = self._senses.gate, self._senses.pads
        self._limiter = Limiter(parameters.vehicle, parameters.tuning.max_turn_rate_deg)
        self._pilot = Pilot(parameters, route)
        self._decision = Decision(None, Phase.WAITING, _NO_ODOMETRY)
        self._engaged, self._stamp, self._flight_time = True, -inf, 0.0
        self._pad_serial = self._pad_jumps = 0
        self._cycle: Cycle | None = None
        self._unworded: list[Notice] = []  # the last cycle's notices, until it has its reason
        self._headline: tuple = ()
        self._revise()

    @property
    def cycle(self) -> Cycle | None:
        """The record of the last cycle that had a state and a goal."""
        if self._cycle is not None and self._unworded:
            self._cycle, self._unworded = self._cycle._replace(reason=reason(self._unworded)), []
        return self._cycle

    @property
    def phase(self) -> Phase:
        """Where the flight stands."""
        return self._decision.phase

    @property
    def goal(self) -> Vector | None:
        """The pad's position as last accepted."""
        pad = self._pads.located if self._pads.seen else self._pads.told
        return None if pad is None else pad.position

    @property
    def pad_moves(self) -> bool:
        """Whether the pad drives or heaves. Once landed, whether it did so then."""
        return self._senses.deck.moves

    @property
    def detections(self) -> list[Detection]:
        """Those that the last cycle placed."""
        return self._pads.marker.detections

    @property
    def heading(self) -> float | None:
        """The heading to fly, anticlockwise from east. None leaves it as it is."""
        return self._pilot.heading if self._engaged else None

    @property
    def verdict(self) -> Verdict | None:
        """The verdict on the paper's problem that is in force, with what it takes to check it."""
        return self._pilot.approach.explained_verdict()

    def on_odometry(
        self, now: float, odometry: Odometry, variances: Variances | None = None
    ) -> Vector | None:
        """Take any odometry message. Returns a thrust in newtons if one is to be published."""
        reading, thrust = plain(odometry), None
        if self._gate.admit(now, reading):
            self.frame_id = odometry.frame_id
            thrust = self._run_cycle(float(now), reading, variances or Variances())
        self._revise()
        return thrust

    def on_goal(
        self, now: float, position: Vector, frame_id: str = "", orientation: Quaternion = NO_TURN
    ) -> bool:
        """Take the place of a pad that stands still. False if it is refused."""
        taken = self._pads.on_goal(now, as_vector(position), frame_id, orientation)
        self._revise()
        return taken

    def move_goal(self, position: Vector) -> None:
        """Say that the same goal now has another place in the odometry's frame."""
        self._pads.move_goal(as_vector(position))

    def on_pad_pose(
        self, now: float, stamp: float, frame_id: str, position: Vector, orientation: Quaternion
    ) -> None:
        """Take a camera's detection of the pad, in the odometry's frame or `child_frame_id`."""
        pose = plain(Odometry(stamp, frame_id, position, orientation, ZERO))
        self._pads.marker.on_pose(now, pose, self.frame_id, self.child_frame_id)
        self._revise()

    def on_pad_odometry(self, now: float, odometry: Odometry) -> None:
        """Take the state of a pad that moves."""
        self._pads.on_odometry(now, plain(odometry))
        self._revise()

    def on_range(
        self, now: float, stamp: float, distance: float, min_range: float, max_range: float
    ) -> None:
        """Take the distance to the ground along the body's downward axis."""
        if self._senses.has_pad and min_range < distance < max_range:
            self._senses.ground.on_range(float(stamp), float(distance), self._pads.located)

    def on_ground_contact(self, now: float, touching: bool) -> None:
        """Take the flight stack's word on whether the vehicle touches the ground."""
        self._senses.ground_contact = bool(touching)

    def set_engaged(self, engaged: bool) -> None:
        """Say whether the setpoints fly the vehicle. Engaging begins a new flight."""
        if engaged and not self._engaged:
            self._begin_flight()
            self._limiter.ease_in()
        self._engaged = bool(engaged)

    def abort(self) -> tuple[bool, str]:
        """Climb and hold. Returns whether that will happen, and a sentence to say so."""
        if self._pilot.landed is not None:
            return False, "already landed"
        if not self._engaged:
            return False, str(_DISENGAGED.text)
        if self._decision.phase is Phase.WAITING:
            return False, f"no landing to abort: {self._decision.notice.text}"
        self._pilot.abort()
        return True, f"climbing {self.parameters.abort_climb:g} m and holding"

    def resume(self) -> tuple[bool, str]:
        """End the hold that followed an abort or a failed landing. Returns as `abort` does."""
        if not self._pilot.stopped or self._pilot.landed is not None or not self._engaged:
            return False, f"no hold to end: the phase is {self.phase.value}"
        self._pilot.new_goal()
        return True, "landing again"

    def tick(self, now: float) -> None:
        """Notice silence. Call this several times a second."""
        gate = self._gate
        self._board.expire(now)
        if gate.has_passed:
            gate.arrived_at = min(gate.arrived_at, now)  # the clock may have jumped back
            silence = now - gate.arrived_at
            if silence > self.parameters.odom_timeout:
                text = f"odometry is stale: nothing usable for {silence:.1f} s"
                self._decision = self._fault("stale", text)
        self._revise()

    def reconfigure(self, parameters: ControllerParameters) -> None:
        """Take parameters that differ from the present ones only where they are declared live."""
        if parameters.corridor.boxes and parameters.vehicle != self.parameters.vehicle:
            raise ValueError("the corridor was planned for these limits: restart to change them")
        self.parameters = parameters
        self._senses.configure(parameters)
        self._pilot.configure(parameters)
        self._limiter.configure(parameters.vehicle, parameters.tuning.max_turn_rate_deg)

    def diagnostic(self) -> Diagnostic:
        """The present state of affairs."""
        pilot, disturbance = self._pilot, ZERO
        if self._gate.has_passed and self._engaged:
            disturbance = subtract(
                (0.0, 0.0, self.parameters.vehicle.gravity), self._senses.estimate.hover
            )
        return Diagnostic(
            max([notice.level for notice in self._notices()]),
            self._decision.phase,
            pilot.solver_status,
            reason(self._notices()),
            pilot.iterations,
            pilot.solve_time,
            pilot.time_to_go if self._decision.thrust is not None else nan,
            disturbance,
            self._gate.dropped,
        )

    def plan(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The plan being flown: times from the last stamp, (k,), and world positions, (k, 3)."""
        if not self._senses.has_pad or self._decision.phase not in (Phase.APPROACH, Phase.DESCENT):
            return None
        return self._pilot.path(self._senses.ground.under(self._pads.located))

    def _begin_flight(self) -> None:
        self._pilot.take_over()
        if self._walls is not None:
            self._walls.forget()
        self._senses.begin_flight()

    def _run_cycle(self, now: float, reading: Odometry, variances: Variances) -> Vector | None:
        sample, pilot = self._gate.last, self._pilot
        elapsed = self._sense(now, variances)
        flew = self._decision.thrust is not None and self._engaged
        self._decision = thrust, phase, _ = self._decide(now, elapsed, reading)
        commanded = None
        if thrust is not None and phase is not Phase.LANDED:
            if not flew:
                self._limiter.adopt(self._level_flight(reading))
            thrust = commanded = self._limiter.limit(thrust, elapsed, not pilot.airborne)
        if commanded is not None and self._engaged:
            self._senses.estimator.record(commanded)
        else:
            self._senses.estimator.forget_commands()
        newtons = thrust and scaled(thrust, self.parameters.vehicle.mass)
        if self._senses.has_pad:
            self._unworded = self._notices()
            self._cycle = Cycle(
                sample.stamp,
                sample.position,
                sample.velocity,
                self._pads.located.position,
                newtons,
                phase,
                pilot.solver_status,
                pilot.iterations,
                pilot.solve_time,
                pilot.time_to_go,
                "",
            )
        return newtons

    def _sense(self, now: float, variances: Variances) -> float:
        """Update the estimates, and tell the pilot what changed. Returns the time step."""
        senses, sample, pads, pilot = self._senses, self._gate.last, self._pads, self._pilot
        elapsed, self._stamp = sample.stamp - self._stamp, sample.stamp
        pads.holding = pilot.stopped
        senses.update(now, self.frame_id, variances, pilot.airborne)
        if (pads.serial, pads.jumps) != (self._pad_serial, self._pad_jumps):
            senses.ground.forget()
            if pads.serial != self._pad_serial:
                pilot.new_goal()
            else:
                pilot.pad_moved()
            self._pad_serial, self._pad_jumps = pads.serial, pads.jumps
        if pilot.landed is None:
            senses.deck.note(sample.position[2], pads.located, senses.estimate)
        elif senses.lifted() and (elapsed < 0.0 or not self._engaged):
            self._begin_flight()  # it took off under other control, or the simulation began again
        if sample.jumped or elapsed > _INTERRUPTION:
            pilot.catch_up()
            elapsed = 1.0 / self.parameters.control_rate
        self._flight_time += elapsed
        return elapsed

    def _decide(self, now: float, elapsed: float, reading: Odometry) -> Decision:
        pilot, pads = self._pilot, self._pads
        pilot.begin_cycle()
        if pilot.landed is not None:
            # Someone may be flying it or carrying it, so neither zero thrust nor flight is safe.
            return (
                Decision(None, Phase.LANDED, _LIFTED_OFF) if self._senses.lifted() else pilot.landed
            )
        if (fault := self._senses.fault) is not NO_NOTICE:
            silence = self._fault(fault.kind, str(fault.text))
            if self._decision.phase is Phase.FAULT or self._decision.thrust is None:
                return silence
            return silence._replace(thrust=self._senses.estimator.parting_thrust())
        if not self._senses.has_pad:
            why = Notice("goal", Level.ERROR, pads.refusal) if pads.refusal else _NO_GOAL
            return Decision(None, Phase.WAITING, why)
        if conflict := pads.frame_conflict(self.frame_id):
            return self._fault("frame", conflict)
        if not self._engaged:
            return Decision(self._level_flight(reading), Phase.WAITING, _DISENGAGED)
        scene = self._senses.scene(elapsed, pilot.airborne)
        if self._walls is None:
            return pilot.step(self._flight_time, elapsed, scene)
        self._walls.room.place(pads.located)
        decision = pilot.step(self._flight_time, elapsed, scene)
        return self._walls.guard(decision, self._senses.estimate) if pilot.airborne else decision

    def _fault(self, kind: str, text: str) -> Decision:
        """No setpoint, so that the flight stack's failsafe acts. A landing stays latched."""
        self._pilot.interrupt()
        phase = Phase.FAULT if self._pilot.landed is None else Phase.LANDED
        return Decision(None, phase, Notice(kind, Level.ERROR, text))

    def _level_flight(self, reading: Odometry) -> Vector:
        """The thrust that keeps the attitude and carries the weight, for a smooth hand-over."""
        axis = to_world(reading.orientation, (0.0, 0.0, 1.0))
        return scaled(axis, self.parameters.vehicle.gravity / max(axis[2], 0.1))

    def _notices(self) -> list[Notice]:
        standing = [*self._senses.notices, *self._pilot.notices]
        return [self._decision.notice, *standing, *self._board.notices.values()]

    def _revise(self) -> None:
        kinds = [notice.kind for notice in self._notices()]
        headline = self._decision.phase, self._pilot.solver_status, *kinds
        if headline != self._headline:
            self._headline = headline
            self.revision += 1
