"""Brings poses into a frame that the controller knows, through tf2 where that is installed."""

from collections.abc import Sequence
from typing import Any

from rclpy.node import Node
from rclpy.time import Time

from pipg_ros.control.messages import Quaternion, Vector
from pipg_ros.control.vectors import add, to_world
from pipg_ros.nodes.base.conversions import get_orientation, get_xyz

NO_TF2 = "needs tf2, which is not installed: sudo apt install ros-$ROS_DISTRO-tf2-ros-py"

Pose = tuple[Vector, Quaternion]


class Frames:
    """Listens to tf only once a pose needs it, since Python pays for each of its messages."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._tf2: Any = None
        self._buffer: Any = None

    def convert(
        self, pose: Pose, frame: str, into: Sequence[str], stamp: Any = None
    ) -> tuple[Pose, str]:
        """The pose in the first of these frames that tf2 can reach, and that frame's name.

        The transform is that at ``stamp``, or the newest. Raises ``LookupError`` with the cause.
        """
        self._listen(frame)
        time, cause = Time() if stamp is None else Time.from_msg(stamp), ""
        for target in into:
            try:
                found = self._buffer.lookup_transform(target.lstrip("/"), frame.lstrip("/"), time)
            except self._tf2.TransformException as error:
                cause = cause or str(error)
                continue
            turn = get_orientation(found.transform.rotation)
            position = add(get_xyz(found.transform.translation), to_world(turn, pose[0]))
            return (position, _product(turn, pose[1])), target
        raise LookupError(f"tf2 cannot place frame '{frame}': {cause.strip()}")

    def _listen(self, frame: str) -> None:
        if self._buffer is not None:
            return
        try:
            import tf2_ros
        except ImportError:
            raise LookupError(f"frame '{frame}' {NO_TF2}") from None
        self._tf2, self._buffer = tf2_ros, tf2_ros.Buffer()
        self._listener = tf2_ros.TransformListener(self._buffer, self._node)


def _product(a: Quaternion, b: Quaternion) -> Quaternion:
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )
