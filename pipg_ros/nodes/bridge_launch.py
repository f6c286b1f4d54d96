"""``launching.bridges``, under the name that users' copies of the launch files import."""

from pipg_ros.nodes.launching.bridges import arguments, nodes

__all__ = ["arguments", "nodes"]
