"""Arithmetic on triples of floats."""

import cython
from cython.cimports.libc.math import INFINITY, M_PI, hypot, sqrt
from cython.cimports.records import Quaternion, Vector

ZERO = cython.declare(Vector, (0.0, 0.0, 0.0))
DEGREE = cython.declare(cython.double, M_PI / 180)


@cython.ccall
def add(a: Vector, b: Vector, times: float = 1.0) -> Vector:
    """a + times * b."""
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


@cython.ccall
def subtract(a: Vector, b: Vector) -> Vector:
    """a - b."""
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@cython.cfunc
def scaled(a: Vector, times: float) -> Vector:
    return times * a[0], times * a[1], times * a[2]


@cython.ccall
def blend(a: Vector, b: Vector, share: float) -> Vector:
    """The point a share of the way from a to b."""
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])


@cython.cfunc
def equal(a: Vector, b: Vector) -> cython.bint:
    return a[0] == b[0] and a[1] == b[1] and a[2] == b[2]


@cython.cfunc
def norm(a: Vector) -> float:
    square = a[0] * a[0] + a[1] * a[1] + a[2] * a[2]
    return sqrt(square) if square < INFINITY else hypot(hypot(a[0], a[1]), a[2])


@cython.cfunc
def horizontal(a: Vector) -> float:
    """The length of a's level part."""
    return norm((a[0], a[1], 0.0))


@cython.cfunc
def distance(a: Vector, b: Vector) -> float:
    return norm(subtract(a, b))


@cython.ccall
def to_world(orientation: Quaternion, vector: Vector) -> Vector:
    """Turn a body-frame vector by a quaternion (x, y, z, w) of any non-zero length."""
    x, y, z, w = orientation
    a, b, c = vector
    twice = 2.0 / (x * x + y * y + z * z + w * w)
    tx, ty, tz = twice * (y * c - z * b), twice * (z * a - x * c), twice * (x * b - y * a)
    return a + w * tx + y * tz - z * ty, b + w * ty + z * tx - x * tz, c + w * tz + x * ty - y * tx
