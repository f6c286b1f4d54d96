"""PX4's rules for Offboard, whichever link carries them."""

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

_SIGNAL_LOSS = 1.0  # s, COM_OF_LOSS_T
_LEAST_THROTTLE = 0.12  # MPC_THR_MIN
_POSITION_GAINS = np.array([0.95, 0.95, 1.0])  # MPC_XY_P, MPC_Z_P
_VELOCITY_GAINS = np.array([1.8, 1.8, 4.0])  # MPC_XY_VEL_P_ACC, MPC_Z_VEL_P_ACC
_INTEGRAL_GAINS = np.array([0.4, 0.4, 2.0])
_CLIMB_RATES = -1.5, 3.0  # m/s, MPC_Z_VEL_MAX_DN and MPC_Z_VEL_MAX_UP
_TOLD_TO_SINK = 0.275  # m/s; the land detector wants a setpoint of at least this
_LOW_THROTTLE = 0.6  # of the way from the least throttle to the hover's
_CONTACT_TIME = 0.33  # s
_REOPENED = 1.0  # s for which Land, entered on the ground, carries nearly all the weight


class Px4(Autopilot):
    """Enters Offboard only on a live signal, and holds while that is lost.

    Nothing but the signal is watched: the last setpoint is flown for ever. And a failsafe does not
    change the mode that was chosen, so Offboard resumes as soon as the signal does. It resumes on
    disarming in Land, too.
    """

    DEAD_RECKONING = 5.0

    def __init__(self, parameters: StackParameters, simulator: Simulator, delay: float) -> None:
        super().__init__(parameters, simulator, delay)
        self._chosen = self._before_land = self.mode
        self.controls_climb = True
        """False while the heartbeat names an acceleration alone."""
        self._pressed_for, self._reopened_until = 0.0, -np.inf

    @property
    def ground_contact(self) -> bool:
        """The land detector's first stage."""
        return self.landed or self._pressed_for >= _CONTACT_TIME

    @property
    def _signal_lost(self) -> bool:
        return self.simulator.time - self._signal_at > _SIGNAL_LOSS

    def set_mode(self, mode: FlightMode) -> None:
        if mode is FlightMode.EXTERNAL and self._signal_lost:
            return
        if mode is not FlightMode.LAND:
            self._before_land = mode
        elif self.mode is not mode and self.simulator.on_ground and not self.landed:
            self._reopened_until = self.simulator.time + _REOPENED
        self.mode = self._chosen = mode

    def ask_to_disarm(self) -> None:
        """Granted from the second of the land detector's three stages."""
        if not self.simulator.on_ground:
            self.violate("asked to disarm in the air")
        elif self._resting_for >= 2 / 3 * self.DETECTION_TIME:
            self.armed = False

    def fly(self) -> None:
        if not self.armed:
            self._chosen = self._before_land
        self.failsafe = self.armed and self._chosen is FlightMode.EXTERNAL and self._signal_lost
        self.mode = FlightMode.HOLD if self.failsafe else self._chosen
        if self.mode is not FlightMode.EXTERNAL:
            self._pressed_for = 0.0
        super().fly()

    def _own_thrust(self) -> tuple[np.ndarray, bool]:
        if self.simulator.time < self._reopened_until:
            return self._motors(UP, 0.96 * self.parameters.hover_throttle), False
        return super()._own_thrust()

    def _external_thrust(self) -> tuple[np.ndarray, bool]:
        if (setpoint := self._setpoint) is None:
            return self._own_thrust()
        if (throttle := setpoint.throttle) is not None:
            return self._motors(setpoint.vector, throttle), throttle <= LANDED_THROTTLE
        # Under an acceleration alone it latches the contact, and never calls that a landing.
        climb = self.controls_climb and not np.isnan(setpoint.velocity[2])
        sinking = not climb or setpoint.velocity[2] <= -_TOLD_TO_SINK
        above = setpoint.position[2] > self.estimate[0][2]
        take_off = above or setpoint.velocity[2] > 0.0 or setpoint.vector[2] > 0.0
        if self.ground_contact and (not take_off if self.landed else sinking):
            self._integral = 0.0 * UP
            return self._motors(UP, _LEAST_THROTTLE), climb or self.landed  # whatever it is told
        acceleration, hover = self._follow(setpoint), self.parameters.assumed_hover_throttle
        axis = self._lean_for(acceleration)
        throttle = max(hover * (1.0 + acceleration[2] / self._gravity) / axis[2], _LEAST_THROTTLE)
        low = throttle <= _LEAST_THROTTLE + _LOW_THROTTLE * (hover - _LEAST_THROTTLE)
        pressed = low and sinking and self.simulator.on_ground
        self._pressed_for = self._pressed_for + self.simulator.period if pressed else 0.0
        return self._motors(axis, throttle), False

    def _follow(self, setpoint: Setpoint) -> np.ndarray:
        """Add the loops of those parts of a setpoint that are not NaN."""
        position, velocity = self.estimate
        wanted = setpoint.velocity + np.nan_to_num(_POSITION_GAINS * (setpoint.position - position))
        wanted[2] = np.clip(wanted[2], *_CLIMB_RATES)
        error = wanted - velocity
        self._integral += np.nan_to_num(_INTEGRAL_GAINS * error * self.simulator.period)
        return np.asarray(setpoint.vector + np.nan_to_num(_VELOCITY_GAINS * error + self._integral))
