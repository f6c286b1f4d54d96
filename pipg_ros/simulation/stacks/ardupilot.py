"""ArduCopter's rules for Guided."""

import math

import numpy as np

from pipg_ros.simulation.simulator import Simulator
from pipg_ros.simulation.stacks.autopilot import (
    LANDED_THROTTLE,
    UP,
    Autopilot,
    FlightMode,
    Setpoint,
)
from pipg_ros.simulation.stacks.parameters import StackParameters

_TIMEOUT = 3.0  # s, GUID_TIMEOUT
_THRUST_AS_THRUST = 8  # in GUID_OPTIONS
_SPEED_UP, _SPEED_DOWN = 2.5, 1.5  # m/s, WPNAV_SPEED_UP and WPNAV_SPEED_DN
_ACCELERATIONS = 2.5, 1.0  # m/s^2, WPNAV_ACCEL and WPNAV_ACCEL_Z
_LEVEL_JERK_CAP = 10.85  # m/s^3, whatever PSC_JERK_XY is
_INPUT_TIME = 0.15  # s, ATC_INPUT_TC
_VELOCITY_GAINS = np.array([2.0, 2.0, 5.0])  # 1/s, PSC_VELXY_P and PSC_VELZ_P
_INTEGRAL_GAINS = np.array([1.0, 1.0, 0.0])  # 1/s^2, PSC_VELXY_I
_POSITION_GAIN = 1.0  # 1/s
_CLIMB_P, _CLIMB_I = 0.05, 0.1  # throttle per m/s^2 and per m/s: PSC_ACCZ_P 0.5, PSC_ACCZ_I 1
_CLIMB_FILTER = 0.03  # s
_LANDED_LEAN = math.radians(15.0)


class Ardupilot(Autopilot):
    """Enters Guided whenever asked, and flies a stale command for 3 s.

    A velocity or an acceleration is not flown as it comes: it moves a target, at a limited jerk,
    which the position controller follows. Land takes over the lean that it finds on the ground.
    """

    DEAD_RECKONING = 7.0

    def __init__(self, parameters: StackParameters, simulator: Simulator, delay: float) -> None:
        super().__init__(parameters, simulator, delay)
        self._target: np.ndarray | None = None  # rows: position, velocity, acceleration
        self._climb_rate = self._climb_error = self._trim = 0.0
        self._axis = UP

    @property
    def readable(self) -> dict[str, float]:
        """Its parameters, as far as they are modelled."""
        jerk, options = self.parameters.jerk_limit, self.parameters.guid_options
        level, upward = (100.0 * limit for limit in _ACCELERATIONS)
        shaping = {"PSC_JERK_XY": jerk, "PSC_JERK_Z": jerk, "WPNAV_ACCEL": level}
        return {**shaping, "WPNAV_ACCEL_Z": upward, "GUID_OPTIONS": options, "ATC_ANGLE_BOOST": 1}

    def fly(self) -> None:
        if self.simulator.time - self._signal_at > _TIMEOUT:
            self._setpoint = None
        if self._setpoint is None:  # its own modes have found the throttle that hovers
            self._target, self._climb_error, self._trim = None, 0.0, self.parameters.hover_throttle
        if not self.estimate_valid and self.mode is not FlightMode.LAND:
            self.mode, self.failsafe = FlightMode.LAND, True
        super().fly()
        self._climb_rate = self.simulator.velocity[2]

    def _own_thrust(self) -> tuple[np.ndarray, bool]:
        thrust, idling = super()._own_thrust()
        if not self.simulator.on_ground:
            self._axis = thrust / math.hypot(*thrust) if thrust.any() else UP
        return thrust, idling and self._axis[2] > math.cos(_LANDED_LEAN)

    def _external_thrust(self) -> tuple[np.ndarray, bool]:
        if (setpoint := self._setpoint) is None:
            return self._own_thrust()
        axis, throttle = setpoint.vector, setpoint.throttle
        if throttle is None:
            if self.landed:
                return self._own_thrust()
            total = self._follow(setpoint)
            axis, throttle = self._lean_for(total), self._throttle_for(total[2])
        elif not self.parameters.guid_options & _THRUST_AS_THRUST:
            if self.landed and throttle <= 0.5:
                return self._own_thrust()
            rate = (2.0 * throttle - 1.0) * (_SPEED_UP if throttle > 0.5 else _SPEED_DOWN)
            throttle = self._throttle_for(_VELOCITY_GAINS[2] * (rate - self.simulator.velocity[2]))
        # A third of the shaping: the plant's own lag stands for the rest.
        axis = axis + (self._axis - axis) * math.exp(-3.0 * self.simulator.period / _INPUT_TIME)
        self._axis = axis = axis / math.hypot(*axis)
        idling = throttle <= (0.0 if self.landed else LANDED_THROTTLE)
        idling = idling and axis[2] > math.cos(_LANDED_LEAN)
        return self._motors(axis, throttle / max(axis[2], 0.1)), idling  # the angle boost

    def _follow(self, setpoint: Setpoint) -> np.ndarray:
        """Move the target, and return the acceleration that keeps up with it."""
        step, jerk = self.simulator.period, self.parameters.jerk_limit
        if self._target is None:
            self._target = np.array([*self.estimate, 0.0 * UP])
        position, velocity, acceleration = self._target
        position += (velocity + acceleration * step / 2) * step
        velocity += acceleration * step
        lack = np.nan_to_num(setpoint.velocity - velocity)
        setpoint.velocity[:] += setpoint.vector * step  # until the next, a setpoint moves on
        for axes, most, limit in (
            (slice(0, 2), _ACCELERATIONS[0], min(jerk, _LEVEL_JERK_CAP)),
            (slice(2, 3), _ACCELERATIONS[1], jerk),
        ):
            wanted = setpoint.vector[axes] + _no_longer(lack[axes] * limit / most, most)
            acceleration[axes] += _no_longer(wanted - acceleration[axes], limit * step)
        error = velocity + _POSITION_GAIN * (position - self.estimate[0]) - self.estimate[1]
        self._integral += _INTEGRAL_GAINS * error * step
        return np.asarray(acceleration + _VELOCITY_GAINS * error + self._integral)

    def _throttle_for(self, wanted: float) -> float:
        """The loop around the measured vertical acceleration."""
        step = self.simulator.period
        error = wanted - (self.simulator.velocity[2] - self._climb_rate) / step
        self._climb_error += (error - self._climb_error) * step / (step + _CLIMB_FILTER)
        self._trim = min(max(self._trim + _CLIMB_I * error * step, 0.0), 1.0)
        return self._trim + _CLIMB_P * self._climb_error


def _no_longer(vector: np.ndarray, most: float) -> np.ndarray:
    return vector / max(1.0, math.hypot(*vector) / most)
