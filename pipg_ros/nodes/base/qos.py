"""Quality-of-service choices that connect with as many peers as they can."""

from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from pipg_ros.nodes.base.configured_node import ConfiguredNode

# A reliable publisher serves every subscriber, and a best-effort subscriber hears every publisher.
RELIABLE = QoSProfile(depth=10)
BEST_EFFORT = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class StateSubscription:
    """Hears a topic whose last value matters, whether or not its publishers latch it.

    A latched subscription is deaf to a plain publisher such as RViz, and a plain one misses what
    was latched before it started. So this listens plainly, and asks for the history only while it
    has heard nothing and a publisher offers one.
    """

    def __init__(
        self, node: ConfiguredNode[Any], kind: type, topic: str, callback: Callable[[Any], None]
    ) -> None:
        self._node, self._kind, self._topic, self._callback = node, kind, topic, callback
        self._heard = False
        self._history = None
        self._plain = node.create_subscription(kind, topic, self._on_message, RELIABLE)
        self._search = node.create_wall_timer(0.2, self._look_for_history)

    def _on_message(self, message: Any) -> None:
        if not self._heard:
            self._heard = True
            self._search.cancel()
            if self._history is not None:  # plain publishers would warn that it cannot hear them
                self._node.destroy_subscription(self._history)
        self._callback(message)

    def _on_history(self, message: Any) -> None:
        if not self._heard:
            self._on_message(message)

    def _look_for_history(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._plain.topic_name)
        if any(info.qos_profile.durability == LATCHED.durability for info in publishers):
            self._search.cancel()
            self._history = self._node.create_subscription(
                self._kind, self._topic, self._on_history, LATCHED
            )
