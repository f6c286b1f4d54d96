"""Vectors as arrays of `Lanes`: their memory, and the loops that everything else shares.

A length here counts lanes, four doubles each. Entries that stand for nothing stay zero.
"""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    as_lanes,
    greater,
    lane,
    magnitude,
    processor_has_avx2,
    splat,
    total,
)
from cython.cimports.records import Doubles, Integers


def has_avx2() -> bool:
    return processor_has_avx2()


@cython.cclass
class Owner:
    """Keeps alive the arrays behind an object's pointers. Only set-up allocates."""

    arrays: list

    def __cinit__(self) -> None:
        self.arrays = []

    @cython.cfunc
    def zeros(self, length: Index) -> LanesArray:
        """A vector that starts on a cache line."""
        memory: Doubles = np.zeros(4 * length + 8)
        self.arrays.append(memory)
        address: cython.size_t = cython.cast(cython.size_t, cython.address(memory[0]))
        return as_lanes(cython.cast(p_double, (address + 63) // 64 * 64))

    @cython.cfunc
    def doubles(self, values: Any) -> p_double:
        memory: Doubles = np.append(np.asarray(values, dtype=float), 0.0)
        self.arrays.append(memory)
        return cython.address(memory[0])

    @cython.cfunc
    def integers(self, values: Any) -> cython.p_int:
        memory: Integers = np.append(values, 0).astype(np.intc)
        self.arrays.append(memory)
        return cython.address(memory[0])


@cython.cfunc
@cython.exceptval(check=False)
def clear(length: Index, out: LanesArray) -> cython.void:
    i: Index
    for i in range(length):
        out[i] = splat(0.0)


@cython.cfunc
@cython.exceptval(check=False)
def copy(length: Index, x: LanesArray, out: LanesArray) -> cython.void:
    i: Index
    for i in range(length):
        out[i] = x[i]


@cython.cfunc
@cython.exceptval(check=False)
def add(length: Index, x: LanesArray, times: double, y: LanesArray, out: LanesArray) -> cython.void:
    """out = x + times · y."""
    i: Index
    for i in range(length):
        out[i] = x[i] + times * y[i]


@cython.cfunc
@cython.exceptval(check=False)
def rescale(length: Index, times: double, x: LanesArray) -> cython.void:
    i: Index
    for i in range(length):
        x[i] = times * x[i]


@cython.cfunc
@cython.exceptval(check=False)
def dot(length: Index, x: LanesArray, y: LanesArray) -> double:
    result: Lanes = splat(0.0)
    i: Index
    for i in range(length):
        result = result + x[i] * y[i]
    return total(result)


@cython.cfunc
@cython.exceptval(check=False)
def weighted_square(length: Index, weight: LanesArray, x: LanesArray) -> double:
    result: Lanes = splat(0.0)
    i: Index
    for i in range(length):
        result = result + weight[i] * x[i] * x[i]
    return total(result)


@cython.cfunc
@cython.exceptval(check=False)
def largest(length: Index, x: LanesArray, scale: LanesArray) -> double:
    """The largest |scale · x|, or |x| where `scale` is null. NaN entries are passed over."""
    result: Lanes = splat(0.0)
    i: Index
    for i in range(length):
        if scale:
            result = greater(magnitude(scale[i] * x[i]), result)
        else:
            result = greater(magnitude(x[i]), result)
    return max(lane(result, 0), lane(result, 1), lane(result, 2), lane(result, 3))
