"""PX4's side of uXRCE-DDS: north-east-down, front-right-down, microseconds."""

import math
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from pipg_ros.simulation.stacks.autopilot import FlightMode, Setpoint
from pipg_ros.simulation.stacks.links import Link, Messages
from pipg_ros.simulation.stacks.px4 import Px4

# The rows are PX4's axes, written in ROS's.
_NED = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_FRD = np.diag([1.0, -1.0, -1.0])
_CUSTOM_MODES = {
    (3, 0): FlightMode.PILOT,
    (4, 3): FlightMode.HOLD,
    (4, 6): FlightMode.LAND,
    (6, 0): FlightMode.EXTERNAL,
}
_NAV_STATES = {
    FlightMode.PILOT: 2,
    FlightMode.HOLD: 4,
    FlightMode.EXTERNAL: 14,
    FlightMode.LAND: 18,
}
_NAV_LAND, _DO_SET_MODE, _ARM_DISARM = 21, 176, 400
_STALE = 1.0  # s


class DdsLink(Link):
    """The heartbeat says which kind of setpoint is flown."""

    def __init__(self, autopilot: Px4, epoch: float = 0.0) -> None:
        super().__init__(autopilot, epoch)
        self._px4, self._wanted = autopilot, ""
        self._announced_offboard_at = -math.inf

    def receive(self, topic: str, message: Any) -> None:
        autopilot = self.autopilot
        if topic == "in/vehicle_command":
            self._obey(message)
        elif message.timestamp and self.now - 1e-6 * message.timestamp > _STALE:
            autopilot.violate("a stale timestamp looks like a lost link")
        elif topic == "in/offboard_control_mode":
            self._on_heartbeat(message)
        elif autopilot.mode is not FlightMode.EXTERNAL:
            if self.now - self._announced_offboard_at > 0.2:  # some are on their way at a change
                autopilot.violate("a setpoint outside Offboard collides with PX4's own")
        elif topic != self._wanted:
            autopilot.violate("the setpoint is not of the kind that the heartbeat announces")
        elif topic == "in/trajectory_setpoint":
            self._on_trajectory(message)
        else:
            w, x, y, z = message.q_d
            throttle = -float(message.thrust_body[2])
            if (rotation := self._rotation(x, y, z, w, throttle)) is not None:
                self._fly_attitude(_NED.T @ rotation @ _FRD, throttle)

    def messages(self) -> Messages:
        autopilot, stamp = self.autopilot, {"timestamp": round(1e6 * self.now)}
        mode, armed = autopilot.mode, autopilot.armed
        if mode is FlightMode.EXTERNAL:
            self._announced_offboard_at = self.now
        if self._due("mode", 0.5, (mode, armed)):
            flags = {
                "flag_armed": armed,
                "flag_control_offboard_enabled": mode is FlightMode.EXTERNAL,
                "flag_control_manual_enabled": mode is FlightMode.PILOT,
                "flag_control_auto_enabled": mode in (FlightMode.HOLD, FlightMode.LAND),
            }
            yield "out/vehicle_control_mode", {**stamp, **flags}
            status = {"nav_state": _NAV_STATES[mode], "arming_state": 2 if armed else 1}
            yield "out/vehicle_status", {**stamp, **status, "failsafe": autopilot.failsafe}
        ground = {"landed": autopilot.landed, "ground_contact": self._px4.ground_contact}
        if self._due("landed", 1.0, ground):
            yield "out/vehicle_land_detected", {**stamp, **ground}
        if self._due("flags", 0.5, lost := not autopilot.estimate_valid):
            flags = {"local_position_invalid": lost, "local_velocity_invalid": lost}
            yield "out/failsafe_flags", {**stamp, **flags}
        if (odometry := autopilot.odometry()) is not None:
            body_to_world = Rotation.from_quat(odometry.orientation).as_matrix()
            x, y, z, w = Rotation.from_matrix(_NED @ body_to_world @ _FRD.T).as_quat()
            fields = {
                "timestamp_sample": stamp["timestamp"],
                "pose_frame": 1,
                "position": (_NED @ odometry.position).astype(np.float32),
                "q": np.array([w, x, y, z], np.float32),
                "velocity_frame": 1,
                "velocity": (_NED @ body_to_world @ odometry.twist).astype(np.float32),
                "position_variance": (abs(_NED) @ autopilot.variances[0]).astype(np.float32),
                "velocity_variance": (abs(_NED) @ autopilot.variances[1]).astype(np.float32),
                "reset_counter": (255 + autopilot.resets) % 256,
            }
            yield "out/vehicle_odometry", {**stamp, **fields}

    def _on_heartbeat(self, message: Any) -> None:
        # The outermost loop that is named wins.
        if any(getattr(message, loop, False) for loop in ("position", "velocity", "acceleration")):
            self._wanted = "in/trajectory_setpoint"
            self._px4.controls_climb = any(getattr(message, k, 0) for k in ("position", "velocity"))
        elif getattr(message, "attitude", False):
            self._wanted = "in/vehicle_attitude_setpoint"
        else:
            return
        self.autopilot.note_signal()

    def _on_trajectory(self, message: Any) -> None:
        position, velocity, acceleration = (
            np.array([east, north, -down], float)  # a matrix would spread NaN
            for north, east, down in (message.position, message.velocity, message.acceleration)
        )
        if not np.isfinite(acceleration).all():
            self.autopilot.violate("the acceleration is not finite")
        else:
            yaw = math.atan2(math.cos(message.yaw), math.sin(message.yaw))
            self.autopilot.take(Setpoint(acceleration, None, position, velocity), yaw)

    def _obey(self, message: Any) -> None:
        if getattr(message, "target_system", 0) not in (0, 1):
            return
        if message.command == _ARM_DISARM:
            if (getattr(message, "param1", None), getattr(message, "param2", None)) == (0.0, 0.0):
                self._px4.ask_to_disarm()
            else:
                self.autopilot.violate("asked to arm, or forced to disarm")
        elif message.command == _NAV_LAND:
            self.autopilot.set_mode(FlightMode.LAND)
        elif message.command == _DO_SET_MODE and message.param1 == 1.0:
            chosen = message.param2, getattr(message, "param3", 0)
            if chosen in _CUSTOM_MODES:
                self.autopilot.set_mode(_CUSTOM_MODES[chosen])
