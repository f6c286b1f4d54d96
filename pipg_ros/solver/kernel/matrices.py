"""Sparse products and banded solves.

A matrix of `triples` is h ⊗ I₃: it stores h, and each entry acts on an xyz triple at once.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import Lanes, LanesArray, as_doubles, as_lanes, magnitude, splat

from pipg_ros.solver.kernel.compressed import Compressed
from pipg_ros.solver.kernel.tile_band import TileBand
from pipg_ros.solver.kernel.tile_matrix import TileMatrix
from pipg_ros.solver.kernel.vectors import Memory, weigh


@cython.final
@cython.cclass
class Sparse:
    """A matrix in compressed rows, or else `tiles` or their transpose."""

    triples: cython.bint
    rows: Index
    starts: cython.p_int
    columns: cython.p_int
    values: p_double
    # Rows of up to four entries are also kept padded to one `width`: their loop has no branch.
    width: Index
    padded_columns: cython.p_int
    padded_values: p_double
    source: Compressed
    tiles: TileMatrix
    transposed: cython.bint

    @cython.cfunc
    def of_tiles(self, tiles: TileMatrix, transposed: cython.bint) -> object:
        self.tiles, self.transposed = tiles, transposed
        return self

    @cython.cfunc
    def of_rows(self, matrix: Compressed, triples: cython.bint, hot: Memory) -> object:
        self.source, self.triples, self.rows, self.width = matrix, triples, matrix.rows, 3
        self.starts, self.columns, self.values = matrix.starts, matrix.indices, matrix.values
        row: Index
        k: Index
        for row in range(self.rows):
            self.width = max(self.width, self.starts[row + 1] - self.starts[row])
        if triples and self.width <= 4:
            self.padded_columns = hot.integers(self.width * self.rows)
            self.padded_values = hot.doubles(self.width * self.rows)
            for row in range(self.rows):
                for k in range(self.starts[row], self.starts[row + 1]):
                    place: Index = self.width * row + k - self.starts[row]
                    self.padded_columns[place] = 4 * self.columns[k]
                    self.padded_values[place] = self.values[k]
        return self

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
        elif self.tiles is not None:
            self.tiles.multiply(self.transposed, False, x, out)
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
        if self.tiles is not None:
            self.tiles.multiply(self.transposed, True, x, out)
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
    """M, the metric of the dual step: H S² Hᵀ for the variables' sizes S, or just a diagonal.

    Stepping along M⁻¹(Hz − g) is plain PIPG on rows made orthonormal, but w keeps its units. On
    triples M = L D Lᵀ: `inverse` is D⁻¹, and L[i + k, i] is `below[bands · i + k − 1]`, with at
    least two bands. Any other band is in `tiles`.
    """

    rows: Index
    bands: Index
    below: p_double
    inverse: p_double
    tiles: TileBand

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve(self, x: LanesArray) -> cython.void:
        """x ← M⁻¹ x."""
        if self.bands:
            self.solve_triples(x)
        elif self.tiles is not None:
            self.tiles.solve(x)
        else:
            weigh(self.rows, as_lanes(self.inverse), x, x)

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
