"""Gives the simulator a flight stack's topics, with that stack's own names and QoS."""

import functools
import math
from typing import Any

from nav_msgs.msg import Odometry as OdometryMessage
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import NavSatFix

from pipg_ros.control.messages import Odometry
from pipg_ros.nodes.base.conversions import to_odometry, to_stamp
from pipg_ros.nodes.base.stack_messages import fill, require
from pipg_ros.simulation import Simulator
from pipg_ros.simulation.stacks.assembly import assemble
from pipg_ros.simulation.stacks.mavros import MavrosLink
from pipg_ros.simulation.stacks.parameters import RehearsalParameters

_PX4_TOPICS = {
    "out/vehicle_odometry": "VehicleOdometry",
    "out/vehicle_control_mode": "VehicleControlMode",
    "out/vehicle_status": "VehicleStatus",
    "out/vehicle_land_detected": "VehicleLandDetected",
    "out/failsafe_flags": "FailsafeFlags",
    "in/offboard_control_mode": "OffboardControlMode",
    "in/vehicle_attitude_setpoint": "VehicleAttitudeSetpoint",
    "in/trajectory_setpoint": "TrajectorySetpoint",
    "in/vehicle_command": "VehicleCommand",
}
_LATCHED = DurabilityPolicy.TRANSIENT_LOCAL
_PX4_OUT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=_LATCHED)
_MAVROS_STATE = QoSProfile(depth=10, durability=_LATCHED)


class Rehearsal:
    """The part of ``quadrotor_simulator`` that plays the stack."""

    def __init__(
        self, node: Node, parameters: RehearsalParameters, simulator: Simulator, epoch: float
    ) -> None:
        self._node = node
        self._link = assemble(parameters, simulator, epoch)
        self._publishers: dict[str, Any] = {}
        self.autopilot = self._link.autopilot
        if parameters.stack.protocol == "px4":
            self._speak_px4(parameters.stack.prefix or "fmu")
        else:
            self._speak_mavros(parameters.stack.prefix or "mavros")

    def publish(self) -> float | None:
        """Send what the stack sends after a step. Returns the odometry's stamp, if there is one."""
        stamp = None
        for topic, fields in self._link.messages():
            if (publisher := self._publishers.get(topic)) is None:
                continue
            if publisher.msg_type is OdometryMessage:
                message, stamp = to_odometry(Odometry(**fields)), fields["stamp"]
            else:
                message = fill(publisher.msg_type(), fields)
                if "timestamp_sample" in fields:
                    stamp = 1e-6 * fields["timestamp_sample"]
                elif hasattr(message, "header"):
                    message.header.stamp = to_stamp(self._link.now)
            publisher.publish(message)
        return stamp

    def describe(self) -> str:
        autopilot = self.autopilot
        return ", ".join(
            [
                "on the ground" if autopilot.simulator.on_ground else "flying",
                f"mode {autopilot.mode.value}",
                "armed" if autopilot.armed else "disarmed",
                *(f"BROKEN RULE: {rule}" for rule in autopilot.violations),
            ]
        )

    def values(self) -> dict[str, object]:
        """For the simulator's diagnostic."""
        return {
            "stack_mode": self.autopilot.mode.value,
            "armed": self.autopilot.armed,
            "broken_rules": "; ".join(self.autopilot.violations),
            "heading_error_deg": math.degrees(self.autopilot.heading_error),
        }

    def _speak_px4(self, prefix: str) -> None:
        msg = require("px4_msgs.msg")
        for topic, class_name in _PX4_TOPICS.items():
            kind = getattr(msg, class_name)
            name = f"{prefix}/{topic}_v{getattr(kind, 'MESSAGE_VERSION', 0)}".removesuffix("_v0")
            if topic.startswith("out/"):
                self._publishers[topic] = self._node.create_publisher(kind, name, _PX4_OUT)
            else:
                self._subscribe(kind, name, topic)

    def _speak_mavros(self, prefix: str) -> None:
        msg, srv = require("mavros_msgs.msg"), require("mavros_msgs.srv")
        for topic, kind, qos in (
            ("local_position/odom", OdometryMessage, qos_profile_sensor_data),
            ("setpoint_raw/target_attitude", msg.AttitudeTarget, qos_profile_sensor_data),
            ("global_position/raw/fix", NavSatFix, qos_profile_sensor_data),
            ("state", msg.State, _MAVROS_STATE),
            ("extended_state", msg.ExtendedState, _MAVROS_STATE),
            ("estimator_status", msg.EstimatorStatus, _MAVROS_STATE),
            ("sys_status", getattr(msg, "SysStatus", None), _MAVROS_STATE),
        ):
            if kind is None:  # an old mavros_msgs
                continue
            self._publishers[topic] = self._node.create_publisher(kind, f"{prefix}/{topic}", qos)
        for topic, kind in (
            ("setpoint_raw/attitude", msg.AttitudeTarget),
            ("setpoint_raw/local", msg.PositionTarget),
        ):
            self._subscribe(kind, f"{prefix}/{topic}", topic)
        self._node.create_service(srv.SetMode, f"{prefix}/set_mode", self._on_set_mode)
        name = f"{prefix}/set_message_interval"
        self._node.create_service(srv.MessageInterval, name, self._on_set_interval)
        name = f"{prefix}/param/get_parameters"
        self._node.create_service(GetParameters, name, self._on_get_parameters)

    def _subscribe(self, kind: type, name: str, topic: str) -> None:
        callback = functools.partial(self._link.receive, topic)
        self._node.create_subscription(kind, name, callback, qos_profile_sensor_data)

    def _on_set_interval(self, request: Any, response: Any) -> Any:
        self._link.receive("set_message_interval", request)
        response.success = True
        return response

    def _on_get_parameters(self, request: Any, response: Any) -> Any:
        assert isinstance(self._link, MavrosLink)
        values = (Parameter(name, value=self._link.readable.get(name)) for name in request.names)
        response.values = [value.get_parameter_value() for value in values]
        return response

    def _on_set_mode(self, request: Any, response: Any) -> Any:
        assert isinstance(self._link, MavrosLink)
        self._link.receive("set_mode", request)
        response.mode_sent = request.custom_mode in self._link.modes
        return response
