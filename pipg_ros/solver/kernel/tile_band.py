"""A symmetric positive definite band of any width, in 4 × 4 tiles, and its solve."""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    as_doubles,
    lane,
    lanes,
    root,
    splat,
    spread,
    totals,
)

from pipg_ros.solver.kernel.tile_matrix import TileMatrix
from pipg_ros.solver.kernel.vectors import Memory, clear


@cython.cfunc
@cython.exceptval(check=False)
def times_tile(x: Lanes, tile: LanesArray) -> Lanes:
    return (spread(x, 0) * tile[0] + spread(x, 1) * tile[1]) + (
        spread(x, 2) * tile[2] + spread(x, 3) * tile[3]
    )


@cython.cfunc
@cython.exceptval(check=False)
def tile_times(tile: LanesArray, x: Lanes) -> Lanes:
    return totals(tile[0] * x, tile[1] * x, tile[2] * x, tile[3] * x)


@cython.cfunc
@cython.exceptval(check=False)
def usable_pivot(pivot: double, whole: double, padding: double) -> double:
    """A row that is empty, or that rounding has cancelled, is left nearly out of the solve."""
    if pivot > 0.25 * padding * whole:
        return pivot
    return whole if whole > 0 else 1.0


@cython.final
@cython.cclass
class TileBand:
    """The upper triangle, four columns at a time: one `Lanes` for each row from `first` down.

    Each four columns have a height of their own, so a few dense rows at the end cost little. Once
    factored as UᵀU, the diagonal tiles hold their inverses and the others U.
    """

    length: Index
    first: p_int  # the top tile of each column of tiles
    origin: p_int  # row r of column j is entries[origin[j] + r]
    size: Index
    entries: LanesArray

    @cython.cfunc
    def place(self, length: Index, first: p_int, memory: Memory) -> object:
        self.length, self.first, self.origin = length, first, memory.integers(length)
        j: Index
        for j in range(length):
            self.origin[j] = self.size - 4 * first[j]
            self.size += 4 * (j + 1 - first[j])
        self.entries = memory.unset(self.size)
        return self

    @cython.cfunc
    @cython.exceptval(check=False)
    def empty(self) -> cython.void:
        clear(self.size, self.entries)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_square(self, count: Index, places: p_int, x: LanesArray) -> cython.void:
        """Add x xᵀ, for an x that is given in `count` fours at ascending `places`."""
        entries: LanesArray = self.entries
        origin: p_int = self.origin
        i: Index
        j: Index
        for i in range(count):
            left: p_double = as_doubles(x + i)
            a: double = left[0]
            b: double = left[1]
            c: double = left[2]
            d: double = left[3]
            row: LanesArray = entries + 4 * places[i]
            for j in range(i, count):
                tile: LanesArray = row + origin[places[j]]
                right: Lanes = x[j]
                tile[0], tile[1] = tile[0] + a * right, tile[1] + b * right
                tile[2], tile[3] = tile[2] + c * right, tile[3] + d * right

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add_columns(self, H: TileMatrix, four: Index, weights: Lanes) -> cython.void:
        """Add the squares of four columns of H, each with its weight."""
        places: p_int = H.places
        masks: p_int = H.masks
        start: Index = H.starts[four]
        i: Index
        j: Index
        r: Index
        for j in range(start, H.starts[four + 1]):
            column: LanesArray = self.entries + self.origin[places[j]]
            a: Lanes = spread(weights, 0) * H.values[4 * j]
            b: Lanes = spread(weights, 1) * H.values[4 * j + 1]
            c: Lanes = spread(weights, 2) * H.values[4 * j + 2]
            d: Lanes = spread(weights, 3) * H.values[4 * j + 3]
            for i in range(start, j + 1):
                if masks[i] & masks[j]:  # Otherwise their product is zero, and may be off the band.
                    tile: LanesArray = column + 4 * places[i]
                    x: p_double = as_doubles(H.values + 4 * i)
                    for r in range(4):
                        tile[r] = tile[r] + x[r] * a + x[4 + r] * b + x[8 + r] * c + x[12 + r] * d

    @cython.cfunc
    @cython.exceptval(check=False)
    def factor(self, padding: double) -> cython.void:
        """The diagonal gains a share of `padding`, so that redundant rows do no harm."""
        i: Index
        j: Index
        k: Index
        r: Index
        for j in range(self.length):
            column: LanesArray = self.entries + self.origin[j]
            for i in range(self.first[j], j + 1):
                other: LanesArray = self.entries + self.origin[i]
                tile: LanesArray = column + 4 * i
                a: Lanes = tile[0]
                b: Lanes = tile[1]
                c: Lanes = tile[2]
                d: Lanes = tile[3]
                for k in range(max(self.first[i], self.first[j]), i):
                    for r in range(4):
                        left: p_double = as_doubles(other + 4 * k + r)
                        right: Lanes = column[4 * k + r]
                        a, b = a - left[0] * right, b - left[1] * right
                        c, d = c - left[2] * right, d - left[3] * right
                if i == j:
                    self.invert(tile, a, b, c, d, padding)
                    break
                T: p_double = as_doubles(other + 4 * i)
                tile[0] = T[0] * a
                tile[1] = T[1] * a + T[5] * b
                tile[2] = T[2] * a + T[6] * b + T[10] * c
                tile[3] = (T[3] * a + T[7] * b) + (T[11] * c + T[15] * d)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def invert(
        self, tile: LanesArray, a: Lanes, b: Lanes, c: Lanes, d: Lanes, padding: double
    ) -> cython.void:
        """Set a diagonal tile to U⁻¹, where UᵀU has the rows a to d.

        All else waits for the pivots, so they are found in scalars, and the roots come last.
        """
        whole: p_double = as_doubles(tile)
        pa: double = usable_pivot(lane(a, 0) + padding * whole[0], whole[0], padding)
        ab: double = lane(a, 1) / pa
        ac: double = lane(a, 2) / pa
        ad: double = lane(a, 3) / pa
        pb: double = lane(b, 1) + padding * whole[5] - ab * lane(a, 1)
        pb = usable_pivot(pb, whole[5], padding)
        b2: double = lane(b, 2) - ac * lane(a, 1)
        b3: double = lane(b, 3) - ad * lane(a, 1)
        bc: double = b2 / pb
        bd: double = b3 / pb
        pc: double = lane(c, 2) + padding * whole[10] - ac * lane(a, 2) - bc * b2
        pc = usable_pivot(pc, whole[10], padding)
        c3: double = lane(c, 3) - ad * lane(a, 2) - bd * b2
        cd: double = c3 / pc
        pd: double = lane(d, 3) + padding * whole[15] - ad * lane(a, 3) - bd * b3 - cd * c3
        pivots: Lanes = lanes(pa, pb, pc, usable_pivot(pd, whole[15], padding))
        roots: Lanes = root(pivots) * (splat(1.0) / pivots)  # The two are worked out side by side.
        d = lanes(0.0, 0.0, 0.0, 1.0)
        c = lanes(0.0, 0.0, 1.0, -cd)
        b = lanes(0.0, 1.0, 0.0, 0.0) - bc * c - bd * d
        a = lanes(1.0, 0.0, 0.0, 0.0) - ab * b - ac * c - ad * d
        tile[0], tile[1], tile[2], tile[3] = roots * a, roots * b, roots * c, roots * d

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve(self, x: LanesArray) -> cython.void:
        """x ← A⁻¹x."""
        first: p_int = self.first
        column: LanesArray
        # Each four rows wait for the four before, so those stay in a register.
        near: Lanes = splat(0.0)
        value: Lanes
        i: Index
        j: Index
        for j in range(self.length):
            column, value = self.entries + self.origin[j], x[j]
            for i in range(first[j], j - 1):
                value = value - times_tile(x[i], column + 4 * i)
            if first[j] < j:
                value = value - times_tile(near, column + 4 * (j - 1))
            x[j] = near = times_tile(value, column + 4 * j)
        for j in range(self.length - 1, -1, -1):
            column = self.entries + self.origin[j]
            x[j] = value = tile_times(column + 4 * j, near)
            near = x[max(j - 1, 0)]
            if first[j] < j:
                near = near - tile_times(column + 4 * (j - 1), value)
            for i in range(j - 2, first[j] - 1, -1):
                x[i] = x[i] - tile_times(column + 4 * i, value)
