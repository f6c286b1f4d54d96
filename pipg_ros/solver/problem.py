"""A conic problem, checked once so that nothing after it needs to."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pipg_ros.solver.arrays import Array, as_floats, as_vector
from pipg_ros.solver.cones import RowCone
from pipg_ros.solver.power_iteration import power_iteration
from pipg_ros.solver.sets import ConvexSet, Free

Part = TypeVar("Part", bound=RowCone | ConvexSet)

# Up to this many coupled variables, P's eigenvalues are checked outright.
_LARGEST_DENSE_CHECK = 500


class Problem:
    """min ½zᵀPz + qᵀz subject to Hz − g ∈ K and z ∈ D.

    P and H are dense, sparse, or None for zero and for no rows. `cones` cover the rows in order,
    and the sets of `domain` cover z in order; without a domain z is free. The data are copied.
    """

    def __init__(
        self,
        P: Any,
        q: ArrayLike,
        H: Any = None,
        g: ArrayLike | None = None,
        cones: Sequence[RowCone] = (),
        domain: Sequence[ConvexSet] | None = None,
    ) -> None:
        self.q = as_vector("q", q).copy()
        self.g = as_vector("g", () if g is None else g).copy()
        n, m = len(self.q), len(self.g)
        if n == 0:
            raise ValueError("q is empty: a problem needs a variable")
        self.P = _as_matrix("P", P, (n, n), f"q has {n} entries")
        self.H = _as_matrix("H", H, (m, n), f"g has {m} entries and q has {n}")
        self.cones = _as_parts("cones", cones, RowCone, m, "rows of H")
        sets = [Free(n)] if domain is None else domain
        self.domain = _as_parts("domain", sets, ConvexSet, n, "entries of z")
        self.P = _as_semidefinite(self.P)

    def project_domain(self, z: Array) -> Array:
        """The point of D nearest to z."""
        return np.concatenate([part.project(z[span]) for part, span in spans(self.domain)])

    def project_polar(self, w: Array) -> Array:
        """The point of K° nearest to w. Of Hz − g, this is what lies outside K."""
        pieces = [w[span] - cone.project(w[span]) for cone, span in spans(self.cones)]
        return np.concatenate([np.zeros(0), *pieces])

    def support(self, y: Array) -> float:
        """σ_D(y), the largest y · z over D."""
        return float(sum(part.support(y[span]) for part, span in spans(self.domain)))


def spans(parts: Sequence[Part]) -> Iterator[tuple[Part, slice]]:
    """Each cone or set with the entries that it covers."""
    start = 0
    for part in parts:
        yield part, slice(start, start + part.dimension)
        start += part.dimension


def _as_matrix(name: str, values: Any, shape: tuple[int, int], because: str) -> sparse.csr_matrix:
    if values is None:
        return sparse.csr_matrix(shape)
    if not sparse.issparse(values):
        values = as_floats(name, values)
        if values.size == 0 and shape[0] == 0:
            return sparse.csr_matrix(shape)
    if values.shape != shape:
        raise ValueError(f"{name} has shape {values.shape}; expected {shape}, since {because}")
    matrix = sparse.csr_matrix(values, copy=True)
    matrix.data = as_floats(name, matrix.data)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        k = int(np.argmin(np.isfinite(entries.data)))
        raise ValueError(
            f"{name}[{entries.row[k]}, {entries.col[k]}] is {entries.data[k]}; "
            "NaN and infinity are not allowed"
        )
    return matrix


def _as_parts(name: str, parts: Any, kind: type, size: int, what: str) -> tuple[Any, ...]:
    if isinstance(parts, (RowCone, ConvexSet)):
        raise ValueError(f"{name} must be a list; put the {type(parts).__name__} in one")
    parts = tuple(parts)
    for index, part in enumerate(parts):
        if not isinstance(part, kind):
            example = "a cone such as Zero" if kind is RowCone else "a set such as Box"
            raise ValueError(f"{name}[{index}] is a {type(part).__name__}; expected {example}")
    covered = sum(part.dimension for part in parts)
    if covered != size:
        raise ValueError(f"{name} covers {covered} {what}, but there are {size}")
    return parts


def _as_semidefinite(P: sparse.csr_matrix) -> sparse.csr_matrix:
    diagonal = P.diagonal()
    if diagonal.min() < 0:
        k = int(diagonal.argmin())
        raise ValueError(f"P is not positive semidefinite: P[{k}, {k}] is {diagonal[k]}")
    if P.nnz == np.count_nonzero(diagonal):
        return P
    root = np.sqrt(diagonal)
    skew = (P - P.T).tocoo()
    lopsided = np.abs(skew.data) > 1e-9 * root[skew.row] * root[skew.col]
    if lopsided.any():
        i, j = skew.row[lopsided][0], skew.col[lopsided][0]
        raise ValueError(
            f"P is not symmetric: P[{i}, {j}] is {P[i, j]} but P[{j}, {i}] is {P[j, i]}; "
            "pass the whole matrix, not one triangle"
        )
    P = ((P + P.T) / 2).tocsr()
    entries = P.tocoo()
    too_large = np.abs(entries.data) > (1 + 1e-6) * root[entries.row] * root[entries.col]
    if too_large.any():
        i, j = entries.row[too_large][0], entries.col[too_large][0]
        raise ValueError(
            f"P is not positive semidefinite: P[{i}, {j}] squared exceeds P[{i}, {i}] * P[{j}, {j}]"
        )
    used = np.flatnonzero(np.diff(P.indptr) > 1)
    if len(used):
        per_root = sparse.diags(1 / root[used])
        least, greatest = _extreme_eigenvalues(per_root @ P[used][:, used] @ per_root)
        # Published matrices are rounded to a few digits, which makes some slightly indefinite.
        if least < -1e-5 * greatest:
            raise ValueError(
                "P is not positive semidefinite: scaled to a unit diagonal, "
                f"it has an eigenvalue of {least:.3g} or less"
            )
    return P


def _extreme_eigenvalues(matrix: sparse.csr_matrix) -> tuple[float, float]:
    """Of a large matrix, estimates that lie between the true extremes."""
    size = matrix.shape[0]
    if size <= _LARGEST_DENSE_CHECK:
        values = np.linalg.eigvalsh(matrix.toarray())
        return values[0], values[-1]
    norm = power_iteration(matrix.dot, size)
    return norm - power_iteration(lambda z: norm * z - matrix @ z, size), norm
