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
_ACCELERATION, _FORCE, _YAW = 0b111 << 6, 1 << 9, 1 << 10
_AXES = tuple(enumerate("xyz"))
_GPS, _AHRS = 1 << 5, 1 << 21
_SYS_STATUS, _ATTITUDE, _POSITION, _ESTIMATOR_STATUS, _EXTENDED_STATE = 1, 31, 32, 230, 245
_GPS_RAW, _ATTITUDE_TARGET = 24, 83


class MavrosLink(Link):
    """The setpoints are the signal. Outside the external mode they are not flown."""

    def __init__(self, autopilot: Autopilot, epoch: float = 0.0) -> None:
        super().__init__(autopilot, epoch)
        self._ardupilot = isinstance(autopilot, Ardupilot)
        self.modes = _ARDUPILOT_MODES if self._ardupilot else _PX4_MODES
        # ArduCopter streams nothing unasked.
        unasked = () if self._ardupilot else (_ATTITUDE, _POSITION, _EXTENDED_STATE)
        self._streams = set[int](unasked)
        self.readable = autopilot.readable if isinstance(autopilot, Ardupilot) else {}

    def receive(self, topic: str, message: Any) -> None:
        if topic == "set_mode":
            if message.custom_mode in self.modes:
                self.autopilot.set_mode(self.modes[message.custom_mode])
        elif topic == "set_message_interval":
            self._streams.add(message.message_id)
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
        streams, aided = self._streams, autopilot.unaided_for < 1.0
        if _EXTENDED_STATE in streams and self._due("landed", 1.0, autopilot.landed):
            yield "extended_state", {"landed_state": 1 if autopilot.landed else 2}
        if _ATTITUDE_TARGET in streams and self._due("throttle", 0.1):
            yield "setpoint_raw/target_attitude", {"thrust": autopilot.throttle}
        if _GPS_RAW in streams and self._due("fix", 0.2):
            yield (
                "global_position/raw/fix",
                {"status": {"status": -1 if autopilot.unaided_for else 0}},
            )
        if _SYS_STATUS in streams and self._due("health", 0.2):
            health = _GPS | _AHRS * autopilot.estimate_valid  # no fix is no ill health
            yield "sys_status", {"sensors_present": _GPS | _AHRS, "sensors_health": health}
        if _ESTIMATOR_STATUS in streams and not self._ardupilot and self._due("estimator", 0.2):
            kinds = ("velocity_horiz", "velocity_vert", "pos_horiz_rel", "pos_horiz_abs")
            flags = dict.fromkeys(kinds, autopilot.estimate_valid)
            flags |= dict.fromkeys(("pred_pos_horiz_rel", "pred_pos_horiz_abs"), aided)
            yield "estimator_status", {f"{kind}_status_flag": on for kind, on in flags.items()}
        if (odometry := autopilot.odometry()) is not None and {_ATTITUDE, _POSITION} <= streams:
            yield "local_position/odom", odometry._replace(stamp=self.now)._asdict()

    def _on_attitude(self, message: Any) -> None:
        turn, throttle = message.orientation, float(message.thrust)
        if message.type_mask & (_BODY_RATES | _THRUST_AND_ATTITUDE) != _BODY_RATES:
            self.autopilot.violate("the type_mask must leave the attitude and the thrust alone")
        elif (rotation := self._rotation(turn.x, turn.y, turn.z, turn.w, throttle)) is not None:
            self.autopilot.note_signal()
            self._fly_attitude(rotation, throttle)

    def _on_local(self, message: Any) -> None:
        mask = message.type_mask
        parts = [getattr(message, name, None) for name in ("position", "velocity")]
        position, velocity, acceleration = np.array(
            [
                [
                    np.nan if mask >> 3 * row + bit & 1 else getattr(part, axis)
                    for bit, axis in _AXES
                ]
                for row, part in enumerate([*parts, message.acceleration_or_force])
            ]
        )
        if mask & (_ACCELERATION | _FORCE):
            self.autopilot.violate("the type_mask must leave the acceleration alone, as no force")
        elif message.coordinate_frame != 1 or not np.isfinite(acceleration).all():
            self.autopilot.violate("the acceleration must be finite, and in the local frame")
        elif self._ardupilot and (mask & 7 != 7 or mask >> 3 & 7 not in (0, 7)):
            self.autopilot.violate(
                "for ArduCopter, only a whole velocity and no position is modelled"
            )
        else:
            self.autopilot.note_signal()
            setpoint = Setpoint(acceleration, None, position, velocity)
            self.autopilot.take(setpoint, np.nan if mask & _YAW else message.yaw)
