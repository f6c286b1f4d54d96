"""A sparse matrix in 4 × 4 tiles. A stage's dense block fills its tiles."""

import cython
from cython import Py_ssize_t as Index
from cython import p_double, p_int
from cython.cimports.lanes import Lanes, LanesArray, as_doubles, magnitude, splat, totals

from pipg_ros.solver.kernel.compressed import Compressed
from pipg_ros.solver.kernel.vectors import Memory, clear


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def term_of(sizes: cython.bint, entry: Lanes, x: Lanes) -> Lanes:
    return magnitude(entry * x) if sizes else entry * x


@cython.final
@cython.cclass
class TileMatrix:
    """Four columns j have the tiles k from `starts[j]` on, in the four rows at `places[k]`.

    The places ascend. Column c of tile k is `values[4k + c]`; unless bit c of `masks[k]` is set, it
    is zero. The coordinates of four sets all have the same places and masks.
    """

    height: Index  # in fours, as is the width
    width: Index
    starts: p_int
    places: p_int
    masks: p_int
    values: LanesArray

    @cython.cfunc
    def fill(
        self, matrix: Compressed, order: p_int, slots: p_int, leaders: p_int, memory: Memory
    ) -> cython.void:
        """Take the rows in `order`, with each column at its slot.

        `leaders` gives, for each four columns, the first four that belong to the same sets.
        """
        scratch: Memory = Memory(self.width + matrix.columns)
        # For each leader: how many tiles it has so far, and one more than the last one's place.
        ends: p_int = scratch.integers(self.width)
        latest: p_int = scratch.integers(self.width)
        leader: p_int = scratch.integers(matrix.columns)
        ranks: p_int = cython.cast(p_int, scratch.unset(matrix.count // 8 + 1))
        columns: p_int = matrix.indices
        place: cython.int
        i: Index
        j: Index
        k: Index
        for j in range(matrix.columns):
            leader[j] = leaders[slots[j] >> 2]
        for i in range(matrix.rows):
            place = i >> 2
            for k in range(matrix.starts[order[i]], matrix.starts[order[i] + 1]):
                j = leader[columns[k]]
                count: cython.int = ends[j] + (latest[j] <= place)
                ends[j], latest[j], ranks[k] = count, place + 1, count - 1
        starts: p_int = memory.integers(self.width + 1)
        for j in range(self.width):
            starts[j + 1] = starts[j] + ends[leaders[j]]
        places: p_int = memory.integers(starts[self.width])
        masks: p_int = memory.integers(starts[self.width])
        values: LanesArray = memory.zeros(4 * starts[self.width])
        for i in range(matrix.rows):
            row: p_double = as_doubles(values) + (i & 3)
            place = i >> 2
            for k in range(matrix.starts[order[i]], matrix.starts[order[i] + 1]):
                slot: Index = slots[columns[k]]
                j = starts[slot >> 2] + ranks[k]
                row[16 * j + 4 * (slot & 3)] = matrix.values[k]
                places[j], masks[j] = place, masks[j] | 1 << (slot & 3)
        for j in range(self.width):  # A leader gathers what the others know, and hands it back.
            for k in range(ends[leaders[j]] if leaders[j] != j else 0):
                i = starts[leaders[j]] + k
                places[i] = max(places[i], places[starts[j] + k])
                masks[i] |= masks[starts[j] + k]
        for j in range(self.width):
            for k in range(ends[leaders[j]] if leaders[j] != j else 0):
                i = starts[leaders[j]] + k
                places[starts[j] + k], masks[starts[j] + k] = places[i], masks[i]
        self.starts, self.places, self.masks, self.values = starts, places, masks, values

    @cython.cfunc
    @cython.exceptval(check=False)
    def multiply(
        self, transposed: cython.bint, sizes: cython.bint, x: LanesArray, out: LanesArray
    ) -> cython.void:
        """With `sizes`, add up the terms' magnitudes. Each call compiles to a loop of its own."""
        if transposed and sizes:
            self.along(True, x, out)
        elif transposed:
            self.along(False, x, out)
        elif sizes:
            self.combine(True, as_doubles(x), out)
        else:
            self.combine(False, as_doubles(x), out)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def along(self, sizes: cython.bint, x: LanesArray, out: LanesArray) -> cython.void:
        starts: p_int = self.starts
        places: p_int = self.places
        tile: LanesArray = self.values
        j: Index
        k: Index
        for j in range(self.width):
            a: Lanes = splat(0.0)
            b: Lanes = a
            c: Lanes = a
            d: Lanes = a
            for k in range(starts[j], starts[j + 1]):
                rows: Lanes = x[places[k]]
                a, b = a + term_of(sizes, tile[0], rows), b + term_of(sizes, tile[1], rows)
                c, d = c + term_of(sizes, tile[2], rows), d + term_of(sizes, tile[3], rows)
                tile += 4
            out[j] = totals(a, b, c, d)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def combine(self, sizes: cython.bint, x: p_double, out: LanesArray) -> cython.void:
        starts: p_int = self.starts
        places: p_int = self.places
        tile: LanesArray = self.values
        j: Index
        k: Index
        clear(self.height, out)
        for j in range(self.width):
            a: Lanes = splat(x[4 * j])
            b: Lanes = splat(x[4 * j + 1])
            c: Lanes = splat(x[4 * j + 2])
            d: Lanes = splat(x[4 * j + 3])
            for k in range(starts[j], starts[j + 1]):
                rows: Lanes = out[places[k]] + term_of(sizes, tile[0], a)
                rows = rows + term_of(sizes, tile[1], b) + term_of(sizes, tile[2], c)
                out[places[k]] = rows + term_of(sizes, tile[3], d)
                tile += 4
