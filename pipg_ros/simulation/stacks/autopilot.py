"""What PX4 and ArduPilot share: modes, motors, a land detector and a pilot. East-north-up."""

import math
from abc import ABC, abstractmethod
from collections import deque
from enum import Enum
from typing import NamedTuple

import numpy as np

from pipg_ros.control.messages import Odometry, Vector
from pipg_ros.simulation.attitude import inverse, rotate
from pipg_ros.simulation.simulator import Simulator
from pipg_ros.simulation.stacks.parameters import StackParameters

UP = np.array([0.0, 0.0, 1.0])
UNSET = np.full(3, np.nan)
MAX_TILT = math.radians(45.0)
LANDED_THROTTLE = 0.09
_SIGNAL_GAP = 0.5  # s
_DISARM_TIME = 2.0  # s
_LAND_SPEED = 0.7  # m/s
_HOLD_DAMPING = 2.5  # 1/s
_HOLD_INTEGRAL = 0.7  # 1/s
_HOLD_ACCELERATION = 5.0  # m/s^2
# As PX4's simulator showed them: the position's deviation, and what becomes of it without GPS.
_DEVIATION, _DEVIATION_GROWTH = 0.05, (0.07, 0.025)  # m; m/s and m/s^2
_DRIFT = np.array([0.2, -0.1, 0.0])  # m/s^2


class FlightMode(Enum):
    """Who flies."""

    PILOT = "pilot"
    """With the sticks centred."""
    HOLD = "hold"
    EXTERNAL = "external"
    LAND = "land"


class Setpoint(NamedTuple):
    """The body's z axis with a throttle, or, with none, an acceleration that is zero in a hover."""

    vector: np.ndarray
    throttle: float | None = None
    position: np.ndarray = UNSET
    velocity: np.ndarray = UNSET


class Autopilot(ABC):
    """Flies a ``Simulator``, which starts armed and in the pilot's hands."""

    DEAD_RECKONING: float
    """Seconds without GPS for which it still calls its estimate valid."""
    DETECTION_TIME = 1.0
    """Seconds of idling on the ground before it calls that a landing."""

    def __init__(self, parameters: StackParameters, simulator: Simulator, delay: float) -> None:
        self.parameters = parameters
        self.simulator = simulator
        self.mode = FlightMode.PILOT
        self.armed = True
        self.failsafe = False
        self.landed = simulator.position[2] <= simulator.goal[2]
        self.resets = 0
        self.throttle = parameters.hover_throttle
        """The last that was flown from outside."""
        self.heading_error = 0.0
        """The most, in radians, by which a setpoint's heading has differed from the vehicle's."""
        self.violations: list[str] = []
        """The stack's rules that were broken, each once."""
        self.estimate = np.array([simulator.position, simulator.velocity])
        """The position and velocity that its loops go by, without the jump of a reset."""
        self._gps_lost_at = math.inf
        self._integral = 0.0 * UP  # its velocity loop's integral, which every mode shares
        self._gravity = simulator.parameters.vehicle.gravity
        self._signal_at, self._signal_lasted = -math.inf, 0.0
        self._switched = self._taken_over = False
        self._resting_for = 0.0
        self._delay = delay
        self._in_transit: deque[tuple[float, Setpoint]] = deque()
        self._setpoint: Setpoint | None = None

    @abstractmethod
    def _external_thrust(self) -> tuple[np.ndarray, bool]:
        """The thrust per unit mass in the external mode, and whether it lets a landing be seen."""

    @property
    def unaided_for(self) -> float:
        """Seconds since GPS was lost."""
        return max(self.simulator.time - self._gps_lost_at, 0.0)

    @property
    def estimate_valid(self) -> bool:
        return self.unaided_for < self.DEAD_RECKONING

    @property
    def variances(self) -> tuple[Vector, Vector]:
        """Of the position and the velocity."""
        position, velocity = self.simulator.variances or ((_DEVIATION**2,) * 3, (0.0, 0.0, 0.0))
        growth = (_DEVIATION_GROWTH[0] + _DEVIATION_GROWTH[1] * self.unaided_for) * self.unaided_for
        return _triple((np.sqrt(position) + growth * (1.0 - UP)) ** 2), velocity

    def note_signal(self) -> None:
        """Something outside shows that it is alive."""
        gap = self.simulator.time - self._signal_at
        self._signal_lasted = self._signal_lasted + gap if gap <= _SIGNAL_GAP else 0.0
        self._signal_at = self.simulator.time

    def take(self, setpoint: Setpoint, yaw: float) -> None:
        """Take a setpoint, and a heading that may be NaN. Only the external mode flies them."""
        if self.mode is FlightMode.EXTERNAL:
            place = setpoint.position - self.resets * np.array(self.parameters.reset_jump)
            setpoint = setpoint._replace(position=place, velocity=setpoint.velocity.copy())
            self._in_transit.append((self.simulator.time + self._delay, setpoint))
            error = math.remainder(yaw - math.radians(self.simulator.parameters.yaw_deg), math.tau)
            if abs(error) > self.heading_error:
                self.heading_error = abs(error)

    def set_mode(self, mode: FlightMode) -> None:
        """Obey the pilot or a command."""
        self.mode = mode

    def violate(self, rule: str) -> None:
        if rule not in self.violations:
            self.violations.append(rule)

    def odometry(self) -> Odometry | None:
        """The estimate, in ROS's frames."""
        if (odometry := self.simulator.odometry()) is None:
            return None
        turn, drift = odometry.orientation, _DRIFT * self.unaided_for
        position = odometry.position + drift * self.unaided_for / 2
        self.estimate = np.array([position, rotate(turn, odometry.twist) + drift])
        return odometry._replace(
            position=_triple(position + self.resets * np.array(self.parameters.reset_jump)),
            twist=rotate(inverse(turn), _triple(self.estimate[1])),
        )

    def fly(self) -> None:
        """Command the simulator for its next step."""
        self._play_pilot()
        simulator = self.simulator
        while self._in_transit and self._in_transit[0][0] <= simulator.time + 1e-9:
            self._setpoint = self._in_transit.popleft()[1]
        if self.mode is not FlightMode.EXTERNAL:
            self._setpoint = None
        if not self.armed:
            thrust, idling = 0.0 * UP, True
        elif self.mode is FlightMode.EXTERNAL:
            thrust, idling = self._external_thrust()
        else:
            thrust, idling = self._own_thrust()
        self._detect_landing(idling)
        simulator.command(_triple(simulator.parameters.vehicle.mass * thrust))

    def _play_pilot(self) -> None:
        parameters, simulator = self.parameters, self.simulator
        if self.mode is FlightMode.EXTERNAL:
            self._switched = True
            height = simulator.position[2] - simulator.goal[2]
            if parameters.reset_height and height < parameters.reset_height:
                self.resets = 1
            if parameters.gps_loss_height and height < parameters.gps_loss_height:
                self._gps_lost_at = min(self._gps_lost_at, simulator.time)
            low = parameters.take_over_height and height < parameters.take_over_height
            if low and not self._taken_over:
                self._taken_over = True
                self.set_mode(FlightMode.PILOT)
        elif not self._switched and 0.0 < parameters.switch_after <= self._signal_lasted:
            self.set_mode(FlightMode.EXTERNAL)

    def _own_thrust(self) -> tuple[np.ndarray, bool]:
        """The stack's own modes know the vehicle exactly, and brake or sink."""
        landing, simulator = self.mode is FlightMode.LAND, self.simulator
        if self.landed or (landing and simulator.on_ground):
            return 0.0 * UP, True
        wanted = -_LAND_SPEED * UP if landing else 0.0 * UP
        push = _HOLD_DAMPING * (wanted - simulator.velocity)
        self._integral[:2] += _HOLD_INTEGRAL * push[:2] * simulator.period
        push = np.clip(push + self._integral * (1.0 - UP), -_HOLD_ACCELERATION, _HOLD_ACCELERATION)
        truth = simulator.parameters
        return (push + self._gravity * UP) * (1.0 + truth.mass_error) / truth.thrust_scale, False

    def _detect_landing(self, idling: bool) -> None:
        resting = idling and (self.simulator.on_ground or self.landed)
        self._resting_for = self._resting_for + self.simulator.period if resting else 0.0
        if self.landed and not idling and self.mode is FlightMode.EXTERNAL:
            self.violate("an upward command on the ground is a take-off")
        self.landed = resting and (self.landed or self._resting_for >= self.DETECTION_TIME)
        if self.simulator.touchdown and self._resting_for >= self.DETECTION_TIME + _DISARM_TIME:
            self.armed = False

    def _motors(self, axis: np.ndarray, throttle: float) -> np.ndarray:
        """The thrust per unit mass that a throttle really gives."""
        curve, hover = self.parameters.throttle_curve, self.parameters.hover_throttle
        self.throttle = throttle = min(max(throttle, 0.0), 1.0)
        share = (
            throttle * (curve * throttle + 1.0 - curve) / (hover * (curve * hover + 1.0 - curve))
        )
        return share * self._gravity * axis

    def _lean_for(self, acceleration: np.ndarray) -> np.ndarray:
        """Both stacks lean for the horizontal acceleration as if there were no vertical one."""
        slope = acceleration[:2] / self._gravity
        slope = slope / max(1.0, math.hypot(*slope) / math.tan(MAX_TILT))
        return np.append(slope, 1.0) / math.hypot(*slope, 1.0)


def _triple(vector: np.ndarray) -> Vector:
    return float(vector[0]), float(vector[1]), float(vector[2])
