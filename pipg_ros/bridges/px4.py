"""PX4's uXRCE-DDS topics. Takes any object with a message's fields, and sends fields by name."""

import math
from typing import Any

from pipg_ros.bridges import frames
from pipg_ros.bridges.bridge import DISARMING, Bridge, Request, Send
from pipg_ros.bridges.commands import Attitude, Command, Sink, Trajectory
from pipg_ros.bridges.parameters import Px4Parameters
from pipg_ros.bridges.situation import MODE_TIMEOUT, Mode
from pipg_ros.control.messages import Odometry, Vector
from pipg_ros.control.sensing.odometry import defect

ODOMETRY = "out/vehicle_odometry"
CONTROL_MODE = "out/vehicle_control_mode"
LAND_DETECTED = "out/vehicle_land_detected"
STATUS = "out/vehicle_status"
FAILSAFE_FLAGS = "out/failsafe_flags"
HEARTBEAT = "in/offboard_control_mode"
ATTITUDE = "in/vehicle_attitude_setpoint"
TRAJECTORY = "in/trajectory_setpoint"
COMMAND = "in/vehicle_command"

_WORLD_FRAMES = (1, 2)  # north-east-down, and the same with another north
_BODY_FRAME = 3
_ASK_AGAIN = 1.0  # s; PX4 announces each refusal
_UNSET = [math.nan] * 3  # zeros would mean "fly to the origin"
_COMMANDS: dict[Request, dict[str, Any]] = {
    Request.EXTERNAL: {"command": 176, "param1": 1.0, "param2": 6.0},  # the custom mode Offboard
    Request.PARK: {"command": 176, "param1": 1.0, "param2": 4.0, "param3": 3.0},  # Hold
    Request.LAND: {"command": 21, **dict.fromkeys(("param4", "param5", "param6"), math.nan)},
    Request.DISARM: {"command": 400, "param1": 0.0, "param2": 0.0},  # param2 could force it
}
# The outermost loop that is named makes PX4 check the estimate that it needs. Its
# land detector takes the least throttle for idling only under a velocity or a position.
_LOOPS = {"trajectory": "position", "acceleration": "acceleration", "attitude": "attitude"}
# The target stays 0: whichever vehicle has this topic, whatever its MAV_SYS_ID.
_SENDER = {"source_system": 1, "source_component": 191, "from_external": True}


def versioned(name: str, message_class: type) -> str:
    """The topic's name in the release that ``message_class`` is from."""
    version = getattr(message_class, "MESSAGE_VERSION", 0)
    return f"{name}_v{version}" if version else name


def _variances(values: Any) -> Vector:
    """East, north and up, and zero where unknown."""
    north, east, down = (float(value) if value > 0.0 else 0.0 for value in values)
    return east, north, down


class Px4Bridge(Bridge):
    """PX4 watches a heartbeat. Setpoints outside Offboard would collide with its own."""

    def __init__(self, parameters: Px4Parameters, send: Send) -> None:
        super().__init__(parameters, send)
        self._frame_id = parameters.frame_id
        self._resets: int | None = None
        self._px4_time = 0, 0.0
        self._status_due = math.inf
        self._disarm_after, self._disarm_asked_at = parameters.disarm_after, -math.inf

    def on_odometry(self, now: float, message: Any) -> Odometry | None:
        """Take a VehicleOdometry. Returns what is to be published on ``odom``."""
        self._px4_time = int(message.timestamp), now
        pose_frame, velocity_frame = message.pose_frame, message.velocity_frame
        if pose_frame not in _WORLD_FRAMES or velocity_frame not in (pose_frame, _BODY_FRAME):
            self._situation.odometry_defect = (
                f"the stack's odometry is unusable: pose_frame {pose_frame} with velocity_frame "
                f"{velocity_frame}. PX4 has no estimate yet, or px4_msgs does not match it"
            )
            return None
        odometry = Odometry(
            1e-6 * (message.timestamp_sample or message.timestamp),
            self._frame_id,
            frames.swap_world(message.position),
            frames.attitude_from_stack(message.q),
            frames.swap_body(message.velocity),
        )
        if defect(odometry):
            return self._on_odometry(now, odometry, reset=False)  # it is only reported
        if velocity_frame != _BODY_FRAME:
            twist = frames.to_body(odometry.orientation, frames.swap_world(message.velocity))
            odometry = odometry._replace(twist=twist)
        self._note_variances(now, message, odometry)
        reset = self._resets not in (None, message.reset_counter)
        self._resets = message.reset_counter
        return self._on_odometry(now, odometry, reset)

    def on_control_mode(self, now: float, message: Any) -> None:
        """Take a VehicleControlMode."""
        self._status_due = min(self._status_due, now + MODE_TIMEOUT)
        offboard = bool(message.flag_control_offboard_enabled)
        other = "manual" if message.flag_control_manual_enabled else "automatic"
        name = "offboard" if offboard else other
        self._on_mode(now, Mode(bool(message.flag_armed), offboard, name))

    def on_land_detected(self, now: float, message: Any) -> None:
        """Take a VehicleLandDetected."""
        self._on_ground(now, bool(message.landed), bool(message.ground_contact))

    def on_failsafe_flags(self, now: float, message: Any) -> None:
        """Take a FailsafeFlags."""
        lost = message.local_position_invalid or message.local_velocity_invalid
        self._flag(now, "PX4 has no valid position or velocity", bool(lost))

    def on_status(self, now: float, message: Any) -> None:
        """Take a VehicleStatus."""
        self._failsafe, self._status_due = bool(message.failsafe), -math.inf

    def _note_variances(self, now: float, message: Any, odometry: Odometry) -> None:
        position, twist = (
            _variances(message.position_variance),
            _variances(message.velocity_variance),
        )
        if message.velocity_frame == _BODY_FRAME:
            twist = twist[1], twist[0], twist[2]  # there, x and y do not change places
        else:
            twist = frames.variances_to_body(odometry.orientation, twist)
        self.variances = position, twist
        self._situation.trust.note_variances(now, position)

    def _may_offer(self, now: float) -> bool:
        # The first status may tell of a failsafe: wait for it, unless PX4 publishes none.
        return now >= self._status_due and super()._may_offer(now)

    def _idle(self, now: float) -> None:
        """Asked, PX4 disarms a stage of its land detector sooner, and without its own delay."""
        super()._idle(now)
        late = 0.0 < self._disarm_after <= now - self._landed_at < DISARMING
        fell = self._requested_at is not None  # and Land has been asked for
        if late and not fell and abs(now - self._disarm_asked_at) >= _ASK_AGAIN:
            self._disarm_asked_at = now
            self._request(now, Request.DISARM)

    def _signal(self, now: float, command: Command) -> None:
        self._command(now, command)
        loop = "velocity" if isinstance(command, Sink) else _LOOPS[self.parameters.output]
        self._publish(now, HEARTBEAT, {loop: True})

    def _command(self, now: float, command: Command) -> None:
        if not self._situation.confirmed(now):
            return
        fields: dict[str, Any]
        if isinstance(command, Attitude):
            fields = {
                "q_d": list(frames.attitude_to_stack(command.orientation)),
                "thrust_body": [0.0, 0.0, -command.throttle],
            }
            self._publish(now, ATTITUDE, fields)
        else:
            fields = dict.fromkeys(("position", "velocity", "jerk"), _UNSET)
            if isinstance(command, Sink):
                fields["velocity"] = [math.nan, math.nan, command.rate]
            elif isinstance(command, Trajectory):
                fields["velocity"] = list(frames.swap_world(command.velocity))
                if command.position is not None:
                    fields["position"] = list(frames.swap_world(command.position))
            fields["acceleration"] = list(frames.swap_world(command.acceleration))
            fields["yaw"] = frames.swap_yaw(command.yaw)
            self._publish(now, TRAJECTORY, fields)

    def _request(self, now: float, request: Request) -> None:
        if request in _COMMANDS:  # PX4 needs no fallback: the heartbeat's end is enough
            self._publish(now, COMMAND, _COMMANDS[request] | _SENDER)

    def _publish(self, now: float, topic: str, fields: dict[str, Any]) -> None:
        # PX4's own time, carried forward, is right whether or not its clock is synchronised.
        stamp, arrival = self._px4_time
        self._send(topic, {"timestamp": stamp + round(1e6 * max(now - arrival, 0.0)), **fields})
