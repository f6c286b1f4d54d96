"""Boxes."""

from typing import Any

import cython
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
    splat,
)
from cython.cimports.libc.math import INFINITY, isfinite
from cython.cimports.records import LimitPointer, Table

from pipg_ros.solver.kernel.blocks.block import Block, offset_where
from pipg_ros.solver.kernel.exchange import ENDLESS
from pipg_ros.solver.kernel.vectors import Memory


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
