"""Sparse products and banded solves.

A matrix of `triples` is h ⊗ I₃: it stores h, and each entry acts on an xyz triple at once.
"""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import Lanes, LanesArray, as_doubles, as_lanes, magnitude, splat, total

from pipg_ros.solver.kernel.vectors import Memory


@cython.final
@cython.cclass
class Sparse:
    """A matrix in compressed rows."""

    triples: cython.bint
    rows: Index
    starts: cython.p_int
    columns: cython.p_int
    values: p_double
    # Rows of up to four entries are also kept padded to one `width`: their loop has no branch.
    width: Index
    padded_columns: cython.p_int
    padded_values: p_double

    def __init__(self, matrix: Any, triples: cython.bint, hot: Memory, memory: Memory) -> None:
        self.triples = triples
        self.rows = matrix.shape[0]
        self.starts = memory.integers(matrix.indptr)
        self.columns = memory.integers(matrix.indices)
        self.values = memory.doubles(matrix.data)
        counts = np.diff(matrix.indptr)
        self.width = max(counts.max(initial=0), 3)
        if triples and self.width <= 4:
            used = np.arange(self.width) < counts[:, None]
            columns, values = np.zeros(used.shape), np.zeros(used.shape)
            columns[used], values[used] = 4 * matrix.indices, matrix.data
            self.padded_columns, self.padded_values = hot.integers(columns), hot.doubles(values)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def multiply_padded(self, width: Index, x: p_double, out: LanesArray) -> cython.void:
        columns: cython.p_int = self.padded_columns
        values: p_double = self.padded_values
        row: Index
        k: Index
        for row in range(self.rows):
            triple: Lanes = values[width * row] * as_lanes(x + columns[width * row])[0]
            for k in range(width * row + 1, width * row + width):
                triple = triple + values[k] * as_lanes(x + columns[k])[0]
            out[row] = triple

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def multiply(self, x: LanesArray, out: LanesArray) -> cython.void:
        starts: cython.p_int = self.starts
        columns: cython.p_int = self.columns
        values: p_double = self.values
        row: Index
        k: Index
        triple: Lanes
        entry: double
        if self.triples and self.width == 3:
            self.multiply_padded(3, as_doubles(x), out)
        elif self.triples and self.width == 4:
            self.multiply_padded(4, as_doubles(x), out)
        elif self.triples:
            for row in range(self.rows):
                triple = splat(0.0)
                for k in range(starts[row], starts[row + 1]):
                    triple = triple + values[k] * x[columns[k]]
                out[row] = triple
        else:
            for row in range(self.rows):
                entry = 0.0
                for k in range(starts[row], starts[row + 1]):
                    entry += values[k] * as_doubles(x)[columns[k]]
                as_doubles(out)[row] = entry

    @cython.cfunc
    @cython.exceptval(check=False)
    def multiply_sizes(self, x: LanesArray, out: LanesArray) -> cython.void:
        """out = |A| |x|: the size of the terms that `multiply` sums."""
        row: Index
        k: Index
        for row in range(self.rows):
            triple: Lanes = splat(0.0)
            entry: double = 0.0
            if self.triples:
                for k in range(self.starts[row], self.starts[row + 1]):
                    triple = triple + magnitude(self.values[k] * x[self.columns[k]])
                out[row] = triple
            else:
                for k in range(self.starts[row], self.starts[row + 1]):
                    entry += abs(self.values[k] * as_doubles(x)[self.columns[k]])
                as_doubles(out)[row] = entry


@cython.final
@cython.cclass
class RowMetric:
    """M = L diag(pivots) Lᵀ, the metric of the dual step, with L unit lower banded.

    Stepping along M⁻¹(Hz − g) is plain PIPG on rows made orthonormal, but w keeps its units.
    `below[k − 1, i]` is L[i + k, i]. It covers the leading rows, and has no bands or at least two.
    """

    triples: cython.bint
    rows: Index
    coupled: Index
    bands: Index
    below: p_double
    pivots: p_double
    inverse: p_double

    def __init__(self, pivots: Any, below: Any, triples: cython.bint, memory: Memory) -> None:
        self.triples = triples
        self.rows = len(pivots)
        self.bands, self.coupled = below.shape
        self.below = memory.doubles(below.T.ravel())
        self.pivots = memory.doubles(pivots)
        self.inverse = memory.doubles(1.0 / pivots)

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve(self, x: LanesArray) -> cython.void:
        """x ← M⁻¹ x."""
        if self.triples:
            self.solve_triples(x)
        else:
            self.solve_entries(as_doubles(x))

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve_entries(self, x: p_double) -> cython.void:
        i: Index
        k: Index
        entry: double
        for i in range(self.coupled):
            entry = x[i]
            for k in range(min(self.bands, self.coupled - 1 - i)):
                x[i + 1 + k] -= self.below[self.bands * i + k] * entry
        for i in range(self.rows):
            x[i] *= self.inverse[i]
        for i in range(self.coupled - 1, -1, -1):
            entry = x[i]
            for k in range(min(self.bands, self.coupled - 1 - i) - 1, -1, -1):
                entry -= self.below[self.bands * i + k] * x[i + 1 + k]
            x[i] = entry

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve_triples(self, x: LanesArray) -> cython.void:
        # Each row waits for the one before, so the two nearest bands stay in registers.
        rows: Index = self.rows
        bands: Index = self.bands
        inverse: p_double = self.inverse
        below: p_double = self.below
        near: Lanes = splat(0.0)
        far: Lanes = splat(0.0)
        owed: Lanes = splat(0.0)
        value: Lanes
        link: double = 0.0
        i: Index
        k: Index
        for i in range(rows):
            value = (x[i] - owed) - link * near
            owed = far
            far = below[bands * i + 1] * value
            link = below[bands * i]
            near = value
            for k in range(2, min(bands, rows - 1 - i)):
                x[i + 1 + k] = x[i + 1 + k] - below[bands * i + k] * value
            x[i] = inverse[i] * value
        near = splat(0.0)
        far = splat(0.0)
        for i in range(rows - 1, -1, -1):
            value = x[i] - below[bands * i + 1] * far
            for k in range(2, min(bands, rows - 1 - i)):
                value = value - below[bands * i + k] * x[i + 1 + k]
            far = near
            near = value - below[bands * i] * near
            x[i] = near

    @cython.cfunc
    @cython.exceptval(check=False)
    def square(self, x: LanesArray) -> double:
        """xᵀ M x."""
        triples: Lanes = splat(0.0)
        triple: Lanes
        result: double = 0.0
        entry: double
        i: Index
        k: Index
        for i in range(self.rows):
            reach: Index = min(self.bands, self.coupled - 1 - i)
            if self.triples:
                triple = x[i]
                for k in range(reach):
                    triple = triple + self.below[self.bands * i + k] * x[i + 1 + k]
                triples = triples + self.pivots[i] * triple * triple
            else:
                entry = as_doubles(x)[i]
                for k in range(reach):
                    entry += self.below[self.bands * i + k] * as_doubles(x)[i + 1 + k]
                result += self.pivots[i] * entry * entry
        return result + total(triples)
