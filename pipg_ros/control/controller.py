"""The landing controller: messages in, thrust out. It reads no clock and does no I/O."""

import math

import numpy as np

from pipg_ros.control.corridor import CorridorRoute
from pipg_ros.control.decision import Decision
from pipg_ros.control.estimator import Estimate, Estimator
from pipg_ros.control.limiter import Limiter
from pipg_ros.control.messages import Cycle, Diagnostic, Level, Odometry, Phase, Vector
from pipg_ros.control.notices import NO_NOTICE, Notice, Noticeboard
from pipg_ros.control.odometry import OdometryGate, Sample
from pipg_ros.control.pad import Pad, PadTracker
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.pilot import Pilot
from pipg_ros.control.route import Route
from pipg_ros.control.vectors import ZERO, add, to_world
from pipg_ros.control.verdict import Verdict

_LIFTED = 0.3  # m from the height of the landing, which shows that another flight has begun
_INTERRUPTION = 0.3  # s without a cycle, after which the plan is out of date

_NO_ODOMETRY = Decision(None, Phase.WAITING, Notice("odom", Level.WARN, "waiting for odometry"))
_NO_GOAL = Decision(None, Phase.WAITING, Notice("no goal", Level.WARN, "waiting for a goal"))
# Someone may be flying it or carrying it, so neither zero thrust nor flight is safe.
_LIFTED_OFF = Decision(
    None,
    Phase.LANDED,
    Notice("lifted", Level.ERROR, "lifted since the landing: to fly, set engaged false, then true"),
)
_DISENGAGED = Notice("disengaged", Level.OK, "not engaged: something else flies the vehicle")


class Controller:
    """Takes every decision of the ``landing_controller`` node.

    ``now`` is the caller's clock in seconds, and serves only to notice silence; motion is timed by
    the odometry's stamps. No input raises, and every thrust is within the vehicle's limits, but
    for the zero that follows a landing. A ``route`` is flown before the landing.
    """

    def __init__(
        self, parameters: ControllerParameters | None = None, route: Route | None = None
    ) -> None:
        self.parameters = parameters = parameters or ControllerParameters()
        self.revision = 0
        """Grows whenever the phase, the solver's status or the kind of reason changes."""
        self.cycle: Cycle | None = None
        """The record of the last cycle that had a state and a goal."""
        self.frame_id = ""
        """The odometry's frame, which is the frame of everything that comes out."""
        self._board = Noticeboard()
        self._gate = OdometryGate(parameters, self._board)
        self._pads = PadTracker(parameters, self._board)
        self._estimator = Estimator(parameters.vehicle, parameters.tuning.estimator_bandwidth)
        self._limiter = Limiter(parameters.vehicle, parameters.tuning.max_turn_rate_deg)
        if route is None and parameters.corridor.boxes:
            route = CorridorRoute(parameters.corridor, parameters.vehicle)
        self._pilot = Pilot(parameters, route)
        self._decision = _NO_ODOMETRY
        self._engaged = True
        self._estimate: Estimate | None = None
        self._pad: Pad | None = None
        self._pad_serial = 0
        self._stamp = -math.inf
        self._flight_time = self._landed_height = 0.0
        self._headline: tuple[object, ...] = ()
        self._revise()

    @property
    def phase(self) -> Phase:
        """Where the flight stands."""
        return self._decision.phase

    @property
    def goal(self) -> Vector | None:
        """The pad's position as last accepted."""
        return None if self._pads.pad is None else self._pads.pad.position

    @property
    def verdict(self) -> Verdict | None:
        """The verdict on the paper's problem that is in force, with what it takes to check it."""
        return self._pilot.approach.verdict

    def on_odometry(self, now: float, odometry: Odometry) -> Vector | None:
        """Take any odometry message. Returns a thrust in newtons if one is to be published."""
        sample = self._gate.admit(now, odometry)
        thrust = None if sample is None else self._run_cycle(now, odometry, sample)
        self._revise()
        return thrust

    def on_goal(self, now: float, position: Vector, frame_id: str = "") -> None:
        """Take the position of a pad that stands still."""
        self._pads.on_goal(
            now, (float(position[0]), float(position[1]), float(position[2])), frame_id
        )
        self._revise()

    def on_pad_odometry(self, now: float, odometry: Odometry) -> None:
        """Take the state of a pad that moves."""
        self._pads.on_odometry(now, odometry)
        self._revise()

    def set_engaged(self, engaged: bool) -> None:
        """Say whether the setpoints fly the vehicle. Engaging begins a new flight."""
        if engaged and not self._engaged:
            self._pilot.take_over()
            self._estimator.reset()
            self._limiter.ease_in()
        self._engaged = engaged

    def abort(self) -> tuple[bool, str]:
        """Climb and hold. Returns whether that will happen, and a sentence to say so."""
        if self._pilot.landed is not None:
            return False, "already landed"
        if not self._engaged:
            return False, "not engaged: something else flies the vehicle"
        if self.phase is Phase.WAITING:
            return False, f"no landing to abort: {self._decision.notice.text}"
        self._pilot.abort()
        return True, f"climbing {self.parameters.abort_climb:g} m and holding"

    def tick(self, now: float) -> None:
        """Notice silence. Call this several times a second."""
        gate = self._gate
        self._board.expire(now)
        if gate.arrived_at is not None:
            gate.arrived_at = min(gate.arrived_at, now)  # the clock may have jumped back
            if (silence := now - gate.arrived_at) > self.parameters.odom_timeout:
                text = f"odometry is stale: nothing usable for {silence:.1f} s"
                self._decision = self._fault("stale", text)
        self._revise()

    def reconfigure(self, parameters: ControllerParameters) -> None:
        """Take parameters that differ from the present ones only where they are declared live."""
        if parameters.corridor.boxes and parameters.vehicle != self.parameters.vehicle:
            raise ValueError("the corridor was planned for these limits: restart to change them")
        self._pilot.configure(parameters)
        self.parameters = self._gate.parameters = self._pads.parameters = parameters
        self._estimator.bandwidth = parameters.tuning.estimator_bandwidth
        self._limiter.configure(parameters.vehicle, parameters.tuning.max_turn_rate_deg)

    def diagnostic(self) -> Diagnostic:
        """The present state of affairs."""
        pilot = self._pilot
        hover = self._estimate.hover if self._estimate and self._engaged else None
        return Diagnostic(
            max(notice.level for notice in self._notices()),
            self.phase,
            pilot.solver_status,
            self._reason(),
            pilot.iterations,
            pilot.solve_time,
            pilot.time_to_go if self._decision.thrust else math.nan,
            add((0.0, 0.0, self.parameters.vehicle.gravity), hover, -1.0) if hover else ZERO,
            self._gate.dropped,
        )

    def plan(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The plan being flown: times from the last stamp, (k,), and world positions, (k, 3)."""
        if self._pad is None or self.phase not in (Phase.APPROACH, Phase.DESCENT):
            return None
        return self._pilot.path(self._pad)

    def _run_cycle(self, now: float, odometry: Odometry, sample: Sample) -> Vector | None:
        elapsed, self._stamp = sample.stamp - self._stamp, sample.stamp
        self.frame_id = odometry.frame_id
        self._estimate = estimate = self._estimator.update(sample)
        self._pad = pad = self._pads.locate(now, odometry)
        pilot, flew = self._pilot, self._decision.thrust is not None
        if self._pads.serial != self._pad_serial:
            self._pad_serial = self._pads.serial
            pilot.new_goal()
        if pilot.landed is None:
            self._landed_height = sample.position[2]
        elif self._lifted(odometry) and (elapsed < 0.0 or not self._engaged):
            pilot.take_over()  # it took off under other control, or the simulation began again
            self._estimator.reset()
        if sample.jumped or elapsed > _INTERRUPTION:
            pilot.interrupt()
            elapsed = 1.0 / self.parameters.control_rate
        self._flight_time += elapsed

        self._decision = decision = self._decide(now, elapsed, odometry, estimate, pad)
        thrust = decision.thrust
        if thrust is not None and decision.phase is not Phase.LANDED:
            if not (flew and self._engaged):
                self._limiter.adopt(self._level_flight(odometry))
            thrust = self._limiter.limit(thrust, elapsed)
        explains_motion = self._engaged and decision.phase not in (Phase.TOUCHDOWN, Phase.LANDED)
        self._estimator.record(thrust if explains_motion else None)
        if thrust is not None:
            mass = self.parameters.vehicle.mass
            thrust = mass * thrust[0], mass * thrust[1], mass * thrust[2]
        if pad is not None:
            self.cycle = Cycle(
                sample.stamp,
                sample.position,
                sample.velocity,
                pad.position,
                thrust,
                decision.phase,
                pilot.solver_status,
                pilot.iterations,
                pilot.solve_time,
                pilot.time_to_go,
                self._reason(),
            )
        return thrust

    def _decide(
        self, now: float, elapsed: float, odometry: Odometry, estimate: Estimate, pad: Pad | None
    ) -> Decision:
        pilot = self._pilot
        pilot.begin_cycle()
        if pilot.landed is not None:
            return _LIFTED_OFF if self._lifted(odometry) else pilot.landed
        if self._gate.too_slow:
            rate = 1.0 / self._gate.period
            return self._fault(
                "slow", f"odometry is too slow: {rate:.1f} Hz, and 10 Hz is the least"
            )
        if pad is None:
            if not self._pads.refusal:
                return _NO_GOAL
            return Decision(None, Phase.WAITING, Notice("goal", Level.ERROR, self._pads.refusal))
        if conflict := self._pads.frame_conflict(odometry.frame_id):
            return self._fault("frame", conflict)
        if not self._engaged:
            return Decision(self._level_flight(odometry), Phase.WAITING, _DISENGAGED)
        return pilot.step(self._flight_time, elapsed, estimate, pad, self._pads.silent(now))

    def _lifted(self, odometry: Odometry) -> bool:
        return abs(odometry.position[2] - self._landed_height) > _LIFTED

    def _fault(self, kind: str, text: str) -> Decision:
        """No setpoint, so that the flight stack's failsafe acts. A landing stays latched."""
        self._pilot.interrupt()
        phase = Phase.FAULT if self._pilot.landed is None else Phase.LANDED
        return Decision(None, phase, Notice(kind, Level.ERROR, text))

    def _level_flight(self, odometry: Odometry) -> Vector:
        """The thrust that keeps the attitude and carries the weight, for a smooth hand-over."""
        axis = to_world(odometry.orientation, (0.0, 0.0, 1.0))
        return add(ZERO, axis, self.parameters.vehicle.gravity / max(axis[2], 0.1))

    def _notices(self) -> list[Notice]:
        return [self._decision.notice, self._gate.twist_frame.notice, *self._board.notices.values()]

    def _reason(self) -> str:
        if not self._board.notices and self._gate.twist_frame.notice is NO_NOTICE:
            return self._decision.notice.text
        return "; ".join(notice.text for notice in self._notices() if notice.text)

    def _revise(self) -> None:
        _, phase, notice = self._decision
        status, twist = self._pilot.solver_status, self._gate.twist_frame.name
        headline = (phase, status, notice.kind, twist, *self._board.notices)
        if headline != self._headline:
            self._headline = headline
            self.revision += 1
