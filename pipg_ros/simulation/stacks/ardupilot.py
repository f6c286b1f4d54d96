"""ArduCopter's rules for Guided."""

import math

import numpy as np

from pipg_ros.simulation.simulator import Simulator
from pipg_ros.simulation.stacks.autopilot import LANDED_THROTTLE, UP, Autopilot
from pipg_ros.simulation.stacks.parameters import StackParameters

_TIMEOUT = 3.0  # s, GUID_TIMEOUT
_THRUST_AS_THRUST = 8  # in GUID_OPTIONS
_SPEED_UP, _SPEED_DOWN = 2.5, 1.5  # m/s, WPNAV_SPEED_UP and WPNAV_SPEED_DN
_VELOCITY_GAINS = np.array([2.0, 2.0, 5.0])  # 1/s, PSC_VELXY_P and PSC_VELZ_P
_POSITION_GAIN = 1.0  # 1/s
_CLIMB_P, _CLIMB_I = 0.05, 0.1  # throttle per m/s^2 and per m/s: PSC_ACCZ_P 0.5, PSC_ACCZ_I 1
_CLIMB_FILTER = 0.03  # s


class Ardupilot(Autopilot):
    """Enters Guided whenever asked, never leaves it by itself, and flies a stale command for 3 s.

    An acceleration is not flown as it comes: it moves a target, at a limited jerk, which the
    position controller follows.
    """

    def __init__(self, parameters: StackParameters, simulator: Simulator, delay: float) -> None:
        super().__init__(parameters, simulator, delay)
        self._target: np.ndarray | None = None  # rows: position, velocity, acceleration
        self._climb_rate = self._climb_error = self._trim = 0.0

    def fly(self) -> None:
        if self.simulator.time - self._signal_at > _TIMEOUT:
            self._setpoint = None
        if self._setpoint is None:  # its own modes have found the throttle that hovers
            self._target, self._climb_error, self._trim = None, 0.0, self.parameters.hover_throttle
        super().fly()
        self._climb_rate = self.simulator.velocity[2]

    def _external_thrust(self) -> tuple[np.ndarray, bool]:
        if self._setpoint is None:
            return self._own_thrust()
        vector, throttle = self._setpoint
        if throttle is None:
            if self.landed:
                return self._own_thrust()
            total = self._follow(vector)
            vector, throttle = self._lean_for(total), self._throttle_for(total[2])
        elif not self.parameters.guid_options & _THRUST_AS_THRUST:
            rate = (2.0 * throttle - 1.0) * (_SPEED_UP if throttle > 0.5 else _SPEED_DOWN)
            throttle = self._throttle_for(_VELOCITY_GAINS[2] * (rate - self.simulator.velocity[2]))
        idling = throttle <= (0.0 if self.landed else LANDED_THROTTLE)
        return self._motors(vector, throttle / max(vector[2], 0.1)), idling  # the angle boost

    def _follow(self, wanted: np.ndarray) -> np.ndarray:
        """Move the target, and return the acceleration that keeps up with it."""
        simulator, step = self.simulator, self.simulator.period
        if self._target is None:
            self._target = np.array([simulator.position, simulator.velocity, 0.0 * UP])
        position, velocity, acceleration = self._target
        position += (velocity + acceleration * step / 2) * step
        velocity += acceleration * step
        change, most = wanted - acceleration, self.parameters.jerk_limit * step
        acceleration[:2] += change[:2] / max(1.0, math.hypot(*change[:2]) / most)
        acceleration[2] += min(max(change[2], -most), most)
        closing = _POSITION_GAIN * (position - simulator.position)
        return np.asarray(
            acceleration + _VELOCITY_GAINS * (velocity + closing - simulator.velocity)
        )

    def _throttle_for(self, wanted: float) -> float:
        """The loop around the measured vertical acceleration."""
        step = self.simulator.period
        error = wanted - (self.simulator.velocity[2] - self._climb_rate) / step
        self._climb_error += (error - self._climb_error) * step / (step + _CLIMB_FILTER)
        self._trim = min(max(self._trim + _CLIMB_I * error * step, 0.0), 1.0)
        return self._trim + _CLIMB_P * self._climb_error
