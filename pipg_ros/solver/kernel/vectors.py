"""Vectors as arrays of `Lanes`: their memory, and the loops that everything else shares.

A length here counts lanes, four doubles each. Entries that stand for nothing stay zero.
"""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.cpython.buffer import PyBuffer_FillInfo
from cython.cimports.cpython.mem import PyMem_Free, PyMem_Malloc
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    as_doubles,
    as_lanes,
    greater,
    magnitude,
    most,
    processor_has_avx2,
    splat,
    total,
)
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.records import BufferPointer, Values


def has_avx2() -> bool:
    return processor_has_avx2()


@cython.final
@cython.cclass
class Memory:
    """Lays vectors side by side, and keeps them alive. Only set-up allocates.

    Between two solves the caches go cold, and then each page that a solve visits costs as much as
    a product with H.
    """

    chunk: Index
    newest: cython.pp_void  # Each allocation begins with the address of the one before.
    spare: LanesArray
    spare_length: Index
    lent: p_double  # to the last `array`
    lent_size: Index

    def __init__(self, expected_length: Index) -> None:
        self.chunk = min(expected_length, 2048)

    def __dealloc__(self) -> None:
        while self.newest:
            last: cython.pp_void = self.newest
            self.newest = cython.cast(cython.pp_void, last[0])
            PyMem_Free(last)

    def __getbuffer__(self, view: BufferPointer, flags: cython.int) -> None:
        PyBuffer_FillInfo(view, self, self.lent, 8 * self.lent_size, False, flags)

    @cython.cfunc
    def allocate(self, length: Index) -> LanesArray:
        start: cython.pp_void = cython.cast(cython.pp_void, PyMem_Malloc(32 * length + 72))
        if not start:
            raise MemoryError
        start[0], self.newest = self.newest, start
        address: cython.size_t = cython.cast(cython.size_t, start + 1)
        return as_lanes(cython.cast(p_double, (address + 63) // 64 * 64))

    @cython.cfunc
    def unset(self, length: Index) -> LanesArray:
        """A vector that starts on a cache line."""
        length += length % 2
        if length > self.spare_length or not self.spare:
            if 4 * length >= self.chunk:  # Long vectors would leave much of each chunk unused.
                return self.allocate(length)
            self.spare, self.spare_length = self.allocate(self.chunk), self.chunk
        self.spare += length
        self.spare_length -= length
        return self.spare - length

    @cython.cfunc
    def zeros(self, length: Index) -> LanesArray:
        vector: LanesArray = self.unset(length)
        memset(vector, 0, 32 * length)
        return vector

    @cython.cfunc
    def doubles(self, size: Index) -> p_double:
        return as_doubles(self.zeros(size // 4 + 1))

    @cython.cfunc
    def integers(self, size: Index) -> cython.p_int:
        return cython.cast(cython.p_int, self.zeros(size // 8 + 1))

    @cython.cfunc
    def array(self, size: Index) -> object:
        """Zeros that Python can reach too."""
        self.lent, self.lent_size = self.doubles(size), size
        return np.frombuffer(self)  # type: ignore[call-overload]

    @cython.cfunc
    def holding(self, values: Any) -> p_double:
        view: Values = np.ascontiguousarray(values, dtype=float).ravel()
        out: p_double = self.doubles(len(view))
        if len(view):
            memcpy(out, cython.address(view[0]), 8 * len(view))
        return out


@cython.cfunc
@cython.exceptval(check=False)
def clear(length: Index, out: LanesArray) -> cython.void:
    i: Index
    for i in range(length):
        out[i] = splat(0.0)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def copy(length: Index, x: LanesArray, out: LanesArray) -> cython.void:
    i: Index
    for i in range(length):
        out[i] = x[i]


@cython.cfunc
@cython.inline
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
def weigh(length: Index, weight: LanesArray, x: LanesArray, out: LanesArray) -> cython.void:
    i: Index
    for i in range(length):
        out[i] = weight[i] * x[i]


@cython.cfunc
@cython.inline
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
@cython.inline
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
    return most(result)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def dot_lanes(length: Index, x: LanesArray, y: LanesArray) -> Lanes:
    """Four dot products at once, one in each lane."""
    result: Lanes = splat(0.0)
    i: Index
    for i in range(length):
        result = result + x[i] * y[i]
    return result


@cython.cfunc
@cython.exceptval(check=False)
def all_finite(size: Index, values: p_double) -> cython.bint:
    """Of so many doubles. Zero times anything else is NaN."""
    zeros: Lanes = splat(0.0)
    i: Index
    for i in range(size // 4):
        zeros = zeros + 0.0 * as_lanes(values)[i]
    for i in range(size - size % 4, size):
        zeros = zeros + 0.0 * values[i]
    return total(zeros) == 0


@cython.cfunc
@cython.exceptval(check=False)
def gross_dot(length: Index, x: LanesArray, y: LanesArray) -> double:
    result: Lanes = splat(0.0)
    i: Index
    for i in range(length):
        result = result + magnitude(x[i] * y[i])
    return total(result)
