"""A symmetric positive definite band of 3 × 3 blocks, and its solve."""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, lane, lanes, splat, spread, totals

from pipg_ros.solver.kernel.matrices import Sparse
from pipg_ros.solver.kernel.vectors import Memory, clear


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def combine(x: Lanes, a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """The triple x times the matrix whose rows are a, b and c."""
    return spread(x, 0) * a + spread(x, 1) * b + spread(x, 2) * c


@cython.final
@cython.cclass
class BlockBand:
    """The upper triangle: block (i, i + k) is three `Lanes`, its rows, at 3 (i · width + k).

    Once factored as UᵀDU, the diagonal blocks hold D⁻¹ and the others U. There are at least
    two `bands`; blocks past the last column are zero.
    """

    rows: Index
    width: Index
    blocks: LanesArray

    def __init__(self, rows: Index, bands: Index, memory: Memory) -> None:
        self.rows = rows
        self.width = bands + 1
        self.blocks = memory.zeros(3 * rows * self.width)

    @cython.cfunc
    @cython.exceptval(check=False)
    def factor(self, Ht: Sparse, G: LanesArray) -> cython.bint:
        """Factor H G Hᵀ, from the rows of G's diagonal blocks. False if it is not definite."""
        width: Index = self.width
        i: Index
        self.assemble(Ht, G)
        # A double integrator reaches three blocks; told so, the compiler unrolls the loops.
        for i in range(self.rows):
            reach: Index = min(width, self.rows - i)
            if not (
                self.eliminate(i, 3, 3) if width == reach == 3 else self.eliminate(i, width, reach)
            ):
                return False
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def assemble(self, Ht: Sparse, G: LanesArray) -> cython.void:
        blocks: LanesArray = self.blocks
        width: Index = self.width
        rows: cython.p_int = Ht.columns
        values: cython.p_double = Ht.values
        column: Index
        a: Index
        b: Index
        clear(3 * self.rows * width, blocks)
        for column in range(Ht.rows):
            x: Lanes = G[column]
            y: Lanes = G[Ht.rows + column]
            z: Lanes = G[2 * Ht.rows + column]
            end: Index = Ht.starts[column + 1]
            for a in range(Ht.starts[column], end):
                for b in range(a, end):
                    block: LanesArray = blocks + 3 * (rows[a] * width + rows[b] - rows[a])
                    times: double = values[a] * values[b]
                    block[0] = block[0] + times * x
                    block[1] = block[1] + times * y
                    block[2] = block[2] + times * z

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def eliminate(self, i: Index, width: Index, reach: Index) -> cython.bint:
        """Remove block row i from the rows below, and leave its part of the factors."""
        row: LanesArray = self.blocks + 3 * i * width
        # The diagonal block is L diag(1 / first, 1 / second, 1 / third) Lᵀ. It is reduced without
        # dividing, so that the three divisions need not wait for each other.
        xx: double = lane(row[0], 0)
        xy: double = lane(row[0], 1)
        xz: double = lane(row[0], 2)
        yy: double = xx * lane(row[1], 1) - xy * xy
        yz: double = xx * lane(row[1], 2) - xy * xz
        zz: double = yy * (xx * lane(row[2], 2) - xz * xz) - yz * yz
        first: double = 1.0 / xx
        per_yy: double = 1.0 / yy
        second: double = xx * per_yy
        third: double = xx * yy / zz
        l10: double = xy * first
        l20: double = xz * first
        l21: double = yz * per_yy
        if not (xx > 0 and yy > 0 and zz > 0):
            return False
        k: Index
        above: Index
        axis: Index
        block: LanesArray
        for k in range(1, reach):
            block = row + 3 * k
            block[1] = block[1] - l10 * block[0]
            block[2] = block[2] - l20 * block[0] - l21 * block[1]
        for k in range(reach - 1, 0, -1):
            block = row + 3 * k
            a: Lanes = first * block[0]
            b: Lanes = second * block[1]
            c: Lanes = third * block[2]
            for above in range(1, k + 1):
                left: LanesArray = row + 3 * above
                target: LanesArray = row + 3 * (above * width + k - above)
                for axis in range(3):
                    target[axis] = (
                        target[axis]
                        - lane(left[0], axis) * a
                        - lane(left[1], axis) * b
                        - lane(left[2], axis) * c
                    )
            b = b - l21 * c
            block[0], block[1], block[2] = a - l10 * b - l20 * c, b, c
        c = third * lanes(l10 * l21 - l20, -l21, 1.0, 0.0)
        b = second * lanes(-l10, 1.0, 0.0, 0.0) - l21 * c
        row[0], row[1], row[2] = lanes(first, 0.0, 0.0, 0.0) - l10 * b - l20 * c, b, c
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def solve(self, x: LanesArray) -> cython.void:
        """x ← A⁻¹x. Each row waits for the one before, so the two nearest stay in registers."""
        rows: Index = self.rows
        width: Index = self.width
        near: Lanes = splat(0.0)
        far: Lanes = splat(0.0)
        row: LanesArray
        value: Lanes
        i: Index
        k: Index
        for i in range(rows):
            row = self.blocks + 3 * i * width
            value = x[i] - near
            near = far + combine(value, row[3], row[4], row[5])
            far = combine(value, row[6], row[7], row[8])
            for k in range(3, min(width, rows - i)):
                x[i + k] = x[i + k] - combine(value, row[3 * k], row[3 * k + 1], row[3 * k + 2])
            x[i] = combine(value, row[0], row[1], row[2])
        near = splat(0.0)
        far = splat(0.0)
        for i in range(rows - 1, -1, -1):
            row = self.blocks + 3 * i * width
            a: Lanes = row[6] * far
            b: Lanes = row[7] * far
            c: Lanes = row[8] * far
            for k in range(3, min(width, rows - i)):
                a = a + row[3 * k] * x[i + k]
                b = b + row[3 * k + 1] * x[i + k]
                c = c + row[3 * k + 2] * x[i + k]
            far = near
            a, b, c = a + row[3] * near, b + row[4] * near, c + row[5] * near
            near = x[i] - totals(a, b, c, splat(0.0))
            x[i] = near
