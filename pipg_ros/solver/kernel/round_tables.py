"""The parameters of round sets, from the user's form to the tables that the projections read.

A batch is packed as doubles: every half-angle, every radius, every floor, then centre after centre.
"""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.cpython.bytes import PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cython.cimports.lanes import Lanes, LanesArray, as_doubles, if_below, splat
from cython.cimports.libc.math import INFINITY, M_PI, cos, isfinite, sin, sqrt
from cython.cimports.records import Batch, ShapePointer

from pipg_ros.solver.kernel.exchange import ENDLESS, read


@cython.cfunc
def doubles_of(packed: bytes) -> p_double:
    return cython.cast(p_double, PyBytes_AS_STRING(packed))


@cython.cfunc
def read_or_repeat(values: Any, count: Index, out: p_double) -> cython.bint:
    i: Index
    if not isinstance(values, float):
        return read(values, -1, count, out)
    value: double = values
    for i in range(count):
        out[i] = value
    return True


def pack_round(
    count: Index, size: Index, angle: Any, radius: Any, floor: Any, centre: Any
) -> object:
    """The packed bytes, or None if a parameter is not plain doubles of a fitting shape."""
    packed: bytes = PyBytes_FromStringAndSize(cython.NULL, 8 * count * (3 + size))
    out: p_double = doubles_of(packed)
    centres: p_double = out + 3 * count
    i: Index
    if not read(centre, count, size, centres):
        if count > 0 and not read_or_repeat(centre, size, centres):
            return None
        for i in range(size, count * size):
            centres[i] = centres[i - size]
    plain: cython.bint = (
        read_or_repeat(angle, count, out)
        and read_or_repeat(radius, count, out + count)
        and read_or_repeat(floor, count, out + 2 * count)
    )
    return packed if plain else None


def first_bad_round_set(
    packed: bytes, count: Index, size: Index, widest: double, bounded: cython.bint
) -> int:
    """The first of a batch that is no valid set, or -1."""
    return first_bad(doubles_of(packed), count, size, widest, bounded)


@cython.cfunc
@cython.exceptval(check=False)
def first_bad(
    values: p_double, count: Index, size: Index, widest: double, bounded: cython.bint
) -> Index:
    i: Index
    k: Index
    for i in range(count):
        radius: double = values[count + i]
        if not (0 <= values[i] <= widest and radius >= 0 and values[2 * count + i] <= radius):
            return i
        if bounded and radius == INFINITY:
            return i
        for k in range(size):
            if not isfinite(values[3 * count + size * i + k]):
                return i
    return -1


@cython.cfunc
@cython.exceptval(check=False)
def load_round(batch: Batch, first: Index, count: Index, values: p_double) -> cython.bint:
    """Load `count` sets from the batch's `first` on, and say whether all are bounded."""
    bounded: cython.bint = True
    angle: double = M_PI
    cosine: double = -1.0
    sine: double = 0.0
    i: Index
    k: Index
    for i in range(count):
        place: Index = first + i
        column: p_double = as_doubles(batch.table + place // 4 * (5 + batch.size)) + place % 4
        if values[i] != angle:
            angle = values[i]
            cosine, sine = 0.0 if angle == M_PI / 2 else cos(angle), sin(angle)
        radius: double = values[count + i]
        if radius >= ENDLESS:
            radius, bounded = INFINITY, False
        floor: double = values[2 * count + i]
        rim: double = 0.0
        if floor > (-min(radius, ENDLESS) if angle == M_PI else 0.0):
            rim = sqrt((radius - floor) * (radius + floor))
            if angle != M_PI:
                rim = min(floor * sine / cosine, rim)
        else:
            floor = -INFINITY if angle == M_PI else 0.0
        column[0], column[4], column[8], column[12], column[16] = cosine, sine, radius, floor, rim
        for k in range(batch.size):
            column[20 + 4 * k] = values[3 * count + batch.size * i + k]
    return bounded


@cython.cfunc
@cython.exceptval(check=False)
def load_recession(batch: Batch, out: LanesArray) -> cython.void:
    """The table of the directions in which each set goes on for ever."""
    zero: Lanes = splat(0.0)
    endless: Lanes = splat(INFINITY)
    group: Index
    for group in range((batch.count + 3) // 4):
        shape: ShapePointer = cython.cast(ShapePointer, batch.table + group * (5 + batch.size))
        cone: ShapePointer = cython.cast(ShapePointer, out + group * (5 + batch.size))
        cone.cosine, cone.sine = shape.cosine, shape.sine
        cone.radius = if_below(shape.radius, endless, zero, endless)
        cone.floor = if_below(zero - endless, shape.floor, zero, shape.floor)
        cone.rim = if_below(shape.rim, endless, zero, endless)
