"""All the sets of one kind and size, in a row.

Four sets share `size` `Lanes`, one for each coordinate. Triples instead have a `Lanes` each.
"""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    if_below,
    most,
    splat,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.records import LimitPointer

from pipg_ros.solver.kernel.vectors import Memory, clear

VERY_WIDE = cython.declare(double, 1e100)  # and yet zero times it is zero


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
    @cython.exceptval(check=False)
    def enclose(self, centre: LanesArray, half_width: LanesArray) -> cython.void:
        """A box that holds the sets. It may be far too wide."""
        i: Index
        for i in range(self.length):
            centre[i], half_width[i] = splat(0.0), splat(VERY_WIDE)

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
        """For each kind of limit that a set may have, the size of its slack in `ConeLimits`."""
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
