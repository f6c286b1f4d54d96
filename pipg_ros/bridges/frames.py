"""ROS's frames (east-north-up, front-left-up) and a flight stack's (north-east-down,
front-right-down). Quaternions are (x, y, z, w) in ROS and (w, x, y, z) in the stack."""

import math
from collections.abc import Sequence

from pipg_ros.control.messages import Quaternion, Vector
from pipg_ros.control.vectors import to_world

_HALF_ROOT = math.sqrt(0.5)


def swap_world(vector: Sequence[float]) -> Vector:
    """North-east-down as east-north-up, or the other way."""
    return float(vector[1]), float(vector[0]), -float(vector[2])


def swap_body(vector: Sequence[float]) -> Vector:
    """Front-right-down as front-left-up, or the other way."""
    return float(vector[0]), -float(vector[1]), -float(vector[2])


def swap_yaw(yaw: float) -> float:
    """An angle left of east as an angle right of north, or the other way."""
    return math.remainder(math.pi / 2 - yaw, math.tau)


def attitude_from_stack(attitude: Sequence[float]) -> Quaternion:
    """The same physical attitude, with both the world's and the body's axes exchanged."""
    w, x, y, z = (_HALF_ROOT * float(part) for part in attitude)
    return x + y, x - y, w - z, w + z


def attitude_to_stack(attitude: Quaternion) -> Quaternion:
    """The inverse of ``attitude_from_stack``."""
    x, y, z, w = (_HALF_ROOT * part for part in attitude)
    return w + z, x + y, x - y, w - z


def to_body(attitude: Quaternion, vector: Vector) -> Vector:
    """A world-frame vector as the body sees it."""
    x, y, z, w = attitude
    return to_world((-x, -y, -z, w), vector)


def variances_to_body(attitude: Quaternion, variances: Vector) -> Vector:
    """The variances along the body's axes, of errors that are independent along the world's."""
    axes = (to_world(attitude, axis) for axis in ((1.0, 0, 0), (0, 1.0, 0), (0, 0, 1.0)))
    x, y, z = (sum(v * a * a for v, a in zip(variances, axis, strict=True)) for axis in axes)
    return x, y, z


def yaw_of(attitude: Quaternion) -> float:
    """Where the nose points, left of east."""
    x, y, _ = to_world(attitude, (1.0, 0.0, 0.0))
    return math.atan2(y, x)


def attitude_for(thrust: Vector, yaw: float) -> Quaternion:
    """The attitude whose z axis lies along an upward thrust, and whose nose points at ``yaw``."""
    east, north, up = thrust
    ahead = math.cos(yaw) * east + math.sin(yaw) * north
    left = math.cos(yaw) * north - math.sin(yaw) * east
    roll, pitch = math.atan2(-left, math.hypot(ahead, up)), math.atan2(ahead, up)
    cr, cp, cy = (math.cos(angle / 2) for angle in (roll, pitch, yaw))
    sr, sp, sy = (math.sin(angle / 2) for angle in (roll, pitch, yaw))
    return (
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
        cr * cp * cy + sr * sp * sy,
    )
