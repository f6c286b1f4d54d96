"""Batches of round sets: as xyz triples, or of any size with one `Lanes` for each coordinate."""

import cython
from cython import Py_ssize_t as Index
from cython.cimports.lanes import Lanes, LanesArray, lanes, root, splat, transpose
from cython.cimports.records import Batch, Image, Slopes

from pipg_ros.solver.kernel.round_plane import (
    add_support_in_plane,
    all_inside,
    project_in_plane,
    slopes_in_plane,
)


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
def radial_square_of(axis: Index, x: LanesArray, centre: LanesArray) -> Lanes:
    square: Lanes = splat(0.0)
    k: Index
    for k in range(axis):
        square = square + (x[k] - centre[k]) * (x[k] - centre[k])
    return square


@cython.cfunc
@cython.exceptval(check=False)
def project_round(batch: Batch, points: LanesArray) -> cython.void:
    axis: Index = batch.size - 1
    group: Index
    k: Index
    for group in range((batch.count + 3) // 4):
        table: LanesArray = batch.table + group * (5 + batch.size)
        centre: LanesArray = table + 5
        x: LanesArray = points + group * batch.size
        square: Lanes = radial_square_of(axis, x, centre)
        height: Lanes = batch.sign * (x[axis] - centre[axis])
        if all_inside(table, square, height):
            continue
        image: Image = project_in_plane(table, square, height)
        for k in range(axis):
            x[k] = centre[k] + image.shrink * (x[k] - centre[k])
        x[axis] = centre[axis] + batch.sign * image.height


@cython.cfunc
@cython.exceptval(check=False)
def differentiate_round(batch: Batch, points: LanesArray, out: LanesArray) -> cython.void:
    """The lower triangle of the projection's Jacobian, in a square for each four sets."""
    size: Index = batch.size
    axis: Index = size - 1
    group: Index
    j: Index
    k: Index
    for group in range((batch.count + 3) // 4):
        table: LanesArray = batch.table + group * (5 + size)
        centre: LanesArray = table + 5
        x: LanesArray = points + group * size
        J: LanesArray = out + group * size * size
        square: Lanes = radial_square_of(axis, x, centre)
        image: Image = project_in_plane(table, square, x[axis] - centre[axis])
        radial: Lanes = root(square + 1e-300)
        slopes: Slopes = slopes_in_plane(table, radial, x[axis] - centre[axis], image)
        per_radial: Lanes = splat(1.0) / radial
        for j in range(axis):
            across: Lanes = per_radial * (x[j] - centre[j])
            more: Lanes = (slopes.radial - image.shrink) * across * per_radial
            for k in range(j + 1):
                J[size * j + k] = more * (x[k] - centre[k])
            J[size * j + j] = J[size * j + j] + image.shrink
            J[size * axis + j] = slopes.mixed * across
        J[size * axis + axis] = slopes.height


@cython.cfunc
@cython.exceptval(check=False)
def add_round_support(batch: Batch, directions: LanesArray, sums: LanesArray) -> cython.void:
    axis: Index = batch.size - 1
    group: Index
    k: Index
    for group in range((batch.count + 3) // 4):
        table: LanesArray = batch.table + group * (5 + batch.size)
        y: LanesArray = directions + group * batch.size
        square: Lanes = splat(0.0)
        shift: Lanes = y[axis] * table[5 + axis]
        for k in range(axis):
            square = square + y[k] * y[k]
            shift = shift + y[k] * table[5 + k]
        add_support_in_plane(table, square, y[axis], shift, sums)
