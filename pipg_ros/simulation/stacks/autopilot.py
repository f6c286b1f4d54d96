"""What PX4 and ArduPilot share: modes, motors, a land detector and a pilot. East-north-up."""

import math
from abc import ABC, abstractmethod
from collections import deque
from enum import Enum
from typing import NamedTuple

import numpy as np

from pipg_ros.control.messages import Odometry, Vector
from pipg_ros.simulation.simulator import Simulator
from pipg_ros.simulation.stacks.parameters import StackParameters

UP = np.array([0.0, 0.0, 1.0])
MAX_TILT = math.radians(45.0)
LANDED_THROTTLE = 0.09
_DETECTION_TIME = 1.0  # s
_SIGNAL_GAP = 0.5  # s
_DISARM_TIME = 2.0  # s
_LAND_SPEED = 0.7  # m/s
_HOLD_DAMPING = 2.5  # 1/s
_HOLD_ACCELERATION = 5.0  # m/s^2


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


class Autopilot(ABC):
    """Flies a ``Simulator``, which starts armed and in the pilot's hands."""

    def __init__(self, parameters: StackParameters, simulator: Simulator, delay: float) -> None:
        self.parameters = parameters
        self.simulator = simulator
        self.mode = FlightMode.PILOT
        self.armed = True
        self.failsafe = False
        self.landed = simulator.position[2] <= simulator.goal[2]
        self.resets = 0
        self.heading_error = 0.0
        """The most, in radians, by which a setpoint's heading has differed from the vehicle's."""
        self.violations: list[str] = []
        """The stack's rules that were broken, each once."""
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

    def note_signal(self) -> None:
        """Something outside shows that it is alive."""
        gap = self.simulator.time - self._signal_at
        self._signal_lasted = self._signal_lasted + gap if gap <= _SIGNAL_GAP else 0.0
        self._signal_at = self.simulator.time

    def take(self, setpoint: Setpoint, yaw: float) -> None:
        """Take a setpoint, and a heading that may be NaN. Only the external mode flies them."""
        if self.mode is FlightMode.EXTERNAL:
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
        odometry = self.simulator.odometry()
        if odometry is None or not self.resets:
            return odometry
        return odometry._replace(
            position=_triple(np.add(odometry.position, self.parameters.reset_jump))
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
        push = np.clip(push, -_HOLD_ACCELERATION, _HOLD_ACCELERATION)
        truth = simulator.parameters
        return (push + self._gravity * UP) * (1.0 + truth.mass_error) / truth.thrust_scale, False

    def _detect_landing(self, idling: bool) -> None:
        resting = idling and (self.simulator.on_ground or self.landed)
        self._resting_for = self._resting_for + self.simulator.period if resting else 0.0
        if self.landed and not idling and self.mode is FlightMode.EXTERNAL:
            self.violate("an upward command on the ground is a take-off")
        self.landed = resting and (self.landed or self._resting_for >= _DETECTION_TIME)
        if self.simulator.touchdown and self._resting_for >= _DETECTION_TIME + _DISARM_TIME:
            self.armed = False

    def _motors(self, axis: np.ndarray, throttle: float) -> np.ndarray:
        """The thrust per unit mass that a throttle really gives."""
        curve, hover = self.parameters.throttle_curve, self.parameters.hover_throttle
        throttle = min(max(throttle, 0.0), 1.0)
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
