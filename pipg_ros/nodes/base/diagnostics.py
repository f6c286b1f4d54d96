"""One node's status on ``/diagnostics``."""

from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from pipg_ros.control.messages import Level
from pipg_ros.nodes.base.qos import RELIABLE

PERIOD = 1.0
"""Seconds between reports while nothing changes."""


class Diagnostics:
    """Publishes statuses named after the node, namespace included, so that a fleet's stay apart."""

    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._hardware_id = node.get_namespace()
        self._name = f"{node.get_namespace()}/{node.get_name()}".lstrip("/")
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", RELIABLE)

    def publish(self, level: Level, summary: str, values: Mapping[str, object]) -> None:
        status = DiagnosticStatus(
            level=bytes([level]),
            name=self._name,
            message=summary,
            hardware_id=self._hardware_id,
            values=[KeyValue(key=key, value=_text(value)) for key, value in values.items()],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(message)


def log(node: Node, level: Level, text: str) -> None:
    """Write to the node's log at a diagnostic's level."""
    # rclpy refuses a call site that changes its severity, so each level has a line of its own.
    if level == Level.ERROR:
        node.get_logger().error(text)
    elif level == Level.WARN:
        node.get_logger().warning(text)
    else:
        node.get_logger().info(text)


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    return f"{value:.4f}" if isinstance(value, float) else str(value)
