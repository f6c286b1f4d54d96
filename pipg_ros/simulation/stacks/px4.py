"""PX4's rules for Offboard, whichever link carries them."""

import numpy as np

from pipg_ros.simulation.simulator import Simulator
from pipg_ros.simulation.stacks.autopilot import LANDED_THROTTLE, Autopilot, FlightMode
from pipg_ros.simulation.stacks.parameters import StackParameters

_SIGNAL_LOSS = 1.0  # s, COM_OF_LOSS_T
_LEAST_THROTTLE = 0.12  # MPC_THR_MIN


class Px4(Autopilot):
    """Enters Offboard only on a live signal, and holds while that is lost.

    Nothing but the signal is watched: the last setpoint is flown for ever. And a failsafe does not
    change the mode that was chosen, so Offboard resumes as soon as the signal does.
    """

    def __init__(self, parameters: StackParameters, simulator: Simulator, delay: float) -> None:
        super().__init__(parameters, simulator, delay)
        self._chosen = self.mode

    @property
    def _signal_lost(self) -> bool:
        return self.simulator.time - self._signal_at > _SIGNAL_LOSS

    def set_mode(self, mode: FlightMode) -> None:
        if mode is not FlightMode.EXTERNAL or not self._signal_lost:
            self.mode = self._chosen = mode

    def fly(self) -> None:
        self.failsafe = self._chosen is FlightMode.EXTERNAL and self._signal_lost
        self.mode = FlightMode.HOLD if self.failsafe else self._chosen
        super().fly()

    def _external_thrust(self) -> tuple[np.ndarray, bool]:
        if self._setpoint is None:
            return self._own_thrust()
        vector, throttle = self._setpoint
        if throttle is not None:
            return self._motors(vector, throttle), throttle <= LANDED_THROTTLE
        axis = self._lean_for(vector)
        lift = self.parameters.assumed_hover_throttle * (1.0 + vector[2] / self._gravity)
        # Its land detector wants a commanded sink rate, and so never fires on an acceleration.
        idling = self.landed and vector[2] <= 0.0
        return self._motors(axis, max(lift / axis[2], _LEAST_THROTTLE)), idling
