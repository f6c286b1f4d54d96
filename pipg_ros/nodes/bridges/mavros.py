"""Connects a ``MavrosBridge`` to MAVROS."""

from collections.abc import Sequence
from typing import Any

from nav_msgs.msg import Odometry
from rcl_interfaces.srv import GetParameters

from pipg_ros.bridges import mavros
from pipg_ros.bridges.parameters import MavrosParameters
from pipg_ros.nodes.base.conversions import from_odometry
from pipg_ros.nodes.base.qos import BEST_EFFORT, RELIABLE
from pipg_ros.nodes.base.stack_messages import fill, require
from pipg_ros.nodes.bridges.node import BridgeNode

_NO_MAVROS = "start MAVROS, with its sys_status, local_position and setpoint_raw plugins"
_NO_LINK = "MAVROS has no connection to the vehicle"
_NO_POSITION = (
    "the vehicle has no position estimate, is not connected, or does not stream LOCAL_POSITION_NED"
)


class MavrosNode(BridgeNode[MavrosParameters]):
    """The node ``mavros_bridge``."""

    def __init__(self, params_files: Sequence[str] = ()) -> None:
        msg, srv = require("mavros_msgs.msg"), require("mavros_msgs.srv")
        super().__init__("mavros_bridge", MavrosParameters(), params_files)
        bridge = mavros.MavrosBridge(self.settings, self._send)

        # The states are latched, but an old one must not be taken for news: these are volatile.
        on_odometry = self.handler(lambda now, m: bridge.on_odometry(now, from_odometry(m)))
        for name, kind, callback, qos, mute in (
            (mavros.STATE, msg.State, self.handler(bridge.on_state), RELIABLE, _NO_LINK),
            (mavros.ODOMETRY, Odometry, on_odometry, BEST_EFFORT, _NO_POSITION),
        ):
            topic, tail = self._topic(name), f"mavros/{name}"
            self.wiring.listen(
                kind, topic, callback, qos, tail=tail, advice=_NO_MAVROS, mute_advice=mute
            )
        callback = self.handler(bridge.on_extended_state)
        topic = self._topic(mavros.EXTENDED_STATE)
        self.create_subscription(msg.ExtendedState, topic, callback, RELIABLE)

        if self.settings.output == "attitude":
            name, kind = mavros.ATTITUDE, msg.AttitudeTarget
        else:
            name, kind = mavros.LOCAL, msg.PositionTarget
        self._setpoints = self.wiring.speak(
            kind, self._topic(name), RELIABLE, tail=name, advice=_NO_MAVROS
        )
        self._set_mode = self.create_client(
            srv.SetMode, f"{self.settings.prefix}/{mavros.SET_MODE}"
        )
        plugin = f"{self.settings.prefix}/setpoint_raw"
        self._plugin_parameters = self.create_client(GetParameters, f"{plugin}/get_parameters")
        self._asked: Any = None
        self._scaling = 1.0
        self.start(bridge)

    def wiring_faults(self) -> list[str]:
        faults = self.doubled(self._topic(mavros.STATE)) + super().wiring_faults()
        if not self._set_mode.service_is_ready():
            faults.append(f"no service {self._set_mode.srv_name}: {_NO_MAVROS}")
        if self.settings.output == "attitude" and (scaling := self._thrust_scaling()) != 1.0:
            text = f"MAVROS's thrust_scaling is {scaling:g}, so it would drop or scale the throttle"
            faults.insert(0, f"{text}: set it to 1.0 on the node {self._topic('setpoint_raw')}")
        return faults

    def _thrust_scaling(self) -> float:
        """As MAVROS last told it, and NaN if it is unset. It is asked again for the next time."""
        if self._asked is not None and self._asked.done():
            for value in self._asked.result().values:
                self._scaling = value.double_value
        if self._asked is not None:
            self._plugin_parameters.remove_pending_request(self._asked)
            self._asked = None
        if self._plugin_parameters.service_is_ready():
            request = GetParameters.Request(names=["thrust_scaling"])
            self._asked = self._plugin_parameters.call_async(request)
        return self._scaling

    def _topic(self, name: str) -> str:
        return str(self.resolve_topic_name(f"{self.settings.prefix}/{name}"))

    def _send(self, name: str, fields: dict[str, Any]) -> None:
        if name == mavros.SET_MODE:  # its response only says that it was sent; the state tells more
            self._set_mode.call_async(fill(self._set_mode.srv_type.Request(), fields))
        else:
            message = fill(self._setpoints.msg_type(), fields)
            message.header.stamp = self.get_clock().now().to_msg()
            self._setpoints.publish(message)
