"""The step sizes: one for each variable, and a metric for the rows, bounded by power iteration."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pipg_ros.solver.arrays import Array, as_vector
from pipg_ros.solver.layout import Layout, bandwidth, lay_out
from pipg_ros.solver.power_iteration import power_iteration
from pipg_ros.solver.problem import Problem
from pipg_ros.solver.scaling import Pieces, equilibrate, split_cost

_LARGEST_BAND = 50_000_000
_MARGIN = 1.03  # Power iteration comes to a norm from below.


@dataclass(frozen=True)
class Metric:
    """The kernel's `Model` and `RowMetric` say what each field is. `ratio` is the first β."""

    diagonal: Array
    coupled: sparse.csr_matrix
    column_scale: Array
    row_scale: Array
    pivots: Array
    below: Array
    stiffness: Array
    curvature: Array
    ratio: float


def prepare(problem: Problem, precondition: bool, scale: ArrayLike | None) -> tuple[Layout, Metric]:
    pieces = Pieces(problem.domain)
    diagonal, coupled = split_cost(problem.P, pieces)
    rows, columns = equilibrate(problem, pieces, _as_scale(scale, pieces, len(problem.q)))
    layout = lay_out(problem, precondition, coupled.nnz == 0, columns)

    spread = np.zeros(layout.H.shape[1])
    spread[layout.columns[0]] = columns[layout.columns[1]]
    scaled = (layout.H @ sparse.diags(spread)).tocsr()
    pivots, below, norm = _row_metric(scaled, layout, rows)

    return layout, Metric(
        diagonal=diagonal,
        coupled=coupled,
        column_scale=columns,
        row_scale=rows,
        pivots=pivots,
        below=below,
        stiffness=norm / columns**2,
        curvature=_curvature(coupled, pieces),
        ratio=_first_ratio(problem, rows, columns),
    )


def _first_ratio(problem: Problem, rows: Array, columns: Array) -> float:
    """A guess at ‖w‖ / ‖z‖ in the scaled problem. Data that is only rounding error is no guide."""
    cost = float(np.linalg.norm(columns * problem.q))
    size = float(np.linalg.norm(rows * problem.g))
    linear = (cost if cost > 1e-9 else 0.0) / (size if size > 1e-9 else 1.0)
    quadratic = problem.P.diagonal() * columns**2
    return linear + (float(np.median(quadratic[quadratic > 0])) if problem.P.nnz else 0.0) or 1.0


def _as_scale(scale: ArrayLike | None, pieces: Pieces, size: int) -> Array | None:
    if scale is None:
        return None
    values = as_vector("scale", scale, size)
    if values.min() <= 0:
        raise ValueError(f"scale[{values.argmin()}] is {values.min()}; a scale must be positive")
    uneven = np.flatnonzero(pieces.largest(values) != values)
    if len(uneven):
        raise ValueError(f"scale[{uneven[0]}] differs from the rest of its set; only a Box's may")
    return values


def _row_metric(H: sparse.csr_matrix, layout: Layout, rows: Array) -> tuple[Array, Array, float]:
    """The pivots and bands of M, and the norm of HᵀM⁻¹H."""
    count = layout.banded_rows
    if layout.triples:
        return *_factor(H), 1.0
    pivots = np.empty(len(rows))
    pivots[layout.dual_slots] = rows**-2.0
    rest, rest_pivots = H[count:], pivots[count:]
    transposed = rest.T.tocsr()
    norm = (
        _MARGIN * power_iteration(lambda z: transposed @ (rest @ z / rest_pivots), H.shape[1])
        or 1.0
    )
    if count == 0:
        return pivots, np.zeros((0, 0)), norm
    # The orthonormal rows have norm one; the others are brought to the same.
    pivots[count:] *= norm
    pivots[:count], below = _factor(H[:count])
    return pivots, below, 2.0 if rest.nnz else 1.0


def _factor(H: sparse.csr_matrix) -> tuple[Array, Array]:
    """HHᵀ = L diag(pivots) Lᵀ, with a little added so that redundant rows do no harm."""
    from scipy.linalg import cholesky_banded  # Slow to import, and the default does without it.

    count, bands = H.shape[0], max(bandwidth(H), 2)
    if count * bands > _LARGEST_BAND:
        raise ValueError(
            f"precondition=True needs a narrow band, but {count} equality rows have one of {bands}"
        )
    gram = sparse.tril(H @ H.T).tocoo()
    band = np.zeros((bands + 1, count))
    band[gram.row - gram.col, gram.col] = gram.data
    band[0] = np.where(band[0] > 0, band[0] * (1 + 1e-9), 1.0)
    factor = cholesky_banded(band, lower=True)
    return factor[0] ** 2, factor[1:] / factor[0]


def _curvature(coupled: sparse.csr_matrix, pieces: Pieces) -> Array:
    """A multiple of the diagonal, even within each piece, that bounds `coupled` from above."""
    diagonal = pieces.largest(coupled.diagonal())
    if coupled.nnz == 0:
        return diagonal
    unit = np.divide(1.0, np.sqrt(diagonal), out=np.zeros(len(diagonal)), where=diagonal > 0)
    return diagonal * _MARGIN * power_iteration(lambda z: unit * (coupled @ (unit * z)), len(unit))
