"""All the sets of one kind and size, in a row.

Four sets share `size` `Lanes`, one for each coordinate. Triples instead have a `Lanes` each.
"""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    as_doubles,
    greater,
    if_below,
    lanes,
    lesser,
    magnitude,
    most,
    splat,
)
from cython.cimports.libc.math import INFINITY, isfinite
from cython.cimports.records import Batch, Column, LimitPointer, ShapePointer, Table, Values

from pipg_ros.solver.kernel.exchange import ENDLESS, to_array
from pipg_ros.solver.kernel.round_sets import (
    add_round_support,
    add_support_of_triples,
    differentiate_round,
    differentiate_triples,
    project_round,
    project_triples,
)
from pipg_ros.solver.kernel.round_tables import doubles_of, load_recession, load_round
from pipg_ros.solver.kernel.vectors import Memory, clear, dot_lanes


@cython.cclass
class Block:
    """`count` sets of `size` entries, on the `length` `Lanes` from `start`."""

    triples: cython.bint
    start: Index
    length: Index
    count: Index
    size: Index
    square: Index  # where a `Response` keeps its part of G

    @cython.cfunc
    def place(self, hot: Memory, memory: Memory) -> cython.void:
        """Set `length`, and make room for the parameters."""
        raise NotImplementedError

    @cython.cfunc
    def load(self, first: Index, count: Index, parameters: Any) -> cython.bint:
        """Take some sets' parameters, as the Python set keeps them. Are those sets bounded?"""
        raise NotImplementedError

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, index: Index, slot: Index) -> double:
        """Half the width of a set, along the entry at this slot of the block."""
        return INFINITY

    @cython.cfunc
    def project(self, x: LanesArray) -> cython.int:
        raise NotImplementedError

    @cython.cfunc
    def recede(self, x: LanesArray) -> cython.int:
        """Project onto the directions in which the sets go on for ever."""
        clear(self.length, x)

    @cython.cfunc
    def add_support(self, y: LanesArray, sums: LanesArray) -> cython.void:
        """Add σ(y) to sums[0] and its terms' size to sums[1], for y polar to the recession cone."""
        raise NotImplementedError

    @cython.cfunc
    def differentiate(self, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
        """The projection's Jacobian at x.

        On triples it is three rows `stride` apart, else a square's lower triangle for four sets.
        """
        raise NotImplementedError

    @cython.cfunc
    def limit_widths(self) -> tuple:
        """For each kind of limit that a set may have, the size of its slack in `Limits`."""
        raise NotImplementedError

    @cython.cfunc
    def describe(self, kind: Index, group: Index, limit: LimitPointer) -> cython.bint:
        """Set a limit's normal, offset, across and centre. False if none of the four has it."""
        raise NotImplementedError

    @cython.cfunc
    def hold_fixed(self, x: LanesArray, weight: LanesArray) -> cython.void:
        """Give the entries that can have only one value that value, and an infinite weight."""


@cython.cfunc
@cython.exceptval(check=False)
def offset_where(present: Lanes, offset: Lanes, limit: LimitPointer) -> cython.bint:
    limit.offset = if_below(splat(0.0), present, offset, splat(1.0))
    return most(present) > 0


def open_box(parameters: Any) -> Index:
    """Make the endless ones of (lower, upper) infinite. The first empty column, or -1."""
    bounds: cython.double[:, ::1] = parameters
    i: Index
    for i in range(bounds.shape[1]):
        if not bounds[1, i] - bounds[0, i] >= 0:
            return i
        if bounds[0, i] < bounds[1, i]:
            if bounds[0, i] <= -ENDLESS:
                bounds[0, i] = -INFINITY
            if bounds[1, i] >= ENDLESS:
                bounds[1, i] = INFINITY
    return -1


@cython.final
@cython.cclass
class BoxBlock(Block):
    """Each entry is a set. The parameters are a table of (lower, upper), or one such pair."""

    lower: LanesArray
    upper: LanesArray

    @cython.cfunc
    def place(self, hot: Memory, memory: Memory) -> cython.void:
        self.length = self.count // 3 if self.triples else (self.count + 3) // 4
        self.lower, self.upper = hot.zeros(self.length), hot.zeros(self.length)

    @cython.cfunc
    def load(self, first: Index, count: Index, parameters: Any) -> cython.bint:
        lower: p_double = as_doubles(self.lower)
        upper: p_double = as_doubles(self.upper)
        i: Index
        if type(parameters) is tuple:
            low: double = parameters[0]
            high: double = parameters[1]
            for i in range(first, first + count):
                lower[i], upper[i] = low, high
            return False
        bounds: Table = parameters
        bounded: cython.bint = True
        for i in range(count):
            slot: Index = first + i + ((first + i) // 3 if self.triples else 0)
            lower[slot], upper[slot] = bounds[0, i], bounds[1, i]
            bounded &= isfinite(bounds[1, i] - bounds[0, i]) != 0
        return bounded

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, index: Index, slot: Index) -> double:
        return (as_doubles(self.upper)[slot] - as_doubles(self.lower)[slot]) / 2

    @cython.cfunc
    def project(self, x: LanesArray) -> cython.int:
        i: Index
        for i in range(self.length):
            x[i] = lesser(self.upper[i], greater(self.lower[i], x[i]))

    @cython.cfunc
    def recede(self, x: LanesArray) -> cython.int:
        zero: Lanes = splat(0.0)
        i: Index
        for i in range(self.length):
            bound: Lanes = if_below(zero, x[i], self.upper[i], self.lower[i])
            x[i] = if_below(magnitude(bound), splat(INFINITY), zero, x[i])

    @cython.cfunc
    def add_support(self, y: LanesArray, sums: LanesArray) -> cython.void:
        zero: Lanes = splat(0.0)
        i: Index
        for i in range(self.length):
            lower: Lanes = if_below(y[i], zero, self.lower[i], zero)
            term: Lanes = y[i] * if_below(zero, y[i], self.upper[i], lower)
            sums[0], sums[1] = sums[0] + term, sums[1] + magnitude(term)

    @cython.cfunc
    def differentiate(self, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
        zero: Lanes = splat(0.0)
        axis: Index
        i: Index
        for axis in range(3 if self.triples else 1):
            unit: Lanes = lanes(axis == 0, axis == 1, axis == 2, 0) if self.triples else splat(1.0)
            for i in range(self.length):
                within: Lanes = if_below(x[i], self.upper[i], unit, zero)
                out[axis * stride + i] = if_below(self.lower[i], x[i], within, zero)

    @cython.cfunc
    def limit_widths(self) -> tuple:
        return 1, 1

    @cython.cfunc
    def describe(self, kind: Index, group: Index, limit: LimitPointer) -> cython.bint:
        zero: Lanes = splat(0.0)
        offset: Lanes = self.upper[group] if kind else zero - self.lower[group]
        present: Lanes = if_below(offset, splat(INFINITY), splat(1.0), zero)
        present = if_below(self.lower[group], self.upper[group], present, zero)
        limit.normal[0] = (-1.0 if kind else 1.0) * present
        return offset_where(present, offset, limit)

    @cython.cfunc
    def hold_fixed(self, x: LanesArray, weight: LanesArray) -> cython.void:
        i: Index
        for i in range(self.length):
            x[i] = if_below(self.lower[i], self.upper[i], x[i], self.lower[i])
            weight[i] = if_below(self.lower[i], self.upper[i], weight[i], splat(INFINITY))


@cython.final
@cython.cclass
class RoundBlock(Block):
    batch: Batch
    recession: Batch  # loaded when it is first needed
    recedes: cython.bint
    memory: Memory

    @cython.cfunc
    def place(self, hot: Memory, memory: Memory) -> cython.void:
        groups: Index = (self.count + 3) // 4
        self.length, self.memory = groups * (4 if self.triples else self.size), memory
        self.batch.table = hot.zeros(groups * (5 + self.size))
        self.batch.count, self.batch.size = self.count, self.size

    @cython.cfunc
    def load(self, first: Index, count: Index, parameters: Any) -> cython.bint:
        if len(parameters) != 8 * count * (3 + self.size):
            raise ValueError("a batch of round sets cannot change its count or size")
        self.recedes = False
        return load_round(self.batch, first, count, doubles_of(parameters))

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, index: Index, slot: Index) -> double:
        return as_doubles(self.batch.table + index // 4 * (5 + self.size) + 2)[index % 4]

    @cython.cfunc
    def project(self, x: LanesArray) -> cython.int:
        if self.triples:
            project_triples(self.batch, x)
        else:
            project_round(self.batch, x)

    @cython.cfunc
    def recede(self, x: LanesArray) -> cython.int:
        if not self.recession.table:
            self.recession = self.batch
            self.recession.table = self.memory.zeros((self.count + 3) // 4 * (5 + self.size))
        if not self.recedes:
            load_recession(self.batch, self.recession.table)
            self.recedes = True
        if self.triples:
            project_triples(self.recession, x)
        else:
            project_round(self.recession, x)

    @cython.cfunc
    def add_support(self, y: LanesArray, sums: LanesArray) -> cython.void:
        if self.triples:
            add_support_of_triples(self.batch, y, sums)
        else:
            add_round_support(self.batch, y, sums)

    @cython.cfunc
    def differentiate(self, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
        if self.triples:
            differentiate_triples(self.batch, x, out, stride)
        else:
            differentiate_round(self.batch, x, out)

    @cython.cfunc
    def limit_widths(self) -> tuple:
        return self.size + 1, self.size, 1  # the ball, the cone and the floor

    @cython.cfunc
    def describe(self, kind: Index, group: Index, limit: LimitPointer) -> cython.bint:
        table: LanesArray = self.batch.table + group * (5 + self.size)
        shape: ShapePointer = cython.cast(ShapePointer, table)
        zero: Lanes = splat(0.0)
        axis: Index = self.size - 1
        # The table's spare places have neither a cosine nor a sine.
        present: Lanes = if_below(zero, magnitude(shape.cosine) + shape.sine, splat(1.0), zero)
        clear(self.size, limit.normal)
        limit.centre = table + 5
        if kind == 0:
            limit.across = if_below(shape.radius, splat(INFINITY), present, zero)
            return offset_where(limit.across, shape.radius, limit)
        if kind == 1:
            present = if_below(splat(-0.5), shape.cosine, present, zero)
            limit.normal[axis], limit.across = present * shape.sine, present * shape.cosine
            return offset_where(present, zero - shape.sine * limit.centre[axis], limit)
        lowest: Lanes = if_below(splat(-0.5), shape.cosine, zero, splat(-INFINITY))
        limit.normal[axis] = if_below(lowest, shape.floor, present, zero)
        return offset_where(limit.normal[axis], zero - shape.floor - limit.centre[axis], limit)


@cython.final
@cython.cclass
class HalfSpaceBlock(Block):
    """normal · x ≤ offset, given as the unit normal followed by the offset."""

    normals: LanesArray
    offsets: LanesArray

    @cython.cfunc
    def place(self, hot: Memory, memory: Memory) -> cython.void:
        self.length = (self.count + 3) // 4 * self.size
        self.normals, self.offsets = hot.zeros(self.length), hot.zeros((self.count + 3) // 4)

    @cython.cfunc
    def load(self, first: Index, count: Index, parameters: Any) -> cython.bint:
        values: Values = parameters
        k: Index
        for k in range(self.size):
            as_doubles(self.normals + first // 4 * self.size + k)[first % 4] = values[k]
        as_doubles(self.offsets)[first] = values[self.size]
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def move(self, x: LanesArray, share: double) -> cython.void:
        """Project, with this share of each offset."""
        i: Index
        k: Index
        for i in range(self.length // self.size):
            normal: LanesArray = self.normals + i * self.size
            point: LanesArray = x + i * self.size
            excess: Lanes = dot_lanes(self.size, normal, point) - share * self.offsets[i]
            for k in range(self.size):
                point[k] = point[k] - greater(splat(0.0), excess) * normal[k]

    @cython.cfunc
    def project(self, x: LanesArray) -> cython.int:
        self.move(x, 1.0)

    @cython.cfunc
    def recede(self, x: LanesArray) -> cython.int:
        self.move(x, 0.0)

    @cython.cfunc
    def add_support(self, y: LanesArray, sums: LanesArray) -> cython.void:
        i: Index
        for i in range(self.length // self.size):
            along: Lanes = dot_lanes(self.size, self.normals + i * self.size, y + i * self.size)
            term: Lanes = greater(splat(0.0), along) * self.offsets[i]
            sums[0], sums[1] = sums[0] + term, sums[1] + magnitude(term)

    @cython.cfunc
    def differentiate(self, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
        size: Index = self.size
        i: Index
        j: Index
        k: Index
        for i in range(self.length // size):
            normal: LanesArray = self.normals + i * size
            along: Lanes = dot_lanes(size, normal, x + i * size)
            binds: Lanes = if_below(self.offsets[i], along, splat(1.0), splat(0.0))
            for j in range(size):
                for k in range(j + 1):
                    out[(i * size + j) * size + k] = splat(j == k) - binds * normal[j] * normal[k]

    @cython.cfunc
    def limit_widths(self) -> tuple:
        return (1,)

    @cython.cfunc
    def describe(self, kind: Index, group: Index, limit: LimitPointer) -> cython.bint:
        k: Index
        for k in range(self.size):
            limit.normal[k] = -1.0 * self.normals[group * self.size + k]
        present: Lanes = dot_lanes(self.size, limit.normal, limit.normal)
        return offset_where(present, self.offsets[group], limit)


@cython.final
@cython.cclass
class PythonBlock(Block):
    """One set, given by two Python functions: the one place where a solve calls Python.

    Its entries lie in order. It is taken for bounded, which can only cost a verdict.
    """

    projection: Any
    support: Any

    @cython.cfunc
    def place(self, hot: Memory, memory: Memory) -> cython.void:
        self.length = (self.size + 3) // 4

    @cython.cfunc
    def load(self, first: Index, count: Index, parameters: Any) -> cython.bint:
        self.projection, self.support = parameters
        return True

    @cython.cfunc
    def project(self, x: LanesArray) -> cython.int:
        image = self.projection(to_array(as_doubles(x), self.size, cython.NULL))
        image = np.asarray(image, dtype=float)
        if image.shape != (self.size,):
            raise ValueError(
                f"{self.projection.__qualname__} returned shape {image.shape}, not ({self.size},)"
            )
        view: Column = image
        i: Index
        for i in range(self.size):
            as_doubles(x)[i] = view[i]

    @cython.cfunc
    def add_support(self, y: LanesArray, sums: LanesArray) -> cython.void:
        value: double = self.support(to_array(as_doubles(y), self.size, cython.NULL))
        sums[0] = sums[0] + lanes(value, 0.0, 0.0, 0.0)
        sums[1] = sums[1] + lanes(abs(value), 0.0, 0.0, 0.0)
