"""An order of the rows in which HHᵀ is a narrow band, and what that band costs."""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_int

from pipg_ros.solver.kernel.compressed import Compressed
from pipg_ros.solver.kernel.vectors import Memory


@cython.final
@cython.cclass
class Ordering:
    """Rows are neighbours if they share a piece: a run of columns, named by its first.

    It keeps the given order unless Cuthill and McKee's is cheaper to factor.
    """

    matrix: Compressed
    pieces: p_int
    memory: Memory
    order: p_int
    # For each place in the order, the earliest place of a neighbour.
    first: p_int
    # Multiplications to form the band, and to factor it; and its entries.
    assembly: double
    work: double
    storage: double

    @cython.cfunc
    def find(self, matrix: Compressed, pieces: p_int) -> object:
        self.matrix, self.pieces = matrix, pieces
        self.memory = Memory(matrix.rows + matrix.columns)
        given: p_int = self.memory.integers(matrix.rows)
        i: Index
        for i in range(matrix.rows):
            given[i] = i
        self.adopt(given)
        # Rows that share a piece are a dense block in any order, and stages overlap by one.
        if self.work > 3 * self.assembly:
            work: double = self.work
            self.adopt(self.by_levels())
            if self.work >= work:
                self.adopt(given)
        return self

    @cython.cfunc
    def adopt(self, order: p_int) -> cython.void:
        matrix: Compressed = self.matrix
        opened: p_int = self.memory.integers(matrix.columns)  # the first place, from the end
        uses: p_int = self.memory.integers(matrix.columns)
        self.order, self.first = order, self.memory.integers(matrix.rows)
        self.assembly = self.work = self.storage = 0.0
        i: Index
        k: Index
        for i in range(matrix.rows):
            longest: Index = matrix.rows - i
            products: Index = 0
            for k in range(matrix.starts[order[i]], matrix.starts[order[i] + 1]):
                piece: Index = self.pieces[matrix.indices[k]]
                since: Index = max(opened[piece], matrix.rows - i)
                opened[piece], longest = since, max(since, longest)
                uses[piece] += 1
                products += uses[piece]
            first: Index = matrix.rows - longest
            self.first[i] = first
            self.assembly += products
            self.storage += i + 1 - first
            # A dense row that comes late meets only the short rows before it.
            self.work += min(0.5 * (i - first) * (i - first), self.storage)

    @cython.cfunc
    def by_levels(self) -> p_int:
        """Outward from one end of each connected part, reversed. Rows that link everything last."""
        rows: Index = self.matrix.rows
        users: Compressed = self.matrix.transposed_into(self.pieces, self.matrix.columns)
        order: p_int = self.memory.integers(rows)
        queue: p_int = self.memory.integers(rows)
        row_marks: p_int = self.memory.integers(rows)
        piece_marks: p_int = self.memory.integers(self.matrix.columns)
        starts: p_int = self.matrix.starts
        dense: Index = 16 + 4 * self.matrix.count // rows
        end: Index = rows
        row: Index
        i: Index
        for row in range(rows):
            if starts[row + 1] - starts[row] > dense:
                end -= 1
                order[end], row_marks[row] = row, 2
        for row in range(rows):
            if not row_marks[row]:
                count: Index = self.spread(users, row, 1, row_marks, piece_marks, queue)
                self.spread(users, queue[count - 1], 2, row_marks, piece_marks, queue)
                for i in range(count):
                    order[end - 1 - i] = queue[i]
                end -= count
        return order

    @cython.cfunc
    @cython.exceptval(check=False)
    def spread(
        self,
        users: Compressed,
        start: Index,
        mark: Index,
        row_marks: p_int,
        piece_marks: p_int,
        queue: p_int,
    ) -> Index:
        """List and mark the rows under `mark` that `start` is linked to, the nearest first."""
        matrix: Compressed = self.matrix
        queue[0], row_marks[start] = start, mark
        done: Index = 0
        count: Index = 1
        j: Index
        k: Index
        while done < count:
            for k in range(matrix.starts[queue[done]], matrix.starts[queue[done] + 1]):
                piece: Index = self.pieces[matrix.indices[k]]
                if piece_marks[piece] < mark:
                    piece_marks[piece] = mark
                    for j in range(users.starts[piece], users.starts[piece + 1]):
                        if row_marks[users.indices[j]] < mark:
                            queue[count], row_marks[users.indices[j]] = users.indices[j], mark
                            count += 1
            done += 1
        return count


@cython.cfunc
def counting(size: Index, memory: Memory) -> p_int:
    """0, 1, 2, …: every column a piece of its own."""
    values: p_int = memory.integers(size)
    i: Index
    for i in range(size):
        values[i] = i
    return values
