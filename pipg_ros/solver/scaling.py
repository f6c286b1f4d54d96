"""Scales for rows and columns, and the part of P that a projection can take exactly."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from pipg_ros.solver.arrays import Array
from pipg_ros.solver.cones import RowCone
from pipg_ros.solver.problem import Problem, spans
from pipg_ros.solver.sets import ConvexSet

_RUIZ_PASSES = 10


class Pieces:
    """The runs of entries that must share one value: a ball under unequal scales is no ball."""

    def __init__(self, parts: Sequence[RowCone | ConvexSet]) -> None:
        starts = [np.arange(at.start, at.stop, part._piece_size()) for part, at in spans(parts)]
        self._starts = np.concatenate([np.zeros(0, dtype=int), *starts])
        self._sizes = np.diff(self._starts, append=sum(part.dimension for part in parts))

    def largest(self, values: Array) -> Array:
        """Each entry replaced by the largest of its piece."""
        if len(values) == len(self._starts):
            return values
        return np.repeat(np.maximum.reduceat(values, self._starts), self._sizes)


def split_cost(P: sparse.csr_matrix, pieces: Pieces) -> tuple[Array, sparse.csr_matrix]:
    """P = diag(diagonal) + coupled, both semidefinite, with the diagonal even within each piece."""
    entries = P.diagonal()
    alone = np.diff(P.indptr) == (entries != 0)
    diagonal = -pieces.largest(-np.where(alone, entries, 0.0))
    coupled = (P - sparse.diags(diagonal)).tocsr()
    coupled.eliminate_zeros()
    return diagonal, coupled


def equilibrate(problem: Problem, pieces: Pieces, scale: Array | None) -> tuple[Array, Array]:
    """Row and column scales that bring H's entries near one. A given `scale` fixes the columns'.

    Ruiz's passes even out the largest entries; Pock and Chambolle's last one evens out the sums.
    """
    m, n = problem.H.shape
    entries = problem.H.tocoo()
    row_pieces = Pieces(problem.cones)
    rows, columns = np.ones(m), np.ones(n) if scale is None else scale

    def sizes() -> Array:
        return np.abs(entries.data) * rows[entries.row] * columns[entries.col]

    if scale is not None:
        norms = np.sqrt(np.bincount(entries.row, sizes() ** 2, m))
        return 1 / _or_one(row_pieces.largest(norms)), columns
    for remaining in range(_RUIZ_PASSES, -1, -1):
        gather = np.maximum if remaining else np.add
        by_row, by_column, current = np.zeros(m), np.zeros(n), sizes()
        gather.at(by_row, entries.row, current)
        gather.at(by_column, entries.col, current)
        rows = rows / np.sqrt(_or_one(row_pieces.largest(by_row)))
        columns = columns / np.sqrt(_or_one(pieces.largest(by_column)))
    # H says nothing of a variable that is in no row; its cost does.
    cost = pieces.largest(np.maximum(np.abs(problem.q), np.sqrt(problem.P.diagonal())))
    unused = pieces.largest(np.bincount(entries.col, minlength=n).astype(float)) == 0
    typical = np.max((columns * cost)[~unused], initial=0.0) or 1.0
    return rows, np.where(unused & (cost > 0), typical / _or_one(cost), columns)


def _or_one(values: Array) -> Array:
    return np.where(values > 0, values, 1.0)
