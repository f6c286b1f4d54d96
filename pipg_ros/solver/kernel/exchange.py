"""Numbers in and out of the kernel.

Between two control cycles the caches go cold, and a NumPy call then costs several PIPG steps. So
plain input is read here directly. For anything else `read` says no, and the Python side converts it
or names the fault.
"""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import p_double
from cython.cimports.cpython.buffer import (
    PyBUF_RECORDS_RO,
    PyBUF_WRITABLE,
    PyBuffer_IsContiguous,
    PyBuffer_Release,
    PyObject_CheckBuffer,
    PyObject_GetBuffer,
)
from cython.cimports.lanes import LanesArray, as_doubles
from cython.cimports.libc.math import isfinite
from cython.cimports.libc.string import memcpy, strcmp
from cython.cimports.records import Buffer
from numpy import empty, ndarray

from pipg_ros.solver.kernel.vectors import Memory

# A bound this far out is none. Other solvers' users write 1e20, and some files hold it rounded.
ENDLESS = cython.declare(cython.double, 0.99e20)
NO_BOUND = ENDLESS  # for Python


@cython.cfunc
@cython.exceptval(check=False)
def dust(largest: cython.double) -> cython.double:
    """What is under this is tiny in the user's units, and rounding error beside the largest."""
    return min(1e-13 * largest, 1e-9)


@cython.cfunc
def read(values: Any, rows: Index, size: Index, out: p_double) -> cython.bint:
    """Copy contiguous doubles of shape (rows, size), or (size,) if `rows` is -1."""
    i: Index
    if type(values) is tuple or type(values) is list:
        if rows >= 0 or len(values) != size:
            return False
        for i in range(size):
            if not isinstance(values[i], float):
                return False
            out[i] = values[i]
        return True
    if not PyObject_CheckBuffer(values):
        return False
    view: Buffer = cython.declare(Buffer)
    PyObject_GetBuffer(values, cython.address(view), PyBUF_RECORDS_RO)
    plain: cython.bint = (
        view.ndim == (1 if rows < 0 else 2)
        and view.shape[view.ndim - 1] == size
        and (rows < 0 or view.shape[0] == rows)
        and strcmp(view.format, b"d") == 0
        and PyBuffer_IsContiguous(cython.address(view), b"C")
    )
    if plain:
        memcpy(out, view.buf, view.len)
    PyBuffer_Release(cython.address(view))
    return plain


@cython.cfunc
def plain_entries(values: Any, kind: cython.p_char, size: cython.p_Py_ssize_t) -> cython.p_void:
    """The entries of a contiguous NumPy vector of this kind. Of anything else the size is −1."""
    size[0] = -1
    if type(values) is not ndarray:
        return cython.NULL
    view: Buffer = cython.declare(Buffer)
    PyObject_GetBuffer(values, cython.address(view), PyBUF_RECORDS_RO)
    if view.ndim == 1 and strcmp(view.format, kind) == 0 and view.strides[0] == view.itemsize:
        size[0] = view.shape[0]
    entries: cython.p_void = view.buf
    PyBuffer_Release(cython.address(view))
    return entries


def is_plain(values: Any, size: Index) -> bool:
    """Is this an array of `size` contiguous doubles short of `ENDLESS`? Any size will do for −1."""
    found: Index = -1
    entries: p_double = cython.cast(p_double, plain_entries(values, b"d", cython.address(found)))
    plain: cython.bint = found >= 0 and (size < 0 or found == size)
    i: Index
    for i in range(found if plain else 0):
        plain &= abs(entries[i]) < ENDLESS
    return plain


@cython.cfunc
def to_array(x: p_double, size: Index, slots: cython.p_int) -> object:
    """A new array of x[slots], or of x's first entries where `slots` is null."""
    values = empty(size)
    view: Buffer = cython.declare(Buffer)
    PyObject_GetBuffer(values, cython.address(view), PyBUF_WRITABLE)
    out: p_double = cython.cast(p_double, view.buf)
    i: Index
    for i in range(size):
        out[i] = x[slots[i] if slots else i]
    PyBuffer_Release(cython.address(view))
    return values


@cython.final
@cython.cclass
class Space:
    """Where each entry of a user's vector lies in the kernel's."""

    size: Index
    length: Index
    slots: cython.p_int
    staged: p_double

    @cython.cfunc
    def place(self, size: Index, length: Index, slots: cython.p_int, memory: Memory) -> object:
        self.size, self.length, self.slots = size, length, slots
        self.staged = memory.doubles(size)
        return self

    @cython.cfunc
    def stage(self, values: Any) -> cython.bint:
        """Hold `values` for `commit`, if they are plain, finite and as many as the entries."""
        return read(values, -1, self.size, self.staged) and self.hold(self.staged)

    @cython.cfunc
    @cython.exceptval(check=False)
    def hold(self, values: p_double) -> cython.bint:
        finite: cython.bint = True
        i: Index
        for i in range(self.size):
            self.staged[i] = values[i]
            finite &= isfinite(values[i]) != 0
        return finite

    @cython.cfunc
    @cython.exceptval(check=False)
    def commit(self, vector: LanesArray) -> cython.void:
        i: Index
        for i in range(self.size):
            as_doubles(vector)[self.slots[i]] = self.staged[i]

    @cython.cfunc
    @cython.exceptval(check=False)
    def least_staged(self) -> cython.double:
        least: cython.double = 0.0
        i: Index
        for i in range(self.size):
            least = min(least, self.staged[i])
        return least

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def gather(self, vector: LanesArray, out: p_double) -> cython.void:
        i: Index
        for i in range(self.size):
            out[i] = as_doubles(vector)[self.slots[i]]

    @cython.cfunc
    def unload(self, vector: LanesArray) -> object:
        return to_array(as_doubles(vector), self.size, self.slots)
