"""What the launch files share. Needs ROS's launch packages."""

from pipg_ros.nodes.launching.common import common_arguments, is_set, node, params_files, switch

__all__ = ["common_arguments", "is_set", "node", "params_files", "switch"]
