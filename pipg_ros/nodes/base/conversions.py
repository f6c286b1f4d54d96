"""Between ROS messages and plain numbers.

Every number passes through ``float()`` on its way out: rclpy sends an ``int`` or a NumPy scalar
that was put in a float field as garbage.
"""

from collections.abc import Iterable
from typing import Any

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry as OdometryMessage

from pipg_ros.control.messages import Odometry, Quaternion, Vector


def to_seconds(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def to_stamp(seconds: float) -> Time:
    whole = int(seconds // 1)
    carry, nanoseconds = divmod(round(float(seconds - whole) * 1e9), 10**9)
    return Time(sec=min(whole + carry, 2**31 - 1), nanosec=nanoseconds)


def get_xyz(field: Any) -> Vector:
    """The coordinates of a Point or a Vector3."""
    return field.x, field.y, field.z


def get_orientation(field: Any) -> Quaternion:
    return field.x, field.y, field.z, field.w


def set_xyz(field: Any, values: Iterable[float]) -> None:
    """Fill a Point or a Vector3."""
    field.x, field.y, field.z = map(float, values)


def from_odometry(message: OdometryMessage) -> Odometry:
    pose = message.pose.pose
    return Odometry(
        stamp=to_seconds(message.header.stamp),
        frame_id=message.header.frame_id,
        position=get_xyz(pose.position),
        orientation=get_orientation(pose.orientation),
        twist=get_xyz(message.twist.twist.linear),
    )


def to_odometry(odometry: Odometry, child_frame_id: str = "base_link") -> OdometryMessage:
    message = OdometryMessage(child_frame_id=child_frame_id)
    message.header.stamp = to_stamp(odometry.stamp)
    message.header.frame_id = odometry.frame_id
    set_xyz(message.pose.pose.position, odometry.position)
    turn = message.pose.pose.orientation
    turn.x, turn.y, turn.z, turn.w = map(float, odometry.orientation)
    set_xyz(message.twist.twist.linear, odometry.twist)
    return message
