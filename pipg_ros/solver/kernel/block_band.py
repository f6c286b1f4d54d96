"""A symmetric positive definite band of 3 × 3 blocks, and its solve."""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, lane, lanes, splat, total

from pipg_ros.solver.kernel.matrices import Sparse
from pipg_ros.solver.kernel.vectors import Owner, clear


@cython.final
@cython.cclass
class BlockBand(Owner):
    """The upper triangle: block (i, i + k) is three `Lanes`, its rows, at 3 (i · width + k)."""

    rows: Index
    width: Index
    blocks: LanesArray

    def __init__(self, rows: Index, bands: Index) -> None:
        self.rows = rows
        self.width = bands + 1
        self.blocks = self.zeros(3 * rows * self.width)

    @cython.cfunc
    @cython.exceptval(check=False)
    def assemble(
        self, Ht: Sparse, jacobian: LanesArray, damping: double, gain: LanesArray
    ) -> cython.void:
        """Become H diag(gain) (J + damping · I) Hᵀ, from the rows of J's diagonal blocks."""
        blocks: LanesArray = self.blocks
        width: Index = self.width
        rows: cython.p_int = Ht.columns
        values: cython.p_double = Ht.values
        column: Index
        a: Index
        b: Index
        clear(3 * self.rows * width, blocks)
        for column in range(Ht.rows):
            x: Lanes = gain[column] * (jacobian[column] + lanes(damping, 0, 0, 0))
            y: Lanes = gain[column] * (jacobian[Ht.rows + column] + lanes(0, damping, 0, 0))
            z: Lanes = gain[column] * (jacobian[2 * Ht.rows + column] + lanes(0, 0, damping, 0))
            end: Index = Ht.starts[column + 1]
            for a in range(Ht.starts[column], end):
                for b in range(a, end):
                    block: LanesArray = blocks + 3 * (rows[a] * width + rows[b] - rows[a])
                    times: double = values[a] * values[b]
                    block[0] = block[0] + times * x
                    block[1] = block[1] + times * y
                    block[2] = block[2] + times * z

    @cython.cfunc
    @cython.exceptval(check=False)
    def solve(self, x: LanesArray) -> cython.bint:
        """x ← A⁻¹x by elimination, which spends the matrix. False if it is not definite."""
        width: Index = self.width
        i: Index
        # A double integrator reaches three blocks; told so, the compiler unrolls the loops.
        for i in range(self.rows):
            reach: Index = min(width, self.rows - i)
            if not (
                self.eliminate(i, 3, 3, x)
                if width == reach == 3
                else self.eliminate(i, width, reach, x)
            ):
                return False
        for i in range(self.rows - 1, -1, -1):
            self.substitute(i, x)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def eliminate(self, i: Index, width: Index, reach: Index, x: LanesArray) -> cython.bint:
        """Reduce block row i to echelon form, and remove it from the rows below."""
        row: LanesArray = self.blocks + 3 * i * width
        # The diagonal block is L diag(1 / first, 1 / second, 1 / third) Lᵀ.
        first: double = 1.0 / lane(row[0], 0)
        l10: double = lane(row[0], 1) * first
        l20: double = lane(row[0], 2) * first
        second: double = 1.0 / (lane(row[1], 1) - l10 * lane(row[0], 1))
        shared: double = lane(row[1], 2) - l10 * lane(row[0], 2)
        l21: double = shared * second
        third: double = 1.0 / (lane(row[2], 2) - l20 * lane(row[0], 2) - l21 * shared)
        if not (first > 0 and second > 0 and third > 0):
            return False
        x0: double = lane(x[i], 0)
        x1: double = lane(x[i], 1) - l10 * x0
        x2: double = lane(x[i], 2) - l20 * x0 - l21 * x1
        k: Index
        above: Index
        axis: Index
        for k in range(1, reach):
            block: LanesArray = row + 3 * k
            block[1] = block[1] - l10 * block[0]
            block[2] = block[2] - l20 * block[0] - l21 * block[1]
            a: Lanes = first * block[0]
            b: Lanes = second * block[1]
            c: Lanes = third * block[2]
            x[i + k] = x[i + k] - x0 * a - x1 * b - x2 * c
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
        x[i] = lanes(x0, x1, x2, 0.0)
        row[0] = lanes(first, second, third, 0.0)
        row[1] = lanes(l10, l20, l21, 0.0)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def substitute(self, i: Index, x: LanesArray) -> cython.void:
        row: LanesArray = self.blocks + 3 * i * self.width
        a: Lanes = splat(0.0)
        b: Lanes = splat(0.0)
        c: Lanes = splat(0.0)
        k: Index
        for k in range(min(self.width, self.rows - i) - 1, 0, -1):
            a = a + row[3 * k] * x[i + k]
            b = b + row[3 * k + 1] * x[i + k]
            c = c + row[3 * k + 2] * x[i + k]
        x2: double = (lane(x[i], 2) - total(c)) * lane(row[0], 2)
        x1: double = (lane(x[i], 1) - total(b)) * lane(row[0], 1) - lane(row[1], 2) * x2
        x0: double = (lane(x[i], 0) - total(a)) * lane(row[0], 0)
        x[i] = lanes(x0 - lane(row[1], 1) * x2 - lane(row[1], 0) * x1, x1, x2, 0.0)
