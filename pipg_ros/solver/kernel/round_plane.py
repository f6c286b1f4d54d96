"""Sets that are round about an axis: a cone within a ball above a floor, four at a time.

A ball is the case with a half-angle of π, a cone the case with an infinite radius. By symmetry a
projection is a problem in the plane of `radial` (distance from the axis) and `height`.
"""

import cython
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    all_below,
    greater,
    if_below,
    lesser,
    magnitude,
    root,
    splat,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.records import Image, ShapePointer, Slopes

# A projection keeps a point just off the axis. What that leaves of a zero is under this.
OFF_AXIS = cython.declare(cython.double, 1e-120)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def all_inside(table: LanesArray, radial_square: Lanes, height: Lanes) -> cython.bint:
    """Most limits are idle most of the time, and this shows it without a square root."""
    shape: ShapePointer = cython.cast(ShapePointer, table)
    # t |t| keeps the order of t, so the cone's test can be squared.
    inward: Lanes = height * shape.sine
    cone: Lanes = radial_square * shape.cosine * magnitude(shape.cosine) - inward * magnitude(
        inward
    )
    ball: Lanes = radial_square + height * height - shape.radius * shape.radius
    return all_below(greater(greater(cone, ball), shape.floor - height), splat(0.0))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def project_in_plane(table: LanesArray, radial_square: Lanes, height: Lanes) -> Image:
    shape: ShapePointer = cython.cast(ShapePointer, table)
    zero: Lanes = splat(0.0)
    one: Lanes = splat(1.0)
    radial_square = radial_square + 1e-300  # Just off the axis, nothing divides by zero.
    radial: Lanes = root(radial_square)
    square: Lanes = radial_square + height * height
    # Onto the cone, then into the ball: exact, because the ball is centred on the cone's tip.
    inward: Lanes = height * shape.sine
    outward: Lanes = radial * shape.cosine
    into_ball: Lanes = lesser(shape.radius / root(square), one)
    along: Lanes = lesser(greater(radial * shape.sine + height * shape.cosine, zero), shape.radius)
    new_height: Lanes = if_below(inward, outward, along * shape.cosine, into_ball * height)
    new_radial: Lanes = if_below(inward, outward, along * shape.sine, into_ball * radial)
    # Where that lands below the floor, the nearest point lies on the floor.
    new_radial = if_below(new_height, shape.floor, lesser(radial, shape.rim), new_radial)
    image: Image = cython.declare(Image)
    image.shrink = new_radial / radial
    image.height = greater(new_height, shape.floor)
    image.unfloored, image.along, image.into_ball = new_height, along, into_ball
    return image


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def slopes_in_plane(table: LanesArray, radial: Lanes, height: Lanes, image: Image) -> Slopes:
    """The image slides along the cone's edge, the ball's arc or the floor; at a corner it stays."""
    shape: ShapePointer = cython.cast(ShapePointer, table)
    zero: Lanes = splat(0.0)
    one: Lanes = splat(1.0)
    inward: Lanes = height * shape.sine
    outward: Lanes = radial * shape.cosine
    ball: Lanes = image.into_ball
    edge: Lanes = if_below(zero, image.along, if_below(image.along, shape.radius, one, zero), zero)
    arc: Lanes = if_below(ball, one, ball / (radial * radial + height * height), zero)
    out: Lanes = if_below(
        inward, outward, edge * shape.sine * shape.sine, ball - arc * radial * radial
    )
    mixed: Lanes = if_below(
        inward, outward, edge * shape.sine * shape.cosine, zero - arc * radial * height
    )
    up: Lanes = if_below(
        inward, outward, edge * shape.cosine * shape.cosine, ball - arc * height * height
    )
    return Slopes(
        if_below(image.unfloored, shape.floor, if_below(radial, shape.rim, one, zero), out),
        if_below(image.unfloored, shape.floor, zero, mixed),
        if_below(image.unfloored, shape.floor, zero, up),
    )


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def add_support_in_plane(
    table: LanesArray, radial_square: Lanes, height: Lanes, shift: Lanes, sums: LanesArray
) -> cython.void:
    """Add the support, plus `shift`, to sums[0], and the size of its terms to sums[1]."""
    shape: ShapePointer = cython.cast(ShapePointer, table)
    zero: Lanes = splat(0.0)
    radial: Lanes = root(radial_square)
    length: Lanes = greater(root(radial_square + height * height), splat(1e-300))
    # The caller has removed the part of the direction in which an unbounded cone goes on.
    radius: Lanes = if_below(shape.radius, splat(INFINITY), shape.radius, zero)
    inward: Lanes = height * shape.sine
    outward: Lanes = radial * shape.cosine
    along: Lanes = radial * shape.sine + height * shape.cosine
    value: Lanes = radius * if_below(inward, outward, along, length)
    edge: Lanes = if_below(zero, along, radius * shape.cosine, splat(-1.0))
    top: Lanes = if_below(inward, outward, edge, radius * height / length)
    value = if_below(top, shape.floor, radial * shape.rim + height * shape.floor, value)
    sums[0] = sums[0] + value + shift
    sums[1] = sums[1] + radius * length + magnitude(shift)
