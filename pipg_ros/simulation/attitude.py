"""The simulator's rotations, kept apart from the controller's so that no sign cancels."""

import math
from typing import NamedTuple

from pipg_ros.control.messages import Quaternion, Vector


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    """The Hamilton product: the rotation b, then a."""
    ax, ay, az, aw = a
    bx, by, bz, bw = b
    return (
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
        aw * bw - ax * bx - ay * by - az * bz,
    )


def inverse(q: Quaternion) -> Quaternion:
    """The opposite rotation."""
    return -q[0], -q[1], -q[2], q[3]


def rotate(q: Quaternion, vector: Vector) -> Vector:
    """Turn a vector by a unit quaternion."""
    return multiply(multiply(q, (*vector, 0.0)), inverse(q))[:3]


def heading(yaw: float) -> Quaternion:
    """Level, and turned left from east by an angle in radians."""
    return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)


def leaning(thrust: Vector, yaw: float) -> Quaternion:
    """The attitude at a heading whose z axis lies along an upward thrust; level for none."""
    x, y, z = thrust
    w = math.hypot(x, y, z) + z
    if w < 1e-9:
        return heading(yaw)
    norm = math.hypot(x, y, w)
    return multiply((-y / norm, x / norm, 0.0, w / norm), heading(yaw))


class Pose(NamedTuple):
    """A frame's place and attitude in another."""

    position: Vector
    orientation: Quaternion

    def place(self, point: Vector) -> Vector:
        """A point of this frame, in the other."""
        (x, y, z), (a, b, c) = self.position, rotate(self.orientation, point)
        return x + a, y + b, z + c

    def then(self, inner: "Pose") -> "Pose":
        """A pose within this frame, in the other."""
        return Pose(self.place(inner.position), multiply(self.orientation, inner.orientation))

    def to(self, outer: "Pose") -> "Pose":
        """A pose in the other frame, as this one sees it."""
        back = inverse(self.orientation)
        (x, y, z), (a, b, c) = outer.position, self.position
        return Pose(rotate(back, (x - a, y - b, z - c)), multiply(back, outer.orientation))
