"""A Cartesian product of sets: D, its recession cone, or the polar of K."""

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import Lanes, LanesArray, as_doubles, as_lanes, lanes, splat, total
from cython.cimports.libc.math import isfinite

from pipg_ros.solver.kernel.round_sets import (
    Batch,
    add_round_support,
    add_support_of_triples,
    load_round,
    project_round,
    project_triples,
)
from pipg_ros.solver.kernel.vectors import Owner

# A support function's value, and the size of the terms that were summed for it.
Support = cython.struct(value=double, gross=double)


@cython.cclass
class Block(Owner):
    """Sets of one kind on the `extent` doubles from `start`."""

    start: Index
    extent: Index
    triples: cython.bint

    def place(self, start: Index, extent: Index, triples: cython.bint) -> None:
        self.start, self.extent, self.triples = start, extent, triples

    def load(self, parameters: object) -> None:
        """Take the sets' parameters, in the form that the Python set keeps them."""
        raise NotImplementedError

    @cython.cfunc
    def project(self, x: p_double) -> cython.void:
        raise NotImplementedError

    @cython.cfunc
    def add_support(self, y: p_double, sums: LanesArray) -> cython.void:
        """Add σ(y) to sums[0] and its terms' size to sums[1], for y polar to the recession cone."""
        raise NotImplementedError


def inspect_box(parameters: object) -> tuple:
    """The first column of (lower, upper) with nothing between, or -1; and whether all are finite."""
    bounds: cython.const[double][:, ::1] = parameters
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

    def load(self, parameters: object) -> None:
        bounds: cython.const[double][:, ::1] = parameters
        if not self.lower:
            self.lower = as_doubles(self.zeros(self.extent // 4 + 1))
            self.upper = as_doubles(self.zeros(self.extent // 4 + 1))
        self.free = True
        i: Index
        for i in range(bounds.shape[1]):
            slot: Index = i + i // 3 if self.triples else i
            self.lower[slot], self.upper[slot] = bounds[0, i], bounds[1, i]
            if isfinite(bounds[0, i]) or isfinite(bounds[1, i]):
                self.free = False

    @cython.cfunc
    def project(self, x: p_double) -> cython.void:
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


@cython.final
@cython.cclass
class RoundBlock(Block):
    batch: Batch
    polar: cython.bint

    def __init__(self, polar: cython.bint = False) -> None:
        """With `polar`, the cones open down their first coordinate, not up their last."""
        self.polar = polar

    def load(self, parameters: object) -> None:
        if not self.batch.table:
            size: Index = parameters.shape[0] - 3
            self.batch.size, self.batch.count = size, parameters.shape[1]
            self.batch.axis = 0 if self.polar else size - 1
            self.batch.sign = -1.0 if self.polar else 1.0
            self.batch.table = self.zeros((self.batch.count + 3) // 4 * (5 + size))
        load_round(self.batch, parameters)

    @cython.cfunc
    def project(self, x: p_double) -> cython.void:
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


@cython.final
@cython.cclass
class HalfSpaceBlock(Block):
    """normal · x ≤ offset, given as the unit normal followed by the offset."""

    normal: double[::1]

    def load(self, parameters: object) -> None:
        self.normal = parameters.copy()

    @cython.cfunc
    def along(self, x: p_double) -> double:
        result: double = 0.0
        i: Index
        for i in range(self.extent):
            result += self.normal[i] * x[i]
        return result

    @cython.cfunc
    def project(self, x: p_double) -> cython.void:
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

    projection: object
    support: object

    def load(self, parameters: object) -> None:
        self.projection, self.support = parameters

    @cython.cfunc
    def export(self, x: p_double) -> object:
        values = np.empty(self.extent)
        view: double[::1] = values
        i: Index
        for i in range(self.extent):
            view[i] = x[i]
        return values

    @cython.cfunc
    def project(self, x: p_double) -> cython.void:
        image = np.asarray(self.projection(self.export(x)), dtype=float)
        if image.shape != (self.extent,):
            raise ValueError(
                f"{self.projection.__qualname__} returned shape {image.shape}, not ({self.extent},)"
            )
        view: cython.const[double][:] = image
        i: Index
        for i in range(self.extent):
            x[i] = view[i]

    @cython.cfunc
    def add_support(self, y: p_double, sums: LanesArray) -> cython.void:
        value: double = self.support(self.export(y))
        add_terms(value, abs(value), sums)


@cython.cfunc
@cython.exceptval(check=False)
def add_terms(value: double, gross: double, sums: LanesArray) -> cython.void:
    sums[0] = sums[0] + lanes(value, 0.0, 0.0, 0.0)
    sums[1] = sums[1] + lanes(gross, 0.0, 0.0, 0.0)


@cython.cfunc
def project_onto(blocks: list, x: LanesArray) -> cython.void:
    block: Block
    for block in blocks:
        block.project(as_doubles(x) + block.start)


@cython.cfunc
def support_of(blocks: list, y: LanesArray) -> Support:
    sums: Lanes[2] = cython.declare(Lanes[2])
    sums[0] = splat(0.0)
    sums[1] = splat(0.0)
    block: Block
    for block in blocks:
        block.add_support(as_doubles(y) + block.start, sums)
    return Support(total(sums[0]), total(sums[1]))
