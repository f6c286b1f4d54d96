"""A sparse matrix in compressed rows. SciPy's bookkeeping would take longer than a solve."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.lanes import as_doubles
from cython.cimports.libc.math import isfinite
from cython.cimports.records import Integers, Values

from pipg_ros.solver.kernel.exchange import to_array
from pipg_ros.solver.kernel.vectors import Memory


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
        self.starts = self.memory.integers(rows + 1)
        self.indices = cython.cast(p_int, self.memory.unset(capacity // 8 + 1))
        self.values = as_doubles(self.memory.unset(capacity // 4 + 1))

    def __reduce__(self) -> tuple:
        return compress, (*self.arrays(), self.rows, self.columns, True)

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
        finite: cython.bint = True
        k: Index
        for k in range(self.count):
            finite &= isfinite(self.values[k]) != 0
        return finite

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
        row: Index
        k: Index
        for k in range(self.count):
            ends[slots[indices[k]] if slots else indices[k]] += 1
        for row in range(rows):
            ends[row], result.count = result.count, result.count + ends[row]
        for row in range(self.rows):
            for k in range(self.starts[row], self.starts[row + 1]):
                end: p_int = ends + (slots[indices[k]] if slots else indices[k])
                result.indices[end[0]], result.values[end[0]] = row, self.values[k]
                end[0] += 1
        return result

    @cython.cfunc
    def summed(self) -> Compressed:  # noqa: F821
        """With the neighbouring entries that share a place added up."""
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


def compress(
    data: Any, indices: Any, indptr: Any, rows: Index, columns: Index, by_rows: cython.bint
) -> Compressed:
    """From compressed rows or columns, with repeats added up, zeros dropped, and rows in order."""
    values: Values = data
    places: Integers = indices
    starts: Integers = indptr
    if not by_rows:
        rows, columns = columns, rows
    if len(starts) != rows + 1 or starts[0] != 0 or starts[rows] > min(len(values), len(places)):
        raise ValueError("its indptr does not fit its shape and data")
    row: Index
    k: Index
    for row in range(rows):
        if starts[row] > starts[row + 1]:
            raise ValueError("its indptr does not ascend")
    matrix: Compressed = Compressed(rows, columns, starts[rows] + 1)
    ascending: cython.bint = True
    for row in range(rows):
        last: Index = -1
        for k in range(starts[row], starts[row + 1]):
            if values[k] == 0:
                continue
            if not 0 <= places[k] < columns:
                raise ValueError(f"it has an index of {places[k]}, which is outside its shape")
            ascending &= places[k] > last
            last = places[k]
            matrix.add(last, values[k])
        matrix.end_row(row)
    if not by_rows:
        matrix = matrix.transposed()
    elif not ascending:
        matrix = matrix.transposed().transposed()
    return matrix if ascending else matrix.summed()
