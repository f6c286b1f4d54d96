"""MAVROS's topics. Takes any object with a message's fields, and sends fields by name.

MAVROS turns the frames itself, so everything here stays in ROS's.
"""

from typing import Any

from pipg_ros.bridges.bridge import Bridge, Request, Send
from pipg_ros.bridges.commands import Attitude, Command
from pipg_ros.bridges.parameters import MavrosParameters
from pipg_ros.bridges.situation import Mode
from pipg_ros.control.messages import Odometry
from pipg_ros.control.vectors import to_world

ODOMETRY = "local_position/odom"
STATE = "state"
EXTENDED_STATE = "extended_state"
ATTITUDE = "setpoint_raw/attitude"
LOCAL = "setpoint_raw/local"
SET_MODE = "set_mode"

_IGNORE_RATES = 7
_ACCELERATION_AND_YAW = 2111  # ignores position, velocity and yaw rate
_LOCAL_FRAME = 1
_CRITICAL = 5  # the MAV_STATE of a failsafe
_UNDEFINED, _ON_GROUND = 0, 1
_MODES_OF_ONLY = {
    "px4": {"MANUAL", "STABILIZED", "ALTCTL", "POSCTL", "OFFBOARD"}
    | {f"AUTO.{name}" for name in ("MISSION", "LOITER", "RTL", "LAND", "TAKEOFF")},
    "ardupilot": {"STABILIZE", "ALT_HOLD", "LOITER", "POSHOLD", "BRAKE", "AUTO", "RTL", "LAND"}
    | {"GUIDED", "GUIDED_NOGPS"},
}


class MavrosBridge(Bridge):
    """Over MAVLink the setpoints are the heartbeat, so they flow before the mode is entered."""

    SLOW_TO_CONFIRM = True

    def __init__(self, parameters: MavrosParameters, send: Send) -> None:
        super().__init__(parameters, send)
        self._autopilot = parameters.autopilot
        self._wrong_autopilot = ""
        if parameters.autopilot == "px4":
            self._modes = {Request.EXTERNAL: "OFFBOARD", Request.LAND: "AUTO.LAND"}
            self._external = {"OFFBOARD"}
            self._boosted = False
        else:
            # ArduPilot has no failsafe for lost setpoints: it flies the last one for 3 s.
            fallback = parameters.ardupilot.fallback_mode
            self._modes = {
                Request.EXTERNAL: "GUIDED",
                Request.LAND: "LAND",
                Request.FALLBACK: fallback,
            }
            self._external = {"GUIDED", "GUIDED_NOGPS"}
            self._boosted = parameters.ardupilot.angle_boost
        if parameters.output != "attitude":
            self._external.discard("GUIDED_NOGPS")  # it takes attitudes alone

    def on_odometry(self, now: float, odometry: Odometry) -> Odometry | None:
        """Take MAVROS's odometry. Returns what is to be published on ``odom``."""
        return self._on_odometry(now, odometry, reset=None)

    def on_state(self, now: float, message: Any) -> None:
        """Take a State."""
        if not message.connected:  # its other fields are then blank, not news
            return
        self._failsafe = message.system_status == _CRITICAL
        for autopilot, modes in _MODES_OF_ONLY.items():
            if message.mode in modes and autopilot != self._autopilot:
                self._wrong_autopilot = (
                    f"autopilot is {self._autopilot}, but the vehicle has the mode "
                    f"{message.mode}: set autopilot to {autopilot}"
                )
        self._on_mode(now, Mode(bool(message.armed), message.mode in self._external, message.mode))

    def on_extended_state(self, now: float, message: Any) -> None:
        """Take an ExtendedState."""
        if message.landed_state != _UNDEFINED:
            self._on_ground(now, message.landed_state == _ON_GROUND)

    def _hindrance(self, now: float) -> str:
        return self._wrong_autopilot or super()._hindrance(now)

    def _signal(self, now: float, command: Command) -> None:
        self._command(now, command)

    def _command(self, now: float, command: Command) -> None:
        fields: dict[str, Any]
        if isinstance(command, Attitude):
            orientation, throttle = command
            if self._boosted:  # ArduPilot will divide by the cosine of the tilt
                throttle *= to_world(orientation, (0.0, 0.0, 1.0))[2]
            fields = {
                "type_mask": _IGNORE_RATES,
                "orientation": dict(zip("xyzw", orientation, strict=True)),
                "thrust": throttle,
            }
            self._send(ATTITUDE, fields)
        else:
            fields = {
                "coordinate_frame": _LOCAL_FRAME,
                "type_mask": _ACCELERATION_AND_YAW,
                "acceleration_or_force": dict(zip("xyz", command.acceleration, strict=True)),
                "yaw": command.yaw,
            }
            self._send(LOCAL, fields)

    def _request(self, now: float, request: Request) -> None:
        if request in self._modes:
            self._send(SET_MODE, {"custom_mode": self._modes[request]})
