"""Connects a ``MavrosBridge`` to MAVROS."""

from collections.abc import Sequence
from typing import Any

from nav_msgs.msg import Odometry
from sensor_msgs.msg import NavSatFix

from pipg_ros.bridges import copter, mavros
from pipg_ros.bridges.parameters import MavrosParameters
from pipg_ros.control.messages import Vector
from pipg_ros.control.vectors import as_vector
from pipg_ros.nodes.base.conversions import from_odometry
from pipg_ros.nodes.base.qos import BEST_EFFORT, RELIABLE
from pipg_ros.nodes.base.stack_messages import fill, require
from pipg_ros.nodes.bridges.node import BridgeNode
from pipg_ros.nodes.bridges.remote_parameters import RemoteParameters

_NO_MAVROS = "start MAVROS, with its sys_status, local_position and setpoint_raw plugins"
_NO_LINK = "MAVROS has no connection to the vehicle"
_NO_POSITION = (
    "the vehicle has no position estimate, is not connected, or will not stream LOCAL_POSITION_NED"
)


class MavrosNode(BridgeNode[MavrosParameters]):
    """The node ``mavros_bridge``."""

    def __init__(self, params_files: Sequence[str] = ()) -> None:
        msg, srv = require("mavros_msgs.msg"), require("mavros_msgs.srv")
        super().__init__("mavros_bridge", MavrosParameters(), params_files)
        bridge = mavros.MavrosBridge(self.settings, self._send)

        # The states are latched, but an old one must not be taken for news: these are volatile.
        on_odometry = self.handler(
            lambda now, m: bridge.on_odometry(now, from_odometry(m), _variances(m))
        )
        for name, kind, callback, qos, mute in (
            (mavros.STATE, msg.State, self.handler(bridge.on_state), RELIABLE, _NO_LINK),
            (mavros.ODOMETRY, Odometry, on_odometry, BEST_EFFORT, _NO_POSITION),
        ):
            topic, tail = self._topic(name), f"mavros/{name}"
            self.wiring.listen(
                kind, topic, callback, qos, tail=tail, advice=_NO_MAVROS, mute_advice=mute
            )
        for name, kind, note in (
            (mavros.EXTENDED_STATE, msg.ExtendedState, bridge.on_extended_state),
            (mavros.ESTIMATOR_STATUS, msg.EstimatorStatus, bridge.on_estimator_status),
            (mavros.THROTTLE, msg.AttitudeTarget, bridge.on_target_attitude),
            (mavros.FIX, NavSatFix, bridge.on_fix),
            (mavros.SYS_STATUS, getattr(msg, "SysStatus", None), bridge.on_sys_status),
        ):
            if kind is not None:  # an old mavros_msgs lacks the last
                self.create_subscription(kind, self._topic(name), self.handler(note), BEST_EFFORT)

        kinds = {mavros.ATTITUDE: msg.AttitudeTarget, mavros.LOCAL: msg.PositionTarget}
        self._setpoints = {
            name: self.wiring.speak(kind, self._topic(name), RELIABLE, tail=name, advice=_NO_MAVROS)
            for name, kind in kinds.items()
        }
        prefix = self.settings.prefix
        kinds = {mavros.SET_MODE: srv.SetMode, mavros.SET_INTERVAL: srv.MessageInterval}
        self._calls = {
            name: self.create_client(kind, f"{prefix}/{name}") for name, kind in kinds.items()
        }
        self._plugin = RemoteParameters(self, f"{prefix}/setpoint_raw", ["thrust_scaling"])
        self._vehicle = RemoteParameters(self, f"{prefix}/param", copter.NAMES)
        self._take_parameters = bridge.on_vehicle_parameters
        self.start(bridge)

    def wiring_faults(self) -> list[str]:
        faults = self.doubled(self._topic(mavros.STATE)) + super().wiring_faults()
        if not (set_mode := self._calls[mavros.SET_MODE]).service_is_ready():
            faults.append(f"no service {set_mode.srv_name}: {_NO_MAVROS}")
        if self.settings.autopilot == "ardupilot":
            self._take_parameters(self._vehicle.poll())
        attitude = self.settings.output == "attitude"
        if attitude and (scaling := self._plugin.poll().get("thrust_scaling", 1.0)) != 1.0:
            text = f"MAVROS's thrust_scaling is {scaling:g}, so it would drop or scale the throttle"
            faults.insert(0, f"{text}: set it to 1.0 on the node {self._topic('setpoint_raw')}")
        return faults

    def _topic(self, name: str) -> str:
        return str(self.resolve_topic_name(f"{self.settings.prefix}/{name}"))

    def _send(self, name: str, fields: dict[str, Any]) -> None:
        if name in self._calls:  # a response only says that it was sent; the topics tell more
            client = self._calls[name]
            client.call_async(fill(client.srv_type.Request(), fields))
        else:
            message = fill(self._setpoints[name].msg_type(), fields)
            message.header.stamp = self.get_clock().now().to_msg()
            self._setpoints[name].publish(message)


def _variances(message: Odometry) -> tuple[Vector, Vector]:
    return as_vector(message.pose.covariance[0:15:7]), as_vector(message.twist.covariance[0:15:7])
