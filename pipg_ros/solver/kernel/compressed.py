"""A sparse matrix in compressed rows. SciPy's bookkeeping would take longer than a solve."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.lanes import as_doubles
from cython.cimports.libc.string import memset

from pipg_ros.solver.kernel.exchange import plain_entries, to_array
from pipg_ros.solver.kernel.vectors import Memory, all_finite


@cython.final
@cython.cclass
class Compressed:
    """Built row by row with `add` and `end_row`, and not changed afterwards."""

    rows: Index
    columns: Index
    count: Index
    starts: p_int
    indices: p_int
    values: p_double
    memory: Memory

    def __init__(self, rows: Index, columns: Index, capacity: Index) -> None:
        self.rows, self.columns = rows, columns
        self.memory = Memory(0)
        doubles: Index = capacity // 4 + 1
        self.values = as_doubles(self.memory.unset(doubles + (rows + 1 + capacity) // 8 + 1))
        self.starts = cython.cast(p_int, self.values + 4 * doubles)
        self.indices = self.starts + rows + 1
        memset(self.starts, 0, 4 * (rows + 1))

    def __reduce__(self) -> tuple:
        return compress, (*self.arrays(), self.shape, True)

    @property
    def shape(self) -> tuple:
        return self.rows, self.columns

    def arrays(self) -> tuple:
        """(values, indices, starts), as SciPy takes them."""
        indices = cython.cast(cython.p_char, self.indices)[: 4 * self.count]
        starts = cython.cast(cython.p_char, self.starts)[: 4 * self.rows + 4]
        values = to_array(self.values, self.count, cython.NULL)
        return values, np.frombuffer(indices, np.intc).copy(), np.frombuffer(starts, np.intc).copy()

    def is_finite(self) -> bool:
        return all_finite(self.count, self.values)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add(self, column: Index, value: double) -> cython.void:
        self.indices[self.count], self.values[self.count] = column, value
        self.count += value != 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def end_row(self, row: Index) -> cython.void:
        self.starts[row + 1] = self.count

    @cython.cfunc
    def transposed(self) -> Compressed:  # noqa: F821
        """Its rows come out in ascending order of columns."""
        return self.transposed_into(cython.NULL, self.columns)

    @cython.cfunc
    def transposed_into(self, slots: p_int, rows: Index) -> Compressed:  # noqa: F821
        """The transpose, with column j as row `slots[j]` of that many `rows`."""
        result: Compressed = Compressed(rows, self.rows, self.count)
        ends: p_int = result.starts + 1
        indices: p_int = self.indices
        count: Index = 0
        row: Index
        k: Index
        for k in range(self.count):
            ends[slots[indices[k]] if slots else indices[k]] += 1
        for row in range(rows):
            ends[row], count = count, count + ends[row]
        for row in range(self.rows):
            for k in range(self.starts[row], self.starts[row + 1]):
                end: p_int = ends + (slots[indices[k]] if slots else indices[k])
                place: Index = end[0]
                result.indices[place], result.values[place], end[0] = row, self.values[k], place + 1
        result.count = count
        return result

    @cython.cfunc
    def summed(self) -> Compressed:  # noqa: F821
        """With the neighbouring entries that share a place added up, and no zeros."""
        result: Compressed = Compressed(self.rows, self.columns, self.count + 1)
        value: double = 0.0
        row: Index
        k: Index
        for row in range(self.rows):
            for k in range(self.starts[row], self.starts[row + 1]):
                value += self.values[k]
                if k + 1 == self.starts[row + 1] or self.indices[k + 1] != self.indices[k]:
                    result.add(self.indices[k], value)
                    value = 0.0
            result.end_row(row)
        return result


def compress(data: Any, indices: Any, indptr: Any, shape: tuple, by_rows: cython.bint) -> object:
    """From compressed rows or columns, with repeats added up, zeros dropped, and rows in order.

    None unless the three arrays are plain: of doubles, and of C's integers.
    """
    sizes: Index[3] = cython.declare(Index[3])
    values: p_double = cython.cast(p_double, plain_entries(data, b"d", sizes))
    places: p_int = cython.cast(p_int, plain_entries(indices, b"i", sizes + 1))
    starts: p_int = cython.cast(p_int, plain_entries(indptr, b"i", sizes + 2))
    if min(sizes[0], sizes[1], sizes[2]) < 0:
        return None
    rows: Index = shape[0 if by_rows else 1]
    columns: Index = shape[1 if by_rows else 0]
    if sizes[2] != rows + 1 or starts[0] != 0 or starts[rows] > min(sizes[0], sizes[1]):
        raise ValueError("its indptr does not fit its shape and data")
    row: Index
    k: Index
    for row in range(rows):
        if starts[row] > starts[row + 1]:
            raise ValueError("its indptr does not ascend")
    ascending: cython.bint = True
    zeros: cython.bint = False
    for row in range(rows):
        last: Index = -1
        for k in range(starts[row], starts[row + 1]):
            if values[k] == 0:
                zeros = True
                continue
            if not 0 <= places[k] < columns:
                raise ValueError(f"it has an index of {places[k]}, which is outside its shape")
            ascending &= places[k] > last
            last = places[k]
    # This one only borrows the arrays, and every way on from here copies it.
    matrix: Compressed = Compressed(0, columns, 0)
    matrix.rows, matrix.count = rows, starts[rows]
    matrix.starts, matrix.indices, matrix.values = starts, places, values
    if zeros or by_rows:
        matrix = matrix.summed()
    if not by_rows:
        matrix = matrix.transposed()
    elif not ascending:
        matrix = matrix.transposed().transposed()
    return matrix if ascending else matrix.summed()
