"""How the kernel stores a problem.

Where HHᵀ is a narrow band in some order, as a trajectory's is, the rows are factored. A trajectory
in space has H = h ⊗ I₃ besides; its xyz triples can be stored in four doubles each, so that one
vector instruction serves three axes. Any other problem is stored entry by entry.
"""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.libc.math import INFINITY

from pipg_ros.solver.kernel.blocks.boxes import BoxBlock
from pipg_ros.solver.kernel.blocks.python import PythonBlock
from pipg_ros.solver.kernel.blocks.rounds import RoundBlock
from pipg_ros.solver.kernel.compressed import Compressed
from pipg_ros.solver.kernel.product import Part
from pipg_ros.solver.kernel.set_up.cost import root_of, split_cost
from pipg_ros.solver.kernel.set_up.ordering import Ordering, counting
from pipg_ros.solver.kernel.vectors import Memory

# Unasked, rows are factored if that takes under this many multiplications, or under so many for
# each entry of the problem. Asked or not, a band must fit in memory.
CHEAP_WORK = cython.declare(double, 3e7)
CHEAP_WORK_PER_ENTRY = cython.declare(double, 300.0)
LARGEST_BAND = cython.declare(double, 2e7)
OWN_COST = cython.declare(double, 0.03)  # of its entry in P, for a variable that P couples


@cython.cfunc
def pieces_of(parts: list, size: Index, memory: Memory) -> p_int:
    """For each entry, the first of its set."""
    pieces: p_int = memory.integers(size)
    done: Index = 0
    part: Part
    _: Index
    k: Index
    for part in parts:
        for _ in range(part.count):
            for k in range(part.size):
                pieces[done + k] = done
            done += part.size
    return pieces


@cython.cfunc
def is_equality(cone: Part) -> cython.bint:
    return cone.kind is BoxBlock and cone.parameters[1] == INFINITY


@cython.cfunc
def has_python(parts: list) -> cython.bint:
    part: Part
    for part in parts:  # noqa: SIM110 (a generator would be Python's)
        if part.kind is PythonBlock:
            return True
    return False


@cython.final
@cython.cclass
class Layout:
    memory: Memory
    # The user's problem.
    H: Compressed
    pieces: p_int
    diagonal: p_double
    coupled: Compressed
    equalities: cython.bint
    # What the steps work on: H or its lifting, with the sets and pieces of its columns.
    matrix: Compressed
    parts: list
    matrix_pieces: p_int
    root_rows: Index
    ordering: Ordering  # None unless the rows are factored
    h: Compressed  # None unless they are triples

    @cython.cfunc
    def choose(
        self, P: Compressed, H: Compressed, sets: list, cones: list, wish: Any, scale: p_double
    ) -> object:
        """`wish` is `Settings.precondition`."""
        self.memory = Memory(H.columns + H.rows)
        self.H, self.matrix, self.parts = H, H, sets
        self.pieces = self.matrix_pieces = pieces_of(sets, H.columns, self.memory)
        self.diagonal = self.memory.doubles(H.columns)
        self.equalities = True
        cone: Part
        for cone in cones:
            self.equalities &= is_equality(cone)
        may_factor: cython.bint = wish is not False and not has_python(cones)
        # Newton's steps do best where each variable has a cost of its own, so leave it some.
        self.coupled = split_cost(P, self.pieces, OWN_COST if may_factor else 0.0, self.diagonal)
        if wish and self.equalities and not self.coupled.count:
            self.find_triples(scale)
        if self.h is None and may_factor:
            rootless: Compressed = Compressed(0, 0, 0)
            root = root_of(self.coupled) if self.coupled.count else rootless
            if root is None:
                self.coupled = split_cost(P, self.pieces, 0.0, self.diagonal)
                root = root_of(self.coupled)
            if wish or not (root is None or has_python(sets)):
                self.find_band(rootless if root is None else root, cones, wish is True)
        return self

    @cython.cfunc
    def find_triples(self, scale: p_double) -> cython.void:
        H: Compressed = self.H
        part: Part
        for part in self.parts:
            boxes: cython.bint = part.kind is BoxBlock and part.count % 3 == 0
            if not (boxes or (part.kind is RoundBlock and part.size == 3)):
                return
        i: Index
        k: Index
        for i in range(H.columns if scale else 0):
            if scale[i] != scale[i - i % 3]:
                return
        if H.rows == 0 or H.rows % 3:
            return
        h: Compressed = Compressed(H.rows // 3, H.columns // 3, H.count + 1)
        for i in range(H.rows):
            axis: Index = i % 3
            shift: Index = H.starts[i] - H.starts[i - axis]
            if H.starts[i + 1] - H.starts[i] != H.starts[i - axis + 1] - H.starts[i - axis]:
                return
            for k in range(H.starts[i], H.starts[i + 1]):
                column: Index = H.indices[k - shift]
                if (
                    column % 3
                    or H.indices[k] != column + axis
                    or H.values[k] != H.values[k - shift]
                ):
                    return
                if axis == 0:
                    h.add(column // 3, H.values[k])
            h.end_row(i // 3)
        ordering: Ordering = Ordering().find(h, counting(h.columns, self.memory))
        if 12.0 * h.rows * widest(ordering) <= 4 * LARGEST_BAND:
            self.h, self.ordering = h, ordering

    @cython.cfunc
    def find_band(self, root: Compressed, cones: list, asked: cython.bint) -> cython.void:
        """Lift the problem, if its rows are then worth factoring. With no root, P stays whole."""
        parts: list = list(self.parts)
        matrix: Compressed = self.H
        if root.rows or not self.equalities:
            matrix = self.lifted(root, cones, parts)
        pieces: p_int = pieces_of(parts, matrix.columns, self.memory)
        ordering: Ordering = Ordering().find(matrix, pieces)
        work: double = ordering.work + ordering.assembly
        storage: double = ordering.storage
        part: Part
        for part in parts:
            if part.kind is not PythonBlock:  # Four sets share a dense square.
                work += (part.count + 3.0) * part.size**3
                storage += (part.count + 3.0) * part.size**2
        cheap: double = CHEAP_WORK + CHEAP_WORK_PER_ENTRY * (matrix.count + matrix.columns)
        if matrix.rows and storage <= LARGEST_BAND and (asked or work <= cheap):
            self.matrix, self.parts, self.matrix_pieces = matrix, parts, pieces
            self.ordering, self.root_rows = ordering, root.rows

    @cython.cfunc
    def lifted(self, root: Compressed, cones: list, parts: list) -> Compressed:
        """[H −I 0; R 0 −I], with no slack for an equality. The new columns' sets join `parts`."""
        H: Compressed = self.H
        rows: Index = H.rows + root.rows
        matrix: Compressed = Compressed(rows, H.columns, H.count + rows + 1 + root.count)
        row: Index = 0
        cone: Part
        _: Index
        i: Index
        for cone in cones:
            slack: cython.bint = not is_equality(cone)
            if slack:
                boxes: cython.bint = cone.kind is BoxBlock
                parameters = (0.0, INFINITY) if boxes else cone.parameters
                part: Part = Part(cone.kind, cone.count, cone.size, parameters)
                part.axis_first = cone.axis_first
                parts.append(part)
            for _ in range(cone.count * cone.size):
                copy_row(H, row, matrix, row, slack)
                row += 1
        for i in range(root.rows):
            copy_row(root, i, matrix, row + i, True)
        parts.append(Part(BoxBlock, root.rows, 1, (-INFINITY, INFINITY)))
        return matrix


@cython.cfunc
def widest(ordering: Ordering) -> Index:
    """How far apart two rows that share a column can be."""
    result: Index = 0
    i: Index
    for i in range(ordering.matrix.rows):
        result = max(result, i - ordering.first[i])
    return result


@cython.cfunc
@cython.exceptval(check=False)
def copy_row(
    source: Compressed, row: Index, target: Compressed, place: Index, slack: cython.bint
) -> cython.void:
    shift: Index = target.count - source.starts[row]
    k: Index
    for k in range(source.starts[row], source.starts[row + 1]):
        target.indices[shift + k], target.values[shift + k] = source.indices[k], source.values[k]
    target.count = shift + source.starts[row + 1]
    if slack:
        target.add(target.columns, -1.0)
        target.columns += 1
    target.end_row(place)
