"""A problem and its metric, as the kernel holds them. All of it is in the user's units."""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double, p_int
from cython.cimports.lanes import Lanes, LanesArray, as_doubles, if_below, splat

from pipg_ros.solver.kernel.exchange import ENDLESS, Space
from pipg_ros.solver.kernel.matrices import RowMetric, Sparse
from pipg_ros.solver.kernel.product import Part, Product
from pipg_ros.solver.kernel.vectors import Memory, add, clear, weigh


@cython.final
@cython.cclass
class Model:
    """min ½zᵀPz + qᵀz, Hz − g ∈ K, z ∈ D, with P = diag(`diagonal`) + `coupled`.

    A problem whose rows are factored may be `lifted`, so that it has only equalities and a diagonal
    cost. Each row in a cone gets a slack variable s ∈ K, with Hz − s = g. For `coupled` = RᵀR there
    are more rows, Rz − y = 0, and y costs ½‖y‖². Verdicts are always on the user's problem.
    """

    # What a warm solve reads, and the rest.
    hot: Memory
    memory: Memory
    primal: Space
    dual: Space
    n: Index
    m: Index
    triples: cython.bint
    factored: cython.bint
    lifted: cython.bint
    own: LanesArray  # if lifted: one for the user's variables, zero for s and y
    own_rows: LanesArray  # and one for the user's rows, zero for R's
    H: Sparse
    Ht: Sparse
    coupled: Sparse  # None if it is zero
    separable: cython.bint  # The steps need only `diagonal`.
    diagonal: LanesArray
    q: LanesArray
    g: LanesArray
    domain: Product
    sets: list  # the user's parts of `domain`
    bounded: cython.bint  # as they are
    polar: Product  # None if all the user's rows are equalities
    equalities: cython.bint  # The steps leave w free.
    cone_rows: LanesArray  # if lifted: w in the order that `polar` takes
    strictly_convex: cython.bint  # Every variable has a `diagonal` cost.
    curved: cython.bint  # Most have.
    smooth: cython.bint  # Every projection has a Jacobian.

    # diag(`stiffness`) ⪰ HᵀM⁻¹H and diag(`curvature`) ⪰ `coupled`: they bound the primal step.
    row_metric: RowMetric
    band: p_int  # if in tiles: the top of each column of HHᵀ
    stiffness: LanesArray
    curvature: LanesArray
    first_ratio: double  # of the dual step to the primal
    # z / `column_scale` and `row_scale` · (Hz − g) are the equilibrated problem's.
    column_scale: LanesArray
    per_column_scale: LanesArray
    row_scale: LanesArray
    per_row_scale: LanesArray
    largest_row: double  # of `per_row_scale`

    def update(self, q: Any, g: Any) -> bool:
        """Load those that are not None. If either is not plain and finite, load neither."""
        if not self.stage(q, g) or (g is not None and self.dual.least_staged() <= -ENDLESS):
            return False
        self.commit(q, self.q, g, self.g)
        return True

    def update_with(self, q: Any, g: Any) -> None:
        """For vectors that have been checked."""
        if not self.stage(q, g):
            raise ValueError("q and g must be plain, finite vectors")
        self.commit(q, self.q, g, self.g)

    def update_set(self, index: Index, parameters: Any) -> None:
        part: Part = self.sets[index]
        bounded: cython.bint = part.bounded
        part.bounded = part.block.load(part.first, part.count, parameters)
        if part.bounded != bounded:
            self.note_bounds()

    def vectors(self) -> tuple:
        return self.primal.unload(self.q), self.dual.unload(self.g)

    @cython.cfunc
    def note_bounds(self) -> cython.void:
        part: Part
        self.bounded = True
        for part in self.sets:
            self.bounded &= part.bounded

    @cython.cfunc
    def stage(self, primal: Any, dual: Any) -> cython.bint:
        return (primal is None or self.primal.stage(primal)) and (
            dual is None or self.dual.stage(dual)
        )

    @cython.cfunc
    def commit(self, primal: Any, z: LanesArray, dual: Any, w: LanesArray) -> cython.void:
        if primal is not None:
            self.primal.commit(z)
        if dual is not None:
            self.dual.commit(w)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def gain(self, i: Index, weight: Lanes) -> Lanes:
        """The length of a primal step with this proximal weight; zero where z has no entry."""
        return if_below(splat(0.0), weight, splat(1.0) / (weight + self.diagonal[i]), splat(0.0))

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def residual(self, z: LanesArray, out: LanesArray) -> cython.void:
        """out = Hz − g."""
        self.H.multiply(z, out)
        add(self.m, out, -1.0, self.g, out)

    @cython.cfunc
    @cython.exceptval(check=False)
    def multiply_p(self, z: LanesArray, out: LanesArray) -> cython.void:
        """For a z with only the user's entries."""
        i: Index
        if self.coupled is None:
            weigh(self.n, self.diagonal, z, out)
        else:
            self.coupled.multiply(z, out)
            for i in range(self.n):
                out[i] = out[i] + self.diagonal[i] * z[i]

    @cython.cfunc
    def project_polar(self, w: LanesArray) -> cython.int:
        """Move w into the user's K°. Nothing is left of it in the rows of R."""
        if self.polar is None:
            if self.lifted:
                weigh(self.m, self.own_rows, w, w)
            return 0
        if not self.lifted:
            return self.polar.project(w)
        i: Index
        for i in range(self.dual.size):
            as_doubles(self.cone_rows)[self.polar.slots[i]] = as_doubles(w)[self.dual.slots[i]]
        self.polar.project(self.cone_rows)
        clear(self.m, w)
        for i in range(self.dual.size):
            as_doubles(w)[self.dual.slots[i]] = as_doubles(self.cone_rows)[self.polar.slots[i]]
        return 0

    @cython.cfunc
    def lift(
        self, z: LanesArray, w: LanesArray, columns: LanesArray, rows: LanesArray
    ) -> cython.int:
        """Fill in what goes with the user's z and w: s = Hz − g, and Rz as y and as its price."""
        i: Index
        weigh(self.n, self.own, z, z)
        self.residual(z, rows)
        self.Ht.multiply(rows, columns)
        for i in range(self.n):
            added: Lanes = (self.own[i] - 1.0) * columns[i]
            z[i], columns[i] = z[i] + added, self.diagonal[i] * added
        self.project_polar(w)
        self.H.multiply(columns, rows)
        add(self.m, w, -1.0, rows, w)
        return 0
