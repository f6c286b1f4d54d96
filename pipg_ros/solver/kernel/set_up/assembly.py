"""From a checked problem to the `Model` that the steps work on."""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.lanes import LanesArray, as_doubles, if_below, magnitude, root, splat
from cython.cimports.libc.math import INFINITY, sqrt

from pipg_ros.solver.kernel.blocks.block import Block
from pipg_ros.solver.kernel.blocks.python import PythonBlock
from pipg_ros.solver.kernel.compressed import Compressed
from pipg_ros.solver.kernel.exchange import Space, read
from pipg_ros.solver.kernel.matrices import RowMetric, Sparse
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.product import Product
from pipg_ros.solver.kernel.round_plane import OFF_AXIS
from pipg_ros.solver.kernel.set_up.cost import diagonal_of
from pipg_ros.solver.kernel.set_up.layout import Layout, has_python, pieces_of, widest
from pipg_ros.solver.kernel.set_up.metric import factor_tiles, factor_triples, first_ratio, norm_of
from pipg_ros.solver.kernel.set_up.sizes import equilibrate, find_sizes, row_square, share
from pipg_ros.solver.kernel.tile_matrix import TileMatrix
from pipg_ros.solver.kernel.vectors import Memory, largest, rescale, weigh


def set_up(
    P: Compressed, q: Any, H: Compressed, g: Any, sets: list, cones: list, wish: Any, scale: Any
) -> Model:
    """`sets` and `cones` are `Part`s, of D and of K°. `wish` is `Settings.precondition`."""
    return Assembly().build(P, q, H, g, sets, cones, wish, scale)


@cython.final
@cython.cclass
class Assembly:
    """Its arrays are in the user's order, followed by what the lifting adds."""

    model: Model
    layout: Layout
    memory: Memory
    row_slots: p_int

    @cython.cfunc
    def build(
        self,
        P: Compressed,
        q: Any,
        H: Compressed,
        g: Any,
        sets: list,
        cones: list,
        wish: Any,
        scale: Any,
    ) -> Model:
        self.memory = Memory(2 * (H.rows + H.columns))
        given: p_double = cython.NULL
        if scale is not None:
            given = self.memory.doubles(H.columns)
            read(scale, -1, H.columns, given)
        self.layout = Layout().choose(P, H, sets, cones, wish, given)
        self.model = Model()
        model: Model = self.model
        self.place_entries(sets, cones)
        model.update_with(q, g)
        self.place_matrices()
        curvature: p_double = diagonal_of(P, self.memory)
        sizes: p_double = self.memory.doubles(self.layout.matrix.columns)
        if given:
            self.take_sizes(given, sizes)
        else:
            self.guess_sizes(curvature, sizes)
        self.scale(sizes, cones, not given)
        self.choose_steps()
        model.first_ratio = first_ratio(model, curvature, sizes)
        return model

    @cython.cfunc
    def place_entries(self, sets: list, cones: list) -> cython.void:
        model: Model = self.model
        layout: Layout = self.layout
        rows: Index = layout.matrix.rows
        expected: Index = (rows + layout.matrix.columns) // 3 + 8
        model.hot, model.memory = Memory(18 * expected), Memory(18 * expected)
        model.triples, model.factored = layout.h is not None, layout.ordering is not None
        model.lifted = layout.matrix is not layout.H
        model.equalities = layout.equalities or model.lifted
        model.separable = layout.root_rows or not layout.coupled.count
        model.smooth = not has_python(sets)
        model.domain = Product(layout.parts, model.triples, model.hot, model.memory)
        model.n, model.sets = model.domain.length, sets
        model.note_bounds()
        if not layout.equalities:
            model.polar = Product(cones, False, model.memory, model.memory)
        i: Index
        if model.polar is not None and not model.factored:
            model.m, self.row_slots = model.polar.length, model.polar.slots
        else:
            model.m = rows // 3 if model.triples else (rows + 3) // 4
            self.row_slots = model.hot.integers(rows)
            for i in range(rows):
                if model.triples:
                    self.row_slots[3 * layout.ordering.order[i // 3] + i % 3] = i + i // 3
                else:
                    self.row_slots[layout.ordering.order[i] if model.factored else i] = i
        model.primal = Space().place(layout.H.columns, model.n, model.domain.slots, model.memory)
        model.dual = Space().place(layout.H.rows, model.m, self.row_slots, model.memory)
        model.q, model.g = model.hot.zeros(model.n), model.hot.zeros(model.m)
        model.diagonal = self.by_column(layout.diagonal, layout.H.columns, model.hot)
        costly: Index = 0
        for i in range(layout.H.columns):
            costly += layout.diagonal[i] > 0
        model.strictly_convex = layout.equalities and costly == layout.H.columns
        model.curved = 2 * costly > layout.H.columns
        if model.lifted:
            model.own, model.own_rows = model.memory.zeros(model.n), model.memory.zeros(model.m)
            if model.polar is not None:
                model.cone_rows = model.memory.zeros(model.polar.length)
            for i in range(layout.H.rows):
                as_doubles(model.own_rows)[self.row_slots[i]] = 1.0
            for i in range(layout.H.columns):
                as_doubles(model.own)[model.domain.slots[i]] = 1.0
            for i in range(layout.matrix.columns - layout.root_rows, layout.matrix.columns):
                as_doubles(model.diagonal)[model.domain.slots[i]] = 1.0

    @cython.cfunc
    def place_matrices(self) -> cython.void:
        model: Model = self.model
        layout: Layout = self.layout
        slots: p_int = model.domain.slots
        if layout.coupled.count:
            coupled: Compressed = layout.coupled.transposed_into(slots, 4 * model.n)
            model.coupled = Sparse().of_rows(
                coupled.transposed_into(slots, 4 * model.n), False, model.hot
            )
        if model.factored and not model.triples:
            self.place_tiles()
            return
        rows: Compressed
        if model.triples:
            rows = layout.h.transposed_into(self.of_triples(slots, layout.h.columns), model.n)
            rows = rows.transposed_into(self.of_triples(self.row_slots, model.m), model.m)
        else:
            rows = layout.H.transposed_into(slots, 4 * model.n)
            rows = rows.transposed_into(self.row_slots, 4 * model.m)
        model.H = Sparse().of_rows(rows, model.triples, model.hot)
        model.Ht = Sparse().of_rows(rows.transposed(), model.triples, model.hot)

    @cython.cfunc
    def place_tiles(self) -> cython.void:
        model: Model = self.model
        layout: Layout = self.layout
        leaders: p_int = self.memory.integers(model.n)
        block: Block
        i: Index
        for block in model.domain.blocks:
            size: Index = 1 if type(block) is PythonBlock else block.size
            for i in range(block.length):
                leaders[block.start + i] = block.start + i - i % size
        tiles: TileMatrix = TileMatrix()
        tiles.height, tiles.width = model.m, model.n
        tiles.fill(layout.matrix, layout.ordering.order, model.domain.slots, leaders, model.hot)
        model.H, model.Ht = Sparse().of_tiles(tiles, False), Sparse().of_tiles(tiles, True)
        model.band = model.hot.integers(model.m)
        for i in range(layout.matrix.rows):
            top: Index = layout.ordering.first[i] // 4
            model.band[i // 4] = min(model.band[i // 4], top) if i % 4 else top

    @cython.cfunc
    def of_triples(self, slots: p_int, count: Index) -> p_int:
        places: p_int = self.memory.integers(count)
        i: Index
        for i in range(count):
            places[i] = slots[3 * i] // 4
        return places

    @cython.cfunc
    def take_sizes(self, given: p_double, sizes: p_double) -> cython.void:
        i: Index
        for i in range(self.layout.H.columns):
            sizes[i] = given[i]
            if given[i] != given[self.layout.pieces[i]]:
                raise ValueError(f"scale[{i}] differs from the rest of its set; only a Box's may")

    @cython.cfunc
    def guess_sizes(self, curvature: p_double, sizes: p_double) -> cython.void:
        model: Model = self.model
        H: Compressed = self.layout.H
        pieces: p_int = self.layout.pieces
        i: Index
        if model.triples:
            pieces = self.memory.integers(H.columns)
            for i in range(H.columns):
                pieces[i] = i - i % 3
        model.domain.measure(len(model.sets), sizes)
        # A start that is given as a fixed point says as much as one that is given in g.
        nearest: LanesArray = self.memory.zeros(model.n)
        rows: LanesArray = self.memory.zeros(model.m)
        model.domain.project(nearest)
        for i in range(model.n):
            nearest[i] = if_below(magnitude(nearest[i]), splat(OFF_AXIS), splat(0.0), nearest[i])
        model.residual(nearest, rows)
        model.dual.gather(rows, model.dual.staged)
        find_sizes(H, model.dual.staged, model.primal.staged, curvature, pieces, sizes)

    @cython.cfunc
    def scale(self, sizes: p_double, cones: list, guessed: cython.bint) -> cython.void:
        """Give each row unit length, and each slack the size of its row."""
        model: Model = self.model
        layout: Layout = self.layout
        matrix: Compressed = layout.matrix
        rows: p_double = self.memory.doubles(matrix.rows)
        pieces: p_int = pieces_of(cones, matrix.rows, self.memory)
        i: Index
        for i in range(matrix.rows):
            rows[i] = sqrt(row_square(matrix, i, sizes))
            if i >= layout.H.rows:
                pieces[i] = i
        share(matrix.rows, pieces, True, rows)
        for i in range(matrix.rows):
            rows[i] = rows[i] or (abs(model.dual.staged[i]) if i < layout.H.rows else 0.0) or 1.0
            end: Index = matrix.starts[i + 1]
            if end > matrix.starts[i] and matrix.indices[end - 1] >= layout.H.columns:
                sizes[matrix.indices[end - 1]] = rows[i]
            rows[i] = 1.0 / rows[i]
        share(matrix.rows, pieces, False, rows)
        share(matrix.columns, layout.matrix_pieces, True, sizes)
        if guessed and not model.factored:
            equilibrate(matrix, pieces, layout.pieces, rows, sizes)
        model.column_scale = self.by_column(sizes, matrix.columns, model.memory)
        model.row_scale = model.memory.zeros(model.m)
        for i in range(matrix.rows):
            as_doubles(model.row_scale)[self.row_slots[i]] = usable(rows[i])
        for i in range(matrix.columns):
            usable(sizes[i])
        model.per_column_scale = self.inverse(model.n, model.column_scale)
        model.per_row_scale = self.inverse(model.m, model.row_scale)
        model.largest_row = largest(model.m, model.per_row_scale, cython.NULL)

    @cython.cfunc
    def choose_steps(self) -> cython.void:
        model: Model = self.model
        layout: Layout = self.layout
        model.row_metric = RowMetric()
        model.row_metric.rows = model.m
        model.stiffness, model.curvature = model.memory.zeros(model.n), model.memory.zeros(model.n)
        weigh(model.n, model.per_column_scale, model.per_column_scale, model.stiffness)
        if model.triples:
            factor_triples(model, max(widest(layout.ordering), 2))
        elif model.factored:
            factor_tiles(model)
        else:
            inverse: LanesArray = model.memory.zeros(model.m)
            weigh(model.m, model.row_scale, model.row_scale, inverse)
            model.row_metric.inverse = as_doubles(inverse)
            rescale(model.n, norm_of(model, model.column_scale, True) or 1.0, model.stiffness)
        if not model.separable:  # A multiple of the diagonal, even within each piece, bounds it.
            diagonal: p_double = diagonal_of(layout.coupled, self.memory)
            share(layout.H.columns, layout.pieces, True, diagonal)
            model.curvature = self.by_column(diagonal, layout.H.columns, model.memory)
            unit: LanesArray = self.inverse(model.n, model.curvature)
            i: Index
            for i in range(model.n):
                unit[i] = root(unit[i])
            rescale(model.n, norm_of(model, unit, False), model.curvature)

    @cython.cfunc
    def by_column(self, values: p_double, count: Index, memory: Memory) -> LanesArray:
        vector: LanesArray = memory.zeros(self.model.n)
        i: Index
        for i in range(count):
            as_doubles(vector)[self.model.domain.slots[i]] = values[i]
        return vector

    @cython.cfunc
    def inverse(self, length: Index, x: LanesArray) -> LanesArray:
        out: LanesArray = self.model.memory.unset(length)
        i: Index
        for i in range(length):
            out[i] = if_below(splat(0.0), x[i], splat(1.0) / x[i], splat(0.0))
        return out


@cython.cfunc
def usable(scale: double) -> double:
    if not 0 < scale * scale < INFINITY:
        raise ValueError("the problem's numbers are too large or too small to be scaled")
    return scale
