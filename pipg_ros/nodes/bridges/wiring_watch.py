"""Watches a bridge's topics, and reads the ROS graph to say why one is silent."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, QoSProfile, qos_check_compatible

from pipg_ros.bridges import wiring


@dataclass
class _End:
    """Our end of a topic."""

    topic: str
    tail: str
    incoming: bool
    advice: str
    """Given if nobody is at the other end."""
    mute_advice: str = ""
    """Given if somebody is, and the graph shows no fault."""
    excused: Callable[[], bool] = bool
    """Whether that somebody has nothing to say at present."""
    heard_at: float = field(default_factory=time.monotonic)


class WiringWatch:
    """Makes a node's subscriptions and publishers, and keeps an eye on them.

    ``tail`` is the end of a topic's name that stays the same in every namespace.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._ends: list[_End] = []

    def listen(
        self,
        kind: type,
        topic: str,
        callback: Callable[[Any], object],
        qos: QoSProfile,
        *,
        tail: str,
        advice: str,
        mute_advice: str,
        excused: Callable[[], bool] = bool,
    ) -> None:
        """Subscribe to a topic that must not be silent."""

        def on_message(message: Any) -> None:
            end.heard_at = time.monotonic()
            callback(message)

        name = self._node.create_subscription(kind, topic, on_message, qos).topic_name
        end = _End(name, tail, True, advice, mute_advice, excused)
        self._ends.append(end)

    def speak(self, kind: type, topic: str, qos: QoSProfile, *, tail: str, advice: str) -> Any:
        """Make a publisher that must be heard."""
        publisher = self._node.create_publisher(kind, topic, qos)
        self._ends.append(_End(publisher.topic_name, tail, False, advice))
        return publisher

    def silences(self) -> list[str]:
        """The likely cause of each silent input."""
        overdue = time.monotonic() - wiring.SILENCE
        silent = [end for end in self._ends if end.incoming and end.heard_at < overdue]
        topics = self.topics() if silent else []
        causes = []
        for end in silent:
            if cause := self._explain(end, topics):
                causes.append(cause)
            elif not end.excused():
                causes.append(f"{end.topic} has a publisher, but is silent: {end.mute_advice}")
        return causes

    def unheard(self) -> list[str]:
        """The likely cause of each output that nothing receives."""
        topics = self.topics()
        causes = (self._explain(end, topics) for end in self._ends if not end.incoming)
        return [cause for cause in causes if cause]

    def topics(self) -> list[str]:
        return [name for name, _ in self._node.get_topic_names_and_types()]

    def _explain(self, end: _End, topics: list[str]) -> str:
        node = self._node
        near, far = node.get_subscriptions_info_by_topic, node.get_publishers_info_by_topic
        if not end.incoming:
            near, far = far, near
        # Our end as the graph has it: the profile that we asked for leaves durations unspecified.
        me = (node.get_name(), node.get_namespace())
        own = next((i for i in near(end.topic) if (i.node_name, i.node_namespace) == me), None)
        if own is None:
            return f"{end.topic} is not on the ROS graph yet"
        names = [end.topic, *wiring.look_alikes(end.topic, end.tail, topics)]
        peers = {name: [_peer(own, info, end.incoming) for info in far(name)] for name in names}
        ours = wiring.Peer(own.topic_type, _hash(own), "")
        role = "publisher" if end.incoming else "subscriber"
        return wiring.explain(end.topic, ours, peers, role, end.advice)


def _hash(info: Any) -> str:
    type_hash = getattr(info, "topic_type_hash", None)  # Humble has none
    return type_hash.value.hex() if type_hash is not None and type_hash.version > 0 else ""


def _peer(own: Any, info: Any, incoming: bool) -> wiring.Peer:
    publisher, subscription = (info, own) if incoming else (own, info)
    verdict, reason = qos_check_compatible(publisher.qos_profile, subscription.qos_profile)
    conflict = (
        reason.replace("ERROR: ", "").strip("; ") if verdict == QoSCompatibility.ERROR else ""
    )
    return wiring.Peer(info.topic_type, _hash(info), conflict)
