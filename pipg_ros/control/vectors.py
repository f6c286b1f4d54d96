"""Arithmetic on triples of floats, which at this size is several times quicker than NumPy's."""

from collections.abc import Iterable
from math import hypot

from pipg_ros.control.messages import Quaternion, Vector


def as_vector(values: Iterable[float]) -> Vector:
    """Three plain floats, from whatever stands for them."""
    x, y, z = values
    return float(x), float(y), float(z)


def add(a: Vector, b: Vector, times: float = 1.0) -> Vector:
    """a + times * b."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


def subtract(a: Vector, b: Vector) -> Vector:
    """a - b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scaled(a: Vector, times: float) -> Vector:
    """times * a."""
    return times * a[0], times * a[1], times * a[2]


def blend(a: Vector, b: Vector, share: float) -> Vector:
    """The point a share of the way from a to b."""
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])


def norm(a: Vector) -> float:
    """The length of a."""
    return hypot(*a)


def horizontal(a: Vector) -> float:
    """The length of a's level part."""
    return hypot(a[0], a[1])


def to_world(orientation: Quaternion, vector: Vector) -> Vector:
    """Turn a body-frame vector by a quaternion (x, y, z, w) of any non-zero length."""
    x, y, z, w = orientation
    a, b, c = vector
    twice = 2.0 / (x * x + y * y + z * z + w * w)
    tx, ty, tz = twice * (y * c - z * b), twice * (z * a - x * c), twice * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx
