"""A problem and its metric, as the kernel holds them. All of it is in the user's units."""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython.cimports.lanes import Lanes, LanesArray, if_below, splat

from pipg_ros.solver.kernel.exchange import Space
from pipg_ros.solver.kernel.matrices import RowMetric, Sparse
from pipg_ros.solver.kernel.vectors import Memory, add


@cython.final
@cython.cclass
class Model:
    """min ½zᵀPz + qᵀz, Hz − g ∈ K, z ∈ D, with P = diag(`diagonal`) + `coupled`."""

    # What a warm solve reads, and the rest.
    hot: Memory
    memory: Memory
    primal: Space
    dual: Space
    n: Index
    m: Index
    triples: cython.bint
    H: Sparse
    Ht: Sparse
    coupled: Sparse
    separable: cython.bint  # `coupled` is zero
    diagonal: LanesArray
    q: LanesArray
    g: LanesArray
    domain: list
    recession: list
    polar: list
    equalities: cython.bint  # `polar` is empty
    bounded = cython.declare(cython.bint, visibility="public")

    # diag(`stiffness`) ⪰ HᵀM⁻¹H and diag(`curvature`) ⪰ `coupled`: they bound the primal step.
    row_metric: RowMetric
    stiffness: LanesArray
    curvature: LanesArray
    # z / `column_scale` and `row_scale` · (Hz − g) are the equilibrated problem's.
    column_scale: LanesArray
    per_column_scale: LanesArray
    row_scale: LanesArray
    per_row_scale: LanesArray

    def __init__(self, layout: Any, metric: Any, blocks: tuple, hot: Memory) -> None:
        memory: Memory = Memory(6 * (layout.primal_length + layout.dual_length))
        self.hot, self.memory = hot, memory
        self.triples = layout.triples
        self.n, self.m = layout.primal_length, layout.dual_length
        self.primal = Space(layout.primal_slots, self.n, hot, memory)
        self.dual = Space(layout.dual_slots, self.m, hot, memory)
        self.H = Sparse(layout.H, self.triples, hot, memory)
        self.Ht = Sparse(layout.H.T.tocsr(), self.triples, hot, memory)
        self.coupled = Sparse(metric.coupled, False, hot, memory)
        self.separable = metric.coupled.nnz == 0
        self.diagonal = self.primal.filled(metric.diagonal, hot)
        self.q = hot.zeros(self.n)
        self.g = hot.zeros(self.m)
        self.domain, self.recession, self.polar = blocks
        self.equalities = not self.polar
        self.row_metric = RowMetric(metric.pivots, metric.below, self.triples, memory)
        self.stiffness = self.primal.filled(metric.stiffness, memory)
        self.curvature = self.primal.filled(metric.curvature, memory)
        self.column_scale = self.primal.filled(metric.column_scale, memory)
        self.per_column_scale = self.primal.filled(1.0 / metric.column_scale, memory)
        self.row_scale = self.dual.filled(metric.row_scale, memory)
        self.per_row_scale = self.dual.filled(1.0 / metric.row_scale, memory)

    def update(self, q: Any, g: Any) -> bool:
        return self.load(q, self.q, g, self.g)

    @cython.cfunc
    def load(self, primal: Any, z: LanesArray, dual: Any, w: LanesArray) -> cython.bint:
        """Load those that are not None. If `Space.stage` refuses either, load neither."""
        if not (primal is None or self.primal.stage(primal)):
            return False
        if not (dual is None or self.dual.stage(dual)):
            return False
        if primal is not None:
            self.primal.commit(z)
        if dual is not None:
            self.dual.commit(w)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def gain(self, i: Index, weight: Lanes) -> Lanes:
        """The length of a primal step with this proximal weight; zero where z has no entry."""
        return if_below(splat(0.0), weight, splat(1.0) / (weight + self.diagonal[i]), splat(0.0))

    def vectors(self) -> tuple:
        return self.primal.unload(self.q), self.dual.unload(self.g)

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
        i: Index
        if self.separable:
            for i in range(self.n):
                out[i] = self.diagonal[i] * z[i]
        else:
            self.coupled.multiply(z, out)
            for i in range(self.n):
                out[i] = out[i] + self.diagonal[i] * z[i]
