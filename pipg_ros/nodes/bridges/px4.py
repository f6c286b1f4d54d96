"""Connects a ``Px4Bridge`` to PX4's uXRCE-DDS topics."""

from collections.abc import Sequence
from typing import Any

from pipg_ros.bridges import px4, wiring
from pipg_ros.bridges.parameters import Px4Parameters
from pipg_ros.nodes.base.qos import BEST_EFFORT, RELIABLE
from pipg_ros.nodes.base.stack_messages import fill, require
from pipg_ros.nodes.bridges.node import BridgeNode

_NO_PX4 = "start MicroXRCEAgent, and check UXRCE_DDS_CFG and that ROS_DOMAIN_ID is UXRCE_DDS_DOM_ID"
_MUTE = "a px4_msgs mismatch with the firmware, or the agent has lost the vehicle"


class Px4Node(BridgeNode[Px4Parameters]):
    """The node ``px4_bridge``."""

    def __init__(self, params_files: Sequence[str] = ()) -> None:
        msg = require("px4_msgs.msg")
        super().__init__("px4_bridge", Px4Parameters(), params_files)
        bridge = px4.Px4Bridge(self.settings, self._send)

        # PX4 publishes best-effort: a reliable subscription would hear nothing.
        for name, kind, take in (
            (px4.ODOMETRY, msg.VehicleOdometry, bridge.on_odometry),
            (px4.CONTROL_MODE, msg.VehicleControlMode, bridge.on_control_mode),
        ):
            topic, callback = self._topic(name, kind), self.handler(take)
            self.wiring.listen(
                kind, topic, callback, BEST_EFFORT, tail=name, advice=_NO_PX4, mute_advice=_MUTE
            )
        self._odometry_topic = self._topic(px4.ODOMETRY, msg.VehicleOdometry)
        # The bridge can do without these, and some releases do not publish the first.
        for name, kind, note in (
            (px4.LAND_DETECTED, msg.VehicleLandDetected, bridge.on_land_detected),
            (px4.FAILSAFE_FLAGS, msg.FailsafeFlags, bridge.on_failsafe_flags),
            (px4.STATUS, msg.VehicleStatus, bridge.on_status),
        ):
            self.create_subscription(kind, self._topic(name, kind), self.handler(note), BEST_EFFORT)
        self._status_topic = self._topic(px4.STATUS, msg.VehicleStatus)

        kinds = {px4.HEARTBEAT: msg.OffboardControlMode, px4.COMMAND: msg.VehicleCommand}
        if self.settings.output == "attitude":
            kinds[px4.ATTITUDE] = msg.VehicleAttitudeSetpoint
        else:
            kinds[px4.TRAJECTORY] = msg.TrajectorySetpoint
        self._outputs = {
            name: self.wiring.speak(
                kind, self._topic(name, kind), RELIABLE, tail=name, advice=_NO_PX4
            )
            for name, kind in kinds.items()
        }
        self.start(bridge)

    def wiring_faults(self) -> list[str]:
        return self._other_release() + self.doubled(self._odometry_topic) + super().wiring_faults()

    def _other_release(self) -> list[str]:
        """Releases 1.15 and 1.16 lay an attitude setpoint out differently under one topic name, and
        a recorder that subscribes to ours hides that PX4 does not. The other topics' names tell."""
        topics, faults = self.wiring.topics(), []
        if not self.count_publishers(self._status_topic):
            others = wiring.other_versions(self._status_topic, topics)
            faults += [(self._status_topic, name) for name in others if self.count_publishers(name)]
        for publisher in self._outputs.values():
            others = wiring.other_versions(publisher.topic_name, topics)
            unserved = [name for name in others if not self.count_publishers(name)]
            faults += [(publisher.topic_name, name) for name in unserved]
        return [wiring.version_mismatch(ours, theirs) for ours, theirs in faults]

    def _topic(self, name: str, kind: type) -> str:
        return str(self.resolve_topic_name(f"{self.settings.prefix}/{px4.versioned(name, kind)}"))

    def _send(self, name: str, fields: dict[str, Any]) -> None:
        publisher = self._outputs[name]
        publisher.publish(fill(publisher.msg_type(), fields))
