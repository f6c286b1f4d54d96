"""Reads nav_msgs/Odometry from its bytes: rclpy takes longer to build it than a cycle takes.

The bytes are CDR, as in a bag. A number is aligned to its size, counted from the end of a preamble,
and a string is its length, its text and a zero.
"""

import struct
from typing import NamedTuple

from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.serialization import deserialize_message, serialize_message

from pipg_ros.control.messages import Odometry, Variances

_LITTLE_ENDIAN_CDR, _PREAMBLE = b"\x00\x01", 4
_STAMP, _LENGTH = struct.Struct("<iI"), struct.Struct("<I")
# A position, an orientation and their covariance; a velocity, body rates and theirs.
_POSE, _TWIST = struct.Struct("<3d 4d 36d"), struct.Struct("<3d 3d 36d")


class RawOdometry(NamedTuple):
    """All that the controller's node takes from a message."""

    sec: int
    nanosec: int
    child_frame_id: str
    odometry: Odometry
    variances: Variances


def read_odometry(data: bytes) -> RawOdometry:
    """Raises ``ValueError`` if the bytes are no such message."""
    try:
        if not data.startswith(_LITTLE_ENDIAN_CDR):  # rclpy knows the other encodings
            data = serialize_message(deserialize_message(data, OdometryMessage))
        sec, nanosec = _STAMP.unpack_from(data, _PREAMBLE)
        frame_id, end = _string(data, _PREAMBLE + _STAMP.size)
        child_frame_id, end = _string(data, _aligned(end, 4))
        start = _aligned(end, 8)
        pose, twist = _POSE.unpack_from(data, start), _TWIST.unpack_from(data, start + _POSE.size)
    except (struct.error, RuntimeError):
        raise ValueError(f"its {len(data)} bytes are no nav_msgs/Odometry") from None
    odometry = Odometry(sec + nanosec * 1e-9, frame_id, pose[:3], pose[3:7], twist[:3])
    variances = Variances(pose[7:22:7], twist[6:21:7])  # down each diagonal
    return RawOdometry(sec, nanosec, child_frame_id, odometry, variances)


def _string(data: bytes, at: int) -> tuple[str, int]:
    """The text, and where it ends."""
    start = at + _LENGTH.size
    end = start + _LENGTH.unpack_from(data, at)[0]
    return data[start : end - 1].decode(errors="replace"), end


def _aligned(at: int, size: int) -> int:
    return at + (_PREAMBLE - at) % size
