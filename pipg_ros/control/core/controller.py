"""One control cycle, from odometry to thrust, and the events between cycles."""

from dataclasses import asdict
from typing import Any

import cython
import numpy as np
from cython import declare, double
from cython.cimports.libc.math import INFINITY, NAN
from cython.cimports.records import Estimate, Numbers, Reading, Sample, Vector

from pipg_ros.control import messages
from pipg_ros.control.core.decision import (
    APPROACH,
    DESCENT,
    LANDED,
    TOUCHDOWN,
    Decision,
    no_setpoint,
    setpoint,
)
from pipg_ros.control.core.estimator import Estimator
from pipg_ros.control.core.limiter import Limiter
from pipg_ros.control.core.odometry import OdometryGate, reading_of
from pipg_ros.control.core.pad import PadTracker
from pipg_ros.control.core.pilot import Pilot
from pipg_ros.control.core.vectors import ZERO, scaled, subtract, to_world
from pipg_ros.control.messages import Cycle, Diagnostic, Level, Odometry, Phase
from pipg_ros.control.notices import NO_NOTICE, Notice, Noticeboard
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.route import Route
from pipg_ros.control.verdict import Verdict

# In metres from the height of the landing, which shows that another flight has begun.
_LIFTED = declare(double, 0.3)
_INTERRUPTION = declare(double, 0.3)  # s without a cycle, after which the plan is out of date

_NO_ODOMETRY = Notice("odom", Level.WARN, "waiting for odometry")
_NO_GOAL = Notice("no goal", Level.WARN, "waiting for a goal")
_LIFTED_OFF = Notice(
    "lifted", Level.ERROR, "lifted since the landing: to fly, set engaged false, then true"
)
_DISENGAGED = Notice("disengaged", Level.OK, "not engaged: something else flies the vehicle")


@cython.cclass
class Core:
    """`Controller`, less what needs no compiling."""

    parameters = declare(object, visibility="public")
    revision = declare(cython.Py_ssize_t, visibility="public")
    cycle = declare(object, visibility="public")
    frame_id = declare(object, visibility="public")
    _numbers: Numbers
    _board: Noticeboard
    _passing: dict  # the board's notices
    _gate: OdometryGate
    _pads: PadTracker
    _estimator: Estimator
    _limiter: Limiter
    _pilot: Pilot
    _decision: Decision
    _engaged: cython.bint
    _estimate: Estimate
    _has_pad: cython.bint
    _pad_serial: cython.Py_ssize_t
    _stamp: float
    _flight_time: float
    _landed_height: float
    _headline: tuple

    def __init__(self, parameters: ControllerParameters, route: Route | None) -> None:
        numbers: Numbers = asdict(parameters)
        self.frame_id = ""
        self._board = Noticeboard()
        self._passing = self._board.notices
        self._gate = OdometryGate(parameters.odom_twist_frame == "body", self._board)
        self._pads = PadTracker(self._board)
        self._estimator = Estimator(numbers.vehicle)
        self._limiter = Limiter(parameters.vehicle, parameters.tuning.max_turn_rate_deg)
        self._pilot = Pilot(parameters, numbers, route)
        self._configure(parameters, numbers)
        self._decision = no_setpoint(Phase.WAITING, _NO_ODOMETRY)
        self._engaged = True
        self._stamp = -INFINITY
        self._revise()

    @property
    def phase(self) -> Phase:
        """Where the flight stands."""
        return self._decision.phase

    @property
    def goal(self) -> messages.Vector | None:
        """The pad's position as last accepted."""
        if self._pads.has_pad:
            return self._pads.pad.position
        return None

    @property
    def verdict(self) -> Verdict | None:
        """The verdict on the paper's problem that is in force, with what it takes to check it."""
        return self._pilot.approach.verdict

    def on_odometry(self, now: float, odometry: Odometry) -> messages.Vector | None:
        """Take any odometry message. Returns a thrust in newtons if one is to be published."""
        reading, thrust = reading_of(odometry), None
        if self._gate.admit(now, reading):
            self.frame_id = odometry.frame_id
            thrust = self._run_cycle(now, reading, self._gate.last)
        self._revise()
        return thrust

    @cython.annotation_typing(False)  # It would refuse a subclass of str.
    def on_goal(self, now: float, position: messages.Vector, frame_id: str = "") -> None:
        """Take the position of a pad that stands still."""
        x, y, z = float(position[0]), float(position[1]), float(position[2])
        self._pads.on_goal(now, (x, y, z), frame_id)
        self._revise()

    def on_pad_odometry(self, now: float, odometry: Odometry) -> None:
        """Take the state of a pad that moves."""
        self._pads.on_odometry(now, reading_of(odometry), odometry.frame_id)
        self._revise()

    @cython.annotation_typing(False)  # It would refuse NumPy's bool.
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
            return False, _DISENGAGED.text
        if self._decision.phase is Phase.WAITING:
            return False, f"no landing to abort: {self._decision.notice.text}"
        self._pilot.abort()
        return True, f"climbing {self._numbers.abort_climb:g} m and holding"

    def tick(self, now: float) -> None:
        """Notice silence. Call this several times a second."""
        gate = self._gate
        self._board.expire(now)
        if gate.has_passed:
            gate.arrived_at = min(gate.arrived_at, now)  # the clock may have jumped back
            silence = now - gate.arrived_at
            if silence > self._numbers.odom_timeout:
                text = f"odometry is stale: nothing usable for {silence:.1f} s"
                self._decision = self._fault("stale", text)
        self._revise()

    def reconfigure(self, parameters: ControllerParameters) -> None:
        """Take parameters that differ from the present ones only where they are declared live."""
        if parameters.corridor.boxes and parameters.vehicle != self.parameters.vehicle:
            raise ValueError("the corridor was planned for these limits: restart to change them")
        self._configure(parameters, asdict(parameters))

    def diagnostic(self) -> Diagnostic:
        """The present state of affairs."""
        pilot, disturbance = self._pilot, ZERO
        if self._gate.has_passed and self._engaged:
            disturbance = subtract((0.0, 0.0, self._numbers.vehicle.gravity), self._estimate.hover)
        return Diagnostic(
            max([notice.level for notice in self._notices()]),
            self._decision.phase,
            pilot.solver_status,
            self._reason(),
            pilot.iterations,
            pilot.solve_time,
            pilot.time_to_go if self._decision.has_thrust else NAN,
            disturbance,
            self._gate.dropped,
        )

    def plan(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The plan being flown: times from the last stamp, (k,), and world positions, (k, 3)."""
        if not self._has_pad or self._decision.phase not in (APPROACH, DESCENT):
            return None
        return self._pilot.path(self._pads.located)

    def _transfer(self) -> dict:
        """For benchmarks: the MPC's last solved transfer."""
        return self._pilot.approach.landing.plan

    @cython.cfunc
    def _configure(self, parameters: ControllerParameters, numbers: Numbers) -> cython.void:
        self._pilot.configure(parameters, numbers)
        self.parameters = parameters
        self._numbers = self._gate.numbers = self._pads.numbers = numbers
        self._pads.in_body = parameters.odom_twist_frame == "body"
        self._estimator.bandwidth = numbers.tuning.estimator_bandwidth
        self._limiter.configure(parameters.vehicle, numbers.tuning.max_turn_rate_deg)

    @cython.cfunc
    def _run_cycle(self, now: float, reading: Reading, sample: Sample) -> object:
        elapsed, self._stamp = sample.stamp - self._stamp, sample.stamp
        self._estimate = self._estimator.update(sample)
        self._has_pad = self._pads.locate(now, reading, self.frame_id)
        pilot, flew = self._pilot, self._decision.has_thrust
        if self._pads.serial != self._pad_serial:
            self._pad_serial = self._pads.serial
            pilot.new_goal()
        if pilot.landed is None:
            self._landed_height = sample.position[2]
        elif self._lifted(reading) and (elapsed < 0.0 or not self._engaged):
            pilot.take_over()  # it took off under other control, or the simulation began again
            self._estimator.reset()
        if sample.jumped or elapsed > _INTERRUPTION:
            pilot.interrupt()
            elapsed = 1.0 / self._numbers.control_rate
        self._flight_time += elapsed

        self._decision = decision = self._decide(now, elapsed, reading)
        thrust, phase = decision.thrust, decision.phase
        flies = decision.has_thrust and phase is not LANDED
        if flies:
            if not (flew and self._engaged):
                self._limiter.adopt(self._level_flight(reading))
            thrust = self._limiter.limit(thrust, elapsed)
        if flies and self._engaged and phase is not TOUCHDOWN:
            self._estimator.record(thrust)
        else:
            self._estimator.forget_commands()
        newtons: Any = None
        if decision.has_thrust:
            newtons = scaled(thrust, self._numbers.vehicle.mass)
        if self._has_pad:
            self.cycle = Cycle(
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
                self._reason(),
            )
        return newtons

    @cython.cfunc
    def _decide(self, now: float, elapsed: float, reading: Reading) -> Decision:
        pilot, pads = self._pilot, self._pads
        pilot.begin_cycle()
        if pilot.landed is not None:
            # Someone may be flying it or carrying it, so neither zero thrust nor flight is safe.
            return no_setpoint(LANDED, _LIFTED_OFF) if self._lifted(reading) else pilot.landed
        if self._gate.too_slow:
            rate = 1.0 / self._gate.period
            return self._fault(
                "slow", f"odometry is too slow: {rate:.1f} Hz, and 10 Hz is the least"
            )
        if not self._has_pad:
            why = Notice("goal", Level.ERROR, pads.refusal) if pads.refusal else _NO_GOAL
            return no_setpoint(Phase.WAITING, why)
        if conflict := pads.frame_conflict(self.frame_id):
            return self._fault("frame", conflict)
        if not self._engaged:
            return setpoint(self._level_flight(reading), Phase.WAITING, _DISENGAGED)
        silent = pads.silent(now)
        return pilot.step(self._flight_time, elapsed, self._estimate, pads.located, silent)

    @cython.cfunc
    def _lifted(self, reading: Reading) -> cython.bint:
        return abs(reading.position[2] - self._landed_height) > _LIFTED

    @cython.cfunc
    def _fault(self, kind: str, text: str) -> Decision:
        """No setpoint, so that the flight stack's failsafe acts. A landing stays latched."""
        self._pilot.interrupt()
        phase = Phase.FAULT if self._pilot.landed is None else LANDED
        return no_setpoint(phase, Notice(kind, Level.ERROR, text))

    @cython.cfunc
    def _level_flight(self, reading: Reading) -> Vector:
        """The thrust that keeps the attitude and carries the weight, for a smooth hand-over."""
        axis = to_world(reading.orientation, (0.0, 0.0, 1.0))
        return scaled(axis, self._numbers.vehicle.gravity / max(axis[2], 0.1))

    @cython.cfunc
    def _notices(self) -> list:
        return [self._decision.notice, self._gate.twist_frame.notice, *self._passing.values()]

    @cython.cfunc
    def _reason(self) -> object:
        if not self._passing and self._gate.twist_frame.notice is NO_NOTICE:
            return self._decision.notice.text
        return "; ".join([notice.text for notice in self._notices() if notice.text])

    @cython.cfunc
    def _revise(self) -> cython.void:
        decision, in_body = self._decision, self._gate.twist_frame.in_body
        status = self._pilot.solver_status
        headline: tuple = (decision.phase, status, decision.notice.kind, in_body)
        if self._passing:
            headline += tuple(self._passing)
        if headline != self._headline:
            self._headline = headline
            self.revision += 1
