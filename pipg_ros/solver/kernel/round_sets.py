"""Sets that are round about an axis: a cone within a ball above a floor, four at a time.

A ball is the case with a half-angle of π, a cone the case with an infinite radius. By symmetry a
projection is a problem in the plane of `radial` (distance from the axis) and `height`.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    all_below,
    as_doubles,
    greater,
    if_below,
    lane,
    lanes,
    lesser,
    magnitude,
    root,
    splat,
    transpose,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.records import Batch, Image, ShapePointer, Slopes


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


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def project_triples(batch: Batch, x: LanesArray) -> cython.void:
    """Project triples, one to a `Lanes`, by turning each four into an x, a y and a z."""
    point: Lanes[4] = cython.declare(Lanes[4])
    group: Index
    for group in range((batch.count + 3) // 4):
        table: LanesArray = batch.table + 8 * group
        transpose(x + 4 * group, point)
        across: Lanes = point[0] - table[5]
        beside: Lanes = point[1] - table[6]
        radial_square: Lanes = across * across + beside * beside
        if all_inside(table, radial_square, point[2] - table[7]):
            continue
        image: Image = project_in_plane(table, radial_square, point[2] - table[7])
        point[0] = table[5] + image.shrink * across
        point[1] = table[6] + image.shrink * beside
        point[2] = table[7] + image.height
        transpose(point, x + 4 * group)


@cython.cfunc
@cython.exceptval(check=False)
def differentiate_triples(
    batch: Batch, x: LanesArray, out: LanesArray, stride: Index
) -> cython.void:
    """The projection's Jacobian at each triple: its three rows, `stride` apart."""
    point: Lanes[4] = cython.declare(Lanes[4])
    i: Index
    group: Index
    for group in range((batch.count + 3) // 4):
        table: LanesArray = batch.table + 8 * group
        transpose(x + 4 * group, point)
        across: Lanes = point[0] - table[5]
        beside: Lanes = point[1] - table[6]
        radial_square: Lanes = across * across + beside * beside
        if all_inside(table, radial_square, point[2] - table[7]):
            for i in range(4 * group, 4 * group + 4):
                out[i] = lanes(1, 0, 0, 0)
                out[stride + i] = lanes(0, 1, 0, 0)
                out[2 * stride + i] = lanes(0, 0, 1, 0)
            continue
        image: Image = project_in_plane(table, radial_square, point[2] - table[7])
        radial: Lanes = root(radial_square + 1e-300)
        slopes: Slopes = slopes_in_plane(table, radial, point[2] - table[7], image)
        across, beside = across / radial, beside / radial
        # Round the axis the slope is `shrink`; away from the axis it is this much more.
        more: Lanes = slopes.radial - image.shrink
        xy: Lanes = more * across * beside
        xz: Lanes = slopes.mixed * across
        yz: Lanes = slopes.mixed * beside
        point[0], point[1], point[2] = image.shrink + more * across * across, xy, xz
        transpose(point, out + 4 * group)
        point[0], point[1], point[2] = xy, image.shrink + more * beside * beside, yz
        transpose(point, out + stride + 4 * group)
        point[0], point[1], point[2] = xz, yz, slopes.height
        transpose(point, out + 2 * stride + 4 * group)


@cython.cfunc
@cython.exceptval(check=False)
def add_support_of_triples(batch: Batch, y: LanesArray, sums: LanesArray) -> cython.void:
    point: Lanes[4] = cython.declare(Lanes[4])
    group: Index
    for group in range((batch.count + 3) // 4):
        table: LanesArray = batch.table + 8 * group
        transpose(y + 4 * group, point)
        shift: Lanes = point[0] * table[5] + point[1] * table[6] + point[2] * table[7]
        add_support_in_plane(
            table, point[0] * point[0] + point[1] * point[1], point[2], shift, sums
        )


@cython.cfunc
@cython.exceptval(check=False)
def gather_plane(
    batch: Batch, group: Index, x: p_double, centred: double, plane: LanesArray
) -> cython.void:
    """For four sets of any size: the squared radial, the height, and x · centre."""
    centres: p_double = as_doubles(batch.table + group * (5 + batch.size) + 5)
    out: p_double = as_doubles(plane)
    i: Index
    k: Index
    for k in range(3):
        plane[k] = splat(0.0)
    for i in range(min(4, batch.count - 4 * group)):
        for k in range(batch.size):
            entry: double = x[(4 * group + i) * batch.size + k]
            offset: double = entry - centred * centres[4 * k + i]
            out[8 + i] += entry * centres[4 * k + i]
            if k == batch.axis:
                out[4 + i] = batch.sign * offset
            else:
                out[i] += offset * offset


@cython.cfunc
@cython.exceptval(check=False)
def project_round(batch: Batch, x: p_double) -> cython.void:
    plane: Lanes[3] = cython.declare(Lanes[3])
    group: Index
    i: Index
    k: Index
    for group in range((batch.count + 3) // 4):
        table: LanesArray = batch.table + group * (5 + batch.size)
        gather_plane(batch, group, x, 1.0, plane)
        image: Image = project_in_plane(table, plane[0], plane[1])
        for i in range(min(4, batch.count - 4 * group)):
            point: p_double = x + (4 * group + i) * batch.size
            for k in range(batch.size):
                centre: double = lane(table[5 + k], i)
                if k == batch.axis:
                    point[k] = centre + batch.sign * lane(image.height, i)
                else:
                    point[k] = centre + lane(image.shrink, i) * (point[k] - centre)


@cython.cfunc
@cython.exceptval(check=False)
def add_round_support(batch: Batch, y: p_double, sums: LanesArray) -> cython.void:
    plane: Lanes[3] = cython.declare(Lanes[3])
    group: Index
    for group in range((batch.count + 3) // 4):
        gather_plane(batch, group, y, 0.0, plane)
        table: LanesArray = batch.table + group * (5 + batch.size)
        add_support_in_plane(table, plane[0], plane[1], plane[2], sums)
