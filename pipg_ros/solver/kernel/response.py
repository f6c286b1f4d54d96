"""G for sets of any size: a dense square for each, kept as a root B with G = BBᵀ.

A set of one entry keeps G itself.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.lanes import Lanes, LanesArray, as_doubles, greater, if_below, root, splat

from pipg_ros.solver.kernel.blocks.block import Block
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.tile_band import TileBand
from pipg_ros.solver.kernel.tile_matrix import TileMatrix
from pipg_ros.solver.kernel.vectors import clear


@cython.cfunc
@cython.exceptval(check=False)
def take_root(size: Index, A: LanesArray, inverted: cython.bint) -> cython.void:
    """From the lower triangles of four matrices, to a B with BBᵀ = A, or A⁻¹ if `inverted`."""
    least: Lanes = splat(1e-290)
    i: Index
    j: Index
    k: Index
    for j in range(size):
        least = least + 1e-15 * A[size * j + j]
    for j in range(size):
        for i in range(j, size):
            for k in range(j):
                A[size * i + j] = A[size * i + j] - A[size * i + k] * A[size * j + k]
        pivot: Lanes = root(greater(A[size * j + j], least))
        per_pivot: Lanes = splat(1.0) / pivot
        A[size * j + j] = per_pivot if inverted else pivot
        for i in range(j + 1, size):
            A[size * i + j], A[size * j + i] = per_pivot * A[size * i + j], splat(0.0)
    for i in range(size if inverted else 0):
        for j in range(i):
            entry: Lanes = splat(0.0)
            for k in range(j, i):
                entry = entry - A[size * j + k] * A[size * i + k]
            A[size * j + i] = entry * A[size * i + i]
        for j in range(i):
            A[size * i + j] = splat(0.0)


@cython.final
@cython.cclass
class Response:
    """The blocks' squares lie one after another in `squares`, each block's from its `square`."""

    model: Model
    squares: LanesArray
    hessian: TileBand
    # One column of HB.
    column: LanesArray
    places: p_int
    ranks: p_int

    def __init__(self, model: Model) -> None:
        length: Index = 0
        block: Block
        for block in model.domain.blocks:
            block.square = length
            length += block.length * block.size
        self.model, self.squares = model, model.hot.unset(length)
        self.hessian = TileBand().place(model.m, model.band, model.hot)
        self.column = model.memory.unset(model.m)
        self.places, self.ranks = model.memory.integers(model.m), model.memory.integers(model.m)

    @cython.cfunc
    def take(self, unprojected: LanesArray, gain: LanesArray, damping: double) -> cython.void:
        block: Block
        i: Index
        k: Index
        for block in self.model.domain.blocks:
            squares: LanesArray = self.squares + block.square
            block.differentiate(unprojected + block.start, squares, 0)
            for i in range(block.length):
                row: LanesArray = squares + i * block.size
                row[i % block.size] = row[i % block.size] + damping
                for k in range(i % block.size + 1):
                    row[k] = gain[block.start + i] * row[k]
        self.factor(False)

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_diagonal(self, block: Block, values: LanesArray) -> cython.void:
        squares: LanesArray = self.squares + block.square
        group: Index
        k: Index
        clear(block.length * block.size, squares)
        for group in range(block.length // block.size):
            for k in range(block.size):
                squares[(group * block.size + k) * block.size + k] = values[
                    block.start + group * block.size + k
                ]

    @cython.cfunc
    def factor(self, inverted: cython.bint) -> cython.void:
        """Factor H G Hᵀ, given G's lower triangles in `squares`, or its inverse's."""
        block: Block
        group: Index
        self.hessian.empty()
        for block in self.model.domain.blocks:
            size: Index = block.size
            squares: LanesArray = self.squares + block.square
            if size == 1:
                self.add_entries(block.start, block.length, squares, inverted)
                continue
            for group in range(block.length // size):
                take_root(size, squares + group * size * size, inverted)
            for group in range(block.length // size):
                B: p_double = as_doubles(squares + group * size * size)
                self.add_sets(size, block.start + group * size, B)
        self.hessian.factor(1e-15)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_entries(
        self, start: Index, length: Index, G: LanesArray, inverted: cython.bint
    ) -> cython.void:
        H: TileMatrix = self.model.H.tiles
        hessian: TileBand = self.hessian
        i: Index
        for i in range(length):
            value: Lanes = splat(1.0) / greater(G[i], splat(1e-290)) if inverted else G[i]
            G[i] = if_below(splat(1e-280), value, value, splat(0.0))
        for i in range(length):
            hessian.add_columns(H, start + i, G[i])

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_sets(self, size: Index, four: Index, B: p_double) -> cython.void:
        """Add the square of each column of HB, for the four sets from these four columns on."""
        H: TileMatrix = self.model.H.tiles
        start: Index = H.starts[four]
        tiles: Index = H.starts[four + 1] - start
        which: Index
        i: Index
        j: Index
        k: Index
        for which in range(4):
            count: Index = 0
            for k in range(start, start + tiles):
                if H.masks[k] >> which & 1:
                    self.places[count], self.ranks[count] = H.places[k], k
                    count += 1
            for i in range(size):
                for k in range(count):
                    entries: LanesArray = H.values + 4 * self.ranks[k] + which
                    value: Lanes = splat(0.0)
                    for j in range(size):
                        value = value + B[4 * (size * j + i) + which] * entries[4 * tiles * j]
                    self.column[k] = value
                self.hessian.add_square(count, self.places, self.column)

    @cython.cfunc
    @cython.exceptval(check=False)
    def give_way(self, z: LanesArray, force: LanesArray) -> cython.void:
        """z ← z − G · force."""
        block: Block
        _: Index
        i: Index
        j: Index
        for block in self.model.domain.blocks:
            size: Index = block.size
            B: LanesArray = self.squares + block.square
            x: LanesArray = z + block.start
            f: LanesArray = force + block.start
            if size == 1:
                for i in range(block.length):
                    x[i] = x[i] - B[i] * f[i]
                continue
            for _ in range(block.length // size):
                for i in range(size):
                    along: Lanes = splat(0.0)
                    for j in range(size):
                        along = along + B[size * j + i] * f[j]
                    for j in range(size):
                        x[j] = x[j] - B[size * j + i] * along
                B, x, f = B + size * size, x + size, f + size
