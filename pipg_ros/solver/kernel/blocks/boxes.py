"""Boxes."""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.cpython.bytes import PyBytes_FromStringAndSize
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
from numpy import ndarray

from pipg_ros.solver.kernel.blocks.block import VERY_WIDE, Block
from pipg_ros.solver.kernel.exchange import ENDLESS, read
from pipg_ros.solver.kernel.round_tables import doubles_of
from pipg_ros.solver.kernel.vectors import Memory


def pack_box(lower: Any, upper: Any) -> object:
    """Both as bytes, with the endless ones infinite. None unless plain, and none is empty."""
    if type(lower) is not ndarray or lower.ndim != 1:
        return None
    size: Index = len(lower)
    packed: bytes = PyBytes_FromStringAndSize(cython.NULL, 16 * size)
    low: p_double = doubles_of(packed)
    high: p_double = low + size
    if not (read(lower, -1, size, low) and read(upper, -1, size, high)):
        return None
    i: Index
    for i in range(size):
        if not high[i] - low[i] >= 0:
            return None
        if low[i] < high[i]:
            low[i] = -INFINITY if low[i] <= -ENDLESS else low[i]
            high[i] = INFINITY if high[i] >= ENDLESS else high[i]
    return packed


@cython.final
@cython.cclass
class BoxBlock(Block):
    """Each entry is a set. The parameters are `pack_box`'s, or one pair for all."""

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
        if len(parameters) != 16 * count:
            raise ValueError("a box cannot change its size")
        bounds: p_double = doubles_of(parameters)
        bounded: cython.bint = True
        for i in range(count):
            slot: Index = first + i + ((first + i) // 3 if self.triples else 0)
            lower[slot], upper[slot] = bounds[i], bounds[count + i]
            bounded &= isfinite(bounds[count + i] - bounds[i]) != 0
        return bounded

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach(self, index: Index, slot: Index) -> double:
        return (as_doubles(self.upper)[slot] - as_doubles(self.lower)[slot]) / 2

    @cython.cfunc
    @cython.exceptval(check=False)
    def enclose(self, centre: LanesArray, half_width: LanesArray) -> cython.void:
        i: Index
        for i in range(self.length):
            half: Lanes = 0.5 * (self.upper[i] - self.lower[i])
            centre[i] = if_below(half, splat(VERY_WIDE), self.lower[i] + half, splat(0.0))
            half_width[i] = lesser(half, splat(VERY_WIDE))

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
    def hold_fixed(self, x: LanesArray, weight: LanesArray) -> cython.void:
        i: Index
        for i in range(self.length):
            x[i] = if_below(self.lower[i], self.upper[i], x[i], self.lower[i])
            weight[i] = if_below(self.lower[i], self.upper[i], weight[i], splat(INFINITY))
