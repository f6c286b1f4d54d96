"""MAVROS's side of a MAVLink connection to either stack."""

from typing import Any

import numpy as np

from pipg_ros.simulation.stacks.ardupilot import Ardupilot
from pipg_ros.simulation.stacks.autopilot import Autopilot, FlightMode, Setpoint
from pipg_ros.simulation.stacks.links import Link, Messages

_PX4_MODES = {
    "POSCTL": FlightMode.PILOT,
    "AUTO.LOITER": FlightMode.HOLD,
    "OFFBOARD": FlightMode.EXTERNAL,
    "AUTO.LAND": FlightMode.LAND,
}
_ARDUPILOT_MODES = {
    "LOITER": FlightMode.PILOT,
    "BRAKE": FlightMode.HOLD,
    "GUIDED": FlightMode.EXTERNAL,
    "LAND": FlightMode.LAND,
}
_STANDBY, _ACTIVE, _CRITICAL = 3, 4, 5
# Bits of the type masks. A set bit ignores a field.
_BODY_RATES, _THRUST_AND_ATTITUDE = 0b111, 0b11 << 6
_POSITION_AND_VELOCITY, _ACCELERATION, _FORCE, _YAW = 0b111111, 0b111 << 6, 1 << 9, 1 << 10


class MavrosLink(Link):
    """The setpoints are the signal. Outside the external mode they are not flown."""

    def __init__(self, autopilot: Autopilot, epoch: float = 0.0) -> None:
        super().__init__(autopilot, epoch)
        self._ardupilot = isinstance(autopilot, Ardupilot)
        self.modes = _ARDUPILOT_MODES if self._ardupilot else _PX4_MODES

    def receive(self, topic: str, message: Any) -> None:
        if topic == "set_mode":
            if message.custom_mode in self.modes:
                self.autopilot.set_mode(self.modes[message.custom_mode])
        elif topic == "setpoint_raw/attitude":
            self._on_attitude(message)
        else:
            self._on_local(message)

    def messages(self) -> Messages:
        autopilot = self.autopilot
        # The state rides on the heartbeat, which PX4 does not send early for a change.
        if self._due("state", 1.0, autopilot.mode if self._ardupilot else None):
            name = next(name for name, mode in self.modes.items() if mode is autopilot.mode)
            state = {"connected": True, "armed": autopilot.armed, "mode": name}
            status = _CRITICAL if autopilot.failsafe else _ACTIVE if autopilot.armed else _STANDBY
            yield "state", {**state, "system_status": status}
        # ArduPilot does not send this unless it is asked to.
        if not self._ardupilot and self._due("landed", 1.0, autopilot.landed):
            yield "extended_state", {"landed_state": 1 if autopilot.landed else 2}
        if (odometry := autopilot.odometry()) is not None:
            yield "local_position/odom", odometry._replace(stamp=self.now)._asdict()

    def _on_attitude(self, message: Any) -> None:
        turn, throttle = message.orientation, float(message.thrust)
        if message.type_mask & (_BODY_RATES | _THRUST_AND_ATTITUDE) != _BODY_RATES:
            self.autopilot.violate("the type_mask must leave the attitude and the thrust alone")
        elif (rotation := self._rotation(turn.x, turn.y, turn.z, turn.w, throttle)) is not None:
            self.autopilot.note_signal()
            self._fly_attitude(rotation, throttle)

    def _on_local(self, message: Any) -> None:
        push, mask = message.acceleration_or_force, message.type_mask
        acceleration = np.array([push.x, push.y, push.z])
        if mask & (_POSITION_AND_VELOCITY | _ACCELERATION | _FORCE) != _POSITION_AND_VELOCITY:
            self.autopilot.violate("the type_mask must leave the acceleration alone, as no force")
        elif message.coordinate_frame != 1 or not np.isfinite(acceleration).all():
            self.autopilot.violate("the acceleration must be finite, and in the local frame")
        else:
            self.autopilot.note_signal()
            self.autopilot.take(Setpoint(acceleration), np.nan if mask & _YAW else message.yaw)
