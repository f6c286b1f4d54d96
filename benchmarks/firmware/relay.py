"""A thin relay between MAVLink and the few MAVROS topics that the bridge uses. It is not MAVROS.

Names, QoS and frames follow MAVROS 2.12. Like it, the relay asks for no stream by itself.
"""

import math
import threading
import time
from typing import Any

import numpy as np
import rclpy
from mavros_msgs import msg, srv
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import NavSatFix, NavSatStatus

from benchmarks.firmware.mavlink import COMPANION_PORT, Connection, dialect
from pipg_ros.nodes.base.conversions import get_xyz, set_xyz, to_stamp

# Each is a half turn, and so its own inverse.
_ENU_NED = Rotation.from_rotvec(math.pi * np.array([1.0, 1.0, 0.0]) / math.sqrt(2.0))
_FLU_FRD = Rotation.from_rotvec([math.pi, 0.0, 0.0])
_LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_ESTIMATOR_FLAGS = (
    "attitude",
    "velocity_horiz",
    "velocity_vert",
    "pos_horiz_rel",
    "pos_horiz_abs",
    "pos_vert_abs",
    "pos_vert_agl",
    "const_pos_mode",
    "pred_pos_horiz_rel",
    "pred_pos_horiz_abs",
)


def _swapped(vector: Any) -> tuple[float, float, float]:
    x, y, z = get_xyz(vector)
    return y, x, -z


class Relay(Node):
    def __init__(self) -> None:
        super().__init__("relay", namespace="mavros")
        self._link = Connection(COMPANION_PORT, 1, 191)
        self._attitude = [1.0, 0.0, 0.0, 0.0]
        self._boot_time: float | None = None
        self._values: dict[str, float] = {}
        sensor = qos_profile_sensor_data
        self._odometry = self.create_publisher(Odometry, "local_position/odom", sensor)
        self._state = self.create_publisher(msg.State, "state", _LATCHED)
        self._extended = self.create_publisher(msg.ExtendedState, "extended_state", _LATCHED)
        self._health = self.create_publisher(msg.SysStatus, "sys_status", _LATCHED)
        self._estimator = self.create_publisher(msg.EstimatorStatus, "estimator_status", _LATCHED)
        name = "setpoint_raw/target_attitude"
        self._target = self.create_publisher(msg.AttitudeTarget, name, sensor)
        self._fix = self.create_publisher(NavSatFix, "global_position/raw/fix", sensor)
        self.create_subscription(msg.PositionTarget, "setpoint_raw/local", self._local, sensor)
        self.create_subscription(msg.AttitudeTarget, "setpoint_raw/attitude", self._turn, sensor)
        self.create_service(srv.SetMode, "set_mode", self._set_mode)
        self.create_service(srv.MessageInterval, "set_message_interval", self._set_interval)
        self.create_service(GetParameters, "param/get_parameters", self._get_parameters)
        heartbeat = dialect.MAV_TYPE_ONBOARD_CONTROLLER, dialect.MAV_AUTOPILOT_INVALID, 0, 0, 0
        self.create_timer(1.0, lambda: self._link.send.heartbeat_send(*heartbeat))

    def listen(self) -> None:
        while True:
            for message in self._link.receive():
                self._from_vehicle(message.get_type(), message)

    def _from_vehicle(self, kind: str, m: Any) -> None:
        if kind == "ATTITUDE_QUATERNION":
            self._attitude = [m.q2, m.q3, m.q4, m.q1]
        elif kind == "LOCAL_POSITION_NED":
            self._publish_odometry(m)
        elif kind == "HEARTBEAT":
            state = {"armed": self._link.armed, "mode": self._link.mode}
            self._state.publish(msg.State(connected=True, system_status=m.system_status, **state))
        elif kind == "EXTENDED_SYS_STATE":
            self._extended.publish(msg.ExtendedState(landed_state=m.landed_state))
        elif kind == "ATTITUDE_TARGET":
            self._target.publish(msg.AttitudeTarget(thrust=m.thrust))
        elif kind == "GPS_RAW_INT":
            self._fix.publish(NavSatFix(status=NavSatStatus(status=0 if m.fix_type > 2 else -1)))
        elif kind == "SYS_STATUS":
            names = ("sensors_present", "sensors_enabled", "sensors_health")
            fields = {name: getattr(m, f"onboard_control_{name}") for name in names}
            self._health.publish(msg.SysStatus(**fields))
        elif kind == "ESTIMATOR_STATUS":
            bits = enumerate(_ESTIMATOR_FLAGS)
            flags = {f"{name}_status_flag": bool(m.flags >> bit & 1) for bit, name in bits}
            self._estimator.publish(msg.EstimatorStatus(**flags))
        elif kind == "PARAM_VALUE":
            whole = m.param_type < dialect.MAV_PARAM_TYPE_REAL32
            self._values[m.param_id] = round(m.param_value) if whole else m.param_value

    def _publish_odometry(self, m: Any) -> None:
        since_boot = 1e-3 * m.time_boot_ms
        offset = time.time() - since_boot
        known = offset if self._boot_time is None else self._boot_time
        self._boot_time = known + 0.02 * (offset - known)
        attitude = _ENU_NED * Rotation.from_quat(self._attitude) * _FLU_FRD
        message = Odometry(child_frame_id="base_link")
        message.header.frame_id, message.header.stamp = (
            "map",
            to_stamp(self._boot_time + since_boot),
        )
        set_xyz(message.pose.pose.position, (m.y, m.x, -m.z))
        turn = message.pose.pose.orientation
        turn.x, turn.y, turn.z, turn.w = map(float, attitude.as_quat())
        set_xyz(message.twist.twist.linear, attitude.apply([m.vy, m.vx, -m.vz], inverse=True))
        self._odometry.publish(message)

    def _local(self, m: Any) -> None:
        vectors = (*_swapped(m.position), *_swapped(m.velocity), *_swapped(m.acceleration_or_force))
        yaw = math.remainder(math.pi / 2 - m.yaw, math.tau)
        self._link.send.set_position_target_local_ned_send(
            0, 1, 1, m.coordinate_frame, m.type_mask, *vectors, yaw, -m.yaw_rate
        )

    def _turn(self, m: Any) -> None:
        attitude = Rotation.from_quat([*get_xyz(m.orientation), m.orientation.w])
        x, y, z, w = (_ENU_NED * attitude * _FLU_FRD).as_quat()
        self._link.send.set_attitude_target_send(
            0, 1, 1, m.type_mask, [w, x, y, z], 0, 0, 0, m.thrust
        )

    def _set_mode(self, request: Any, response: Any) -> Any:
        response.mode_sent = self._link.set_mode(request.custom_mode)
        return response

    def _set_interval(self, request: Any, response: Any) -> Any:
        self._link.command("SET_MESSAGE_INTERVAL", request.message_id, 1e6 / request.message_rate)
        response.success = True
        return response

    def _get_parameters(self, request: Any, response: Any) -> Any:
        """As in MAVROS, a parameter is unset until it has come from the vehicle."""
        for name in request.names:
            self._link.send.param_request_read_send(1, 1, name.encode(), -1)
            value = Parameter(name, value=self._values.get(name))
            response.values.append(value.get_parameter_value())
        return response


if __name__ == "__main__":
    rclpy.init()
    relay = Relay()
    threading.Thread(target=relay.listen, daemon=True).start()
    rclpy.spin(relay)
