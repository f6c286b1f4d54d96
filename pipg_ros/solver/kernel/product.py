"""A Cartesian product of sets: D, its recession cone, or the polar of K."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    as_doubles,
    as_lanes,
    if_below,
    lanes,
    splat,
    total,
)
from cython.cimports.libc.math import isfinite
from cython.cimports.records import Batch, Column, Doubles, Support, Table

from pipg_ros.solver.kernel.exchange import to_array
from pipg_ros.solver.kernel.round_sets import (
    add_round_support,
    add_support_of_triples,
    differentiate_triples,
    project_round,
    project_triples,
)
from pipg_ros.solver.kernel.round_tables import doubles_of, load_round, packed_size
from pipg_ros.solver.kernel.vectors import Memory


@cython.cclass
class Block:
    """Sets of one kind on the `extent` doubles from `start`."""

    start: Index
    extent: Index
    triples: cython.bint
    memory: Memory  # of its tables

    def place(self, start: Index, extent: Index, triples: cython.bint, memory: Memory) -> None:
        self.start, self.extent, self.triples, self.memory = start, extent, triples, memory

    def load(self, parameters: Any) -> None:
        """Take the sets' parameters, in the form that the Python set keeps them."""
        raise NotImplementedError

    @cython.cfunc
    def project(self, x: p_double) -> cython.int:
        raise NotImplementedError

    @cython.cfunc
    def add_support(self, y: p_double, sums: LanesArray) -> cython.void:
        """Add σ(y) to sums[0] and its terms' size to sums[1], for y polar to the recession cone."""
        raise NotImplementedError

    @cython.cfunc
    def differentiate(self, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
        """On triples: the projection's Jacobian at each, as three rows `stride` apart."""
        raise NotImplementedError


def inspect_box(parameters: Any) -> tuple:
    """The first empty column of (lower, upper), or -1; and whether all bounds are finite."""
    bounds: Table = parameters
    bounded: cython.bint = True
    i: Index
    for i in range(bounds.shape[1]):
        if not bounds[1, i] - bounds[0, i] >= 0:
            return i, False
        bounded = bounded and isfinite(bounds[0, i]) and isfinite(bounds[1, i])
    return -1, bounded


@cython.final
@cython.cclass
class BoxBlock(Block):
    lower: p_double
    upper: p_double
    free: cython.bint

    def load(self, parameters: Any) -> None:
        bounds: Table = parameters
        if not self.lower:
            self.lower = as_doubles(self.memory.zeros(self.extent // 4 + 1))
            self.upper = as_doubles(self.memory.zeros(self.extent // 4 + 1))
        self.free = True
        i: Index
        for i in range(bounds.shape[1]):
            slot: Index = i + i // 3 if self.triples else i
            self.lower[slot], self.upper[slot] = bounds[0, i], bounds[1, i]
            if isfinite(bounds[0, i]) or isfinite(bounds[1, i]):
                self.free = False

    @cython.cfunc
    def project(self, x: p_double) -> cython.int:
        i: Index
        if not self.free:
            for i in range(self.extent):
                x[i] = min(max(x[i], self.lower[i]), self.upper[i])

    @cython.cfunc
    def add_support(self, y: p_double, sums: LanesArray) -> cython.void:
        value: double = 0.0
        gross: double = 0.0
        i: Index
        for i in range(self.extent):
            if y[i] != 0:
                term: double = y[i] * (self.upper[i] if y[i] > 0 else self.lower[i])
                value += term
                gross += abs(term)
        add_terms(value, gross, sums)

    @cython.cfunc
    def differentiate(self, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
        zero: Lanes = splat(0.0)
        axis: Index
        i: Index
        for axis in range(3):
            unit: Lanes = lanes(axis == 0, axis == 1, axis == 2, 0.0)
            for i in range(self.extent // 4):
                within: Lanes = if_below(x[i], as_lanes(self.upper)[i], unit, zero)
                out[axis * stride + i] = if_below(as_lanes(self.lower)[i], x[i], within, zero)


@cython.final
@cython.cclass
class RoundBlock(Block):
    batch: Batch

    def __init__(self, count: Index, size: Index, polar: cython.bint) -> None:
        """With `polar`, the cones open down their first coordinate, not up their last."""
        self.batch.count, self.batch.size = count, size
        self.batch.axis = 0 if polar else size - 1
        self.batch.sign = -1.0 if polar else 1.0

    def load(self, parameters: Any) -> None:
        if len(parameters) != 8 * packed_size(self.batch):
            raise ValueError("a batch of round sets cannot change its count or size")
        if not self.batch.table:
            self.batch.table = self.memory.zeros(
                (self.batch.count + 3) // 4 * (5 + self.batch.size)
            )
        load_round(self.batch, doubles_of(parameters))

    @cython.cfunc
    def project(self, x: p_double) -> cython.int:
        if self.triples:
            project_triples(self.batch, as_lanes(x))
        else:
            project_round(self.batch, x)

    @cython.cfunc
    def add_support(self, y: p_double, sums: LanesArray) -> cython.void:
        if self.triples:
            add_support_of_triples(self.batch, as_lanes(y), sums)
        else:
            add_round_support(self.batch, y, sums)

    @cython.cfunc
    def differentiate(self, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
        differentiate_triples(self.batch, x, out, stride)


@cython.final
@cython.cclass
class HalfSpaceBlock(Block):
    """normal · x ≤ offset, given as the unit normal followed by the offset."""

    normal: Doubles

    def load(self, parameters: Any) -> None:
        self.normal = parameters.copy()

    @cython.cfunc
    def along(self, x: p_double) -> double:
        result: double = 0.0
        i: Index
        for i in range(self.extent):
            result += self.normal[i] * x[i]
        return result

    @cython.cfunc
    def project(self, x: p_double) -> cython.int:
        excess: double = max(self.along(x) - self.normal[self.extent], 0.0)
        i: Index
        for i in range(self.extent):
            x[i] -= excess * self.normal[i]

    @cython.cfunc
    def add_support(self, y: p_double, sums: LanesArray) -> cython.void:
        value: double = max(self.along(y), 0.0) * self.normal[self.extent]
        add_terms(value, abs(value), sums)


@cython.final
@cython.cclass
class PythonBlock(Block):
    """A set given by two Python functions: the one place where a solve calls Python."""

    projection: Any
    support: Any

    def load(self, parameters: Any) -> None:
        self.projection, self.support = parameters

    @cython.cfunc
    def project(self, x: p_double) -> cython.int:
        image = np.asarray(self.projection(to_array(x, self.extent, cython.NULL)), dtype=float)
        if image.shape != (self.extent,):
            raise ValueError(
                f"{self.projection.__qualname__} returned shape {image.shape}, not ({self.extent},)"
            )
        view: Column = image
        i: Index
        for i in range(self.extent):
            x[i] = view[i]

    @cython.cfunc
    def add_support(self, y: p_double, sums: LanesArray) -> cython.void:
        value: double = self.support(to_array(y, self.extent, cython.NULL))
        add_terms(value, abs(value), sums)


@cython.cfunc
@cython.exceptval(check=False)
def add_terms(value: double, gross: double, sums: LanesArray) -> cython.void:
    sums[0] = sums[0] + lanes(value, 0.0, 0.0, 0.0)
    sums[1] = sums[1] + lanes(gross, 0.0, 0.0, 0.0)


@cython.cfunc
@cython.inline
def project_onto(blocks: list, x: LanesArray) -> cython.int:
    block: Block
    for block in blocks:
        if block.triples and type(block) is RoundBlock:  # Spares a warm solve two cold pages.
            project_triples(cython.cast(RoundBlock, block).batch, x + block.start // 4)
        else:
            block.project(as_doubles(x) + block.start)


@cython.cfunc
def differentiate_at(blocks: list, x: LanesArray, out: LanesArray, stride: Index) -> cython.void:
    block: Block
    for block in blocks:
        block.differentiate(x + block.start // 4, out + block.start // 4, stride)


@cython.cfunc
def support_of(blocks: list, y: LanesArray) -> Support:
    sums: Lanes[2] = cython.declare(Lanes[2])
    sums[0] = splat(0.0)
    sums[1] = splat(0.0)
    block: Block
    for block in blocks:
        block.add_support(as_doubles(y) + block.start, sums)
    return Support(total(sums[0]), total(sums[1]))
