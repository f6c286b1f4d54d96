"""MAVROS's topics. Takes any object with a message's fields, and sends fields by name.

MAVROS turns the frames itself, so everything here stays in ROS's.
"""

import math
from collections.abc import Mapping
from typing import Any

from pipg_ros.bridges.bridge import Bridge, Request, Send
from pipg_ros.bridges.commands import Acceleration, Attitude, Command, Sink, Trajectory
from pipg_ros.bridges.copter import CopterOutput
from pipg_ros.bridges.parameters import MavrosParameters
from pipg_ros.bridges.situation import Mode
from pipg_ros.control.messages import ZERO, Odometry, Vector
from pipg_ros.control.vectors import to_world

ODOMETRY = "local_position/odom"
STATE = "state"
EXTENDED_STATE = "extended_state"
ESTIMATOR_STATUS = "estimator_status"
SYS_STATUS = "sys_status"
FIX = "global_position/raw/fix"
THROTTLE = "setpoint_raw/target_attitude"
ATTITUDE = "setpoint_raw/attitude"
LOCAL = "setpoint_raw/local"
SET_MODE = "set_mode"
SET_INTERVAL = "set_message_interval"

_IGNORE_RATES = 7
_NO_POSITION, _NO_LEVEL_VELOCITY, _NO_CLIMB_RATE, _NO_YAW_RATE = 7, 24, 32, 2048
_LOCAL_FRAME = 1
_CRITICAL = 5  # the MAV_STATE of a failsafe
_UNDEFINED, _ON_GROUND = 0, 1
_AHRS = 1 << 21  # in a SysStatus
# MAVLink's numbers. ArduCopter streams nothing unasked. It has no ESTIMATOR_STATUS (230), so
# beside EXTENDED_SYS_STATE it is asked for SYS_STATUS, GPS_RAW_INT and ATTITUDE_TARGET.
_ODOMETRY_STREAMS = 31, 32  # ATTITUDE_QUATERNION, LOCAL_POSITION_NED
_STATUS_STREAMS = {"px4": (245, 230), "ardupilot": (245, 1, 24, 83)}
_STATUS_RATE = 10.0  # Hz
_ASK_AGAIN = 5.0  # s
_LEVELLING = 0.5  # s; ArduCopter's Land inherits the lean, and detects no ground beyond 15 degrees
_NO_THROTTLE, _STILL, _BORNE_TIME = 0.05, 0.3, 0.25  # a free vehicle would gain 1.5 m/s or more
_MODES_OF_ONLY = {
    "px4": {"MANUAL", "STABILIZED", "ALTCTL", "POSCTL", "OFFBOARD"}
    | {f"AUTO.{name}" for name in ("MISSION", "LOITER", "RTL", "LAND", "TAKEOFF")},
    "ardupilot": {"STABILIZE", "ALT_HOLD", "LOITER", "POSHOLD", "BRAKE", "AUTO", "RTL", "LAND"}
    | {"GUIDED", "GUIDED_NOGPS"},
}


def _position_target(command: Acceleration | Trajectory | Sink) -> dict[str, Any]:
    vectors = {"acceleration_or_force": command.acceleration}
    ignored = _NO_POSITION | _NO_LEVEL_VELOCITY | _NO_CLIMB_RATE | _NO_YAW_RATE
    if isinstance(command, Sink):
        vectors["velocity"] = 0.0, 0.0, -command.rate
        ignored ^= _NO_CLIMB_RATE
    elif isinstance(command, Trajectory):
        vectors["velocity"] = command.velocity
        ignored ^= _NO_LEVEL_VELOCITY | _NO_CLIMB_RATE
        if command.position is not None:
            vectors["position"] = command.position
            ignored ^= _NO_POSITION
    fields = {name: dict(zip("xyz", vector, strict=True)) for name, vector in vectors.items()}
    return {"coordinate_frame": _LOCAL_FRAME, "type_mask": ignored, "yaw": command.yaw, **fields}


class MavrosBridge(Bridge):
    """Over MAVLink the setpoints are the heartbeat, so they flow before the mode is entered."""

    SLOW_TO_CONFIRM = True

    def __init__(self, parameters: MavrosParameters, send: Send) -> None:
        super().__init__(parameters, send)
        self._autopilot = parameters.autopilot
        self._wrong_autopilot = ""
        self._stream_rate = parameters.stream_rate
        self._streams_asked_at, self._odometry_count = -math.inf, 0
        self._copter: CopterOutput | None = None
        self._had_gps = self._borne = self._detected = False
        self._flew_at = math.inf
        if parameters.autopilot == "px4":
            self._modes = {
                Request.EXTERNAL: "OFFBOARD",
                Request.LAND: "AUTO.LAND",
                Request.PARK: "AUTO.LOITER",
            }
            self._external = {"OFFBOARD"}
        else:
            # ArduPilot has no failsafe for lost setpoints: it flies the last one for 3 s.
            fallback = parameters.ardupilot.fallback_mode
            self._modes = {
                Request.EXTERNAL: "GUIDED",
                Request.LAND: "LAND",
                Request.FALLBACK: fallback,
            }
            self._external = {"GUIDED", "GUIDED_NOGPS"}
            self._output = self._copter = CopterOutput(self._situation, parameters.ardupilot)
        if parameters.output != "attitude":
            self._external.discard("GUIDED_NOGPS")  # it takes attitudes alone

    def on_odometry(
        self, now: float, odometry: Odometry, variances: tuple[Vector, Vector] = (ZERO, ZERO)
    ) -> Odometry | None:
        """Take MAVROS's odometry. Returns what is to be published on ``odom``."""
        self._odometry_count += 1
        self.variances = variances
        self._situation.trust.note_variances(now, variances[0])
        return self._on_odometry(now, odometry, reset=None)

    def on_vehicle_parameters(self, values: Mapping[str, float]) -> None:
        """Take those of ``copter.NAMES`` that MAVROS has read."""
        if self._copter is not None and not self.engaged:
            self._copter.learn(values)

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
        self._ask_for_streams(now)

    def on_extended_state(self, now: float, message: Any) -> None:
        """Take an ExtendedState."""
        if message.landed_state != _UNDEFINED:
            self._detected = message.landed_state == _ON_GROUND
            self._on_ground(now, self._detected, self._borne)

    def on_target_attitude(self, now: float, message: Any) -> None:
        """Take ArduCopter's AttitudeTarget. Its land detector is blind while it leans into a wind,
        but a vehicle that has no throttle and does not fall is on the ground."""
        if self._copter is None:
            return
        idle = message.thrust < _NO_THROTTLE and abs(self._situation.motion[1][2]) < _STILL
        self._flew_at = min(self._flew_at, now) if idle else now
        self._borne = now - self._flew_at >= _BORNE_TIME
        self.ground_contact = self._borne or self._detected

    def on_estimator_status(self, now: float, message: Any) -> None:
        """Take an EstimatorStatus."""
        placed = message.pos_horiz_rel_status_flag or message.pos_horiz_abs_status_flag
        valid = placed and message.velocity_horiz_status_flag and message.velocity_vert_status_flag
        aided = message.pred_pos_horiz_rel_status_flag or message.pred_pos_horiz_abs_status_flag
        self._flag(now, "the stack has no valid position or velocity", not (valid and aided))

    def on_sys_status(self, now: float, message: Any) -> None:
        """Take ArduCopter's SysStatus."""
        unhealthy = message.sensors_present & ~message.sensors_health & _AHRS
        self._flag(now, "ArduPilot's estimator is unhealthy", bool(self._copter and unhealthy))

    def on_fix(self, now: float, message: Any) -> None:
        """Take ArduCopter's NavSatFix. One that has had no fix since arming flies without GPS."""
        fixed = message.status.status >= 0
        self._had_gps = fixed or (self._had_gps and self.mode is not None and self.mode.armed)
        lost = self._copter is not None and self._had_gps and not fixed
        self._flag(now, "ArduPilot has lost its GPS fix", lost)

    def _ask_for_streams(self, now: float) -> None:
        """At first, and again while the odometry is slow: a vehicle forgets them when it boots."""
        elapsed = abs(now - self._streams_asked_at)
        if self.engaged or self.miswired or elapsed < _ASK_AGAIN:
            return
        slow = self._odometry_count / elapsed < self._stream_rate / 2
        self._streams_asked_at, self._odometry_count = now, 0
        if slow:
            rates = dict.fromkeys(_ODOMETRY_STREAMS, self._stream_rate)
            rates |= dict.fromkeys(_STATUS_STREAMS[self._autopilot], _STATUS_RATE)
            for number, rate in rates.items():
                self._send(SET_INTERVAL, {"message_id": number, "message_rate": rate})

    def _hindrance(self, now: float) -> str:
        objection = self._copter.objection() if self._copter else ""
        return self._wrong_autopilot or objection or super()._hindrance(now)

    def _idle(self, now: float) -> None:
        """ArduCopter disarms in Land. That holds a position until it detects the ground, which
        would drag it off a moving pad."""
        super()._idle(now)
        levelled = abs(now - self._landed_at) >= _LEVELLING
        if self._copter and levelled and (self._detected or not self.pad_moves):
            self._leave(now, Request.LAND)

    def _signal(self, now: float, command: Command) -> None:
        self._command(now, command)

    def _command(self, now: float, command: Command) -> None:
        fields: dict[str, Any]
        if isinstance(command, Attitude):
            orientation, throttle = command
            if (
                self._copter and self._copter.angle_boost
            ):  # it will divide by the cosine of the tilt
                throttle *= to_world(orientation, (0.0, 0.0, 1.0))[2]
            fields = {
                "type_mask": _IGNORE_RATES,
                "orientation": dict(zip("xyzw", orientation, strict=True)),
                "thrust": throttle,
            }
            self._send(ATTITUDE, fields)
        else:
            self._send(LOCAL, _position_target(command))

    def _request(self, now: float, request: Request) -> None:
        mode = self._modes.get(request)
        if mode == "BRAKE" and self._situation.trust.doubt(self.parameters):
            mode = "LAND"  # or it hovers until its dead reckoning ends, and lands with the wind
        if mode:
            self._send(SET_MODE, {"custom_mode": mode})
