"""Broadcasts the simulated vehicle's frames, where tf2's message package is installed."""

from collections.abc import Mapping

from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node

from pipg_ros.nodes.base.conversions import get_xyz, set_xyz
from pipg_ros.nodes.base.qos import LATCHED, RELIABLE
from pipg_ros.simulation.attitude import Pose

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None


class Transforms:
    """``mounts`` are the sensors' frames, by name, in the frame ``body``."""

    def __init__(self, node: Node, body: str, mounts: Mapping[str, Pose]) -> None:
        self.installed = TFMessage is not None
        if not self.installed:
            return
        self._moving = node.create_publisher(TFMessage, "/tf", RELIABLE)
        if not mounts:
            return
        message = TFMessage()
        for name, pose in mounts.items():
            mount = TransformStamped(child_frame_id=name)
            mount.header.frame_id = body
            set_xyz(mount.transform.translation, pose.position)
            turn = mount.transform.rotation
            turn.x, turn.y, turn.z, turn.w = pose.orientation
            message.transforms.append(mount)
        node.create_publisher(TFMessage, "/tf_static", LATCHED).publish(message)

    def follow(self, odometry: Odometry) -> None:
        """Put the body where the odometry says, as an estimator does."""
        if self.installed and self._moving.get_subscription_count():
            body = TransformStamped(header=odometry.header, child_frame_id=odometry.child_frame_id)
            set_xyz(body.transform.translation, get_xyz(odometry.pose.pose.position))
            body.transform.rotation = odometry.pose.pose.orientation
            self._moving.publish(TFMessage(transforms=[body]))
