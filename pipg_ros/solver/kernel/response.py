"""G for sets of any size: a dense square for each, kept as a root B with G = BBᵀ."""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import Lanes, LanesArray, as_doubles, greater, root, splat

from pipg_ros.solver.kernel.blocks.block import Block
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.panels import Panels
from pipg_ros.solver.kernel.tile_band import TileBand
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
    column: LanesArray

    def __init__(self, model: Model) -> None:
        length: Index = 0
        block: Block
        for block in model.domain.blocks:
            block.square = length
            length += block.length * block.size
        self.model, self.squares = model, model.hot.unset(length)
        self.hessian = TileBand().place(model.m, model.band, model.hot)
        self.column = model.memory.unset(model.m)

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
            for group in range(block.length // size):
                B: LanesArray = self.squares + block.square + group * size * size
                if size == 1:
                    take_root(1, B, inverted)
                else:
                    take_root(size, B, inverted)
            for group in range(block.length // size):
                B = self.squares + block.square + group * size * size
                self.add_sets(size, 4 * (block.start + group * size), as_doubles(B))
        self.hessian.factor(1e-15)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_sets(self, size: Index, slot: Index, B: p_double) -> cython.void:
        """Add the square of each column of HB, for the four sets from this slot."""
        H: Panels = self.model.H.panels
        column: LanesArray = self.column
        which: Index
        i: Index
        j: Index
        k: Index
        for which in range(4):
            start: Index = H.starts[slot + which]
            count: Index = H.starts[slot + which + 1] - start
            if size == 1:
                if B[which] > 1e-140:
                    self.hessian.add_square(
                        count, H.places + start, H.values + start, B[which] ** 2
                    )
                continue
            for i in range(size):
                for k in range(count):
                    value: Lanes = splat(0.0)
                    for j in range(size):
                        entry: Lanes = H.values[H.starts[slot + 4 * j + which] + k]
                        value = value + B[4 * (size * j + i) + which] * entry
                    column[k] = value
                self.hessian.add_square(count, H.places + start, column, 1.0)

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
                    x[i] = x[i] - B[i] * (B[i] * f[i])
                continue
            for _ in range(block.length // size):
                for i in range(size):
                    along: Lanes = splat(0.0)
                    for j in range(size):
                        along = along + B[size * j + i] * f[j]
                    for j in range(size):
                        x[j] = x[j] - B[size * j + i] * along
                B, x, f = B + size * size, x + size, f + size
