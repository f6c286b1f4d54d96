"""Turn what users pass as P and H into the kernel's `Compressed`, or say what is wrong with it."""

from typing import Any

import numpy as np
from scipy import sparse

from pipg_ros.solver.arrays import as_floats, plain_copy
from pipg_ros.solver.kernel import compiled
from pipg_ros.solver.power_iteration import power_iteration

# Up to this many coupled variables, P's eigenvalues are checked outright.
_LARGEST_DENSE_CHECK = 500
# Published matrices are rounded to a few digits, and some are computed in single precision. That
# leaves them lopsided or indefinite by up to this share.
_ROUNDED = 1e-5
# With cold caches, asking SciPy what a matrix is takes as long as reading it.
_BY_ROWS = {
    sparse.csr_matrix: True,
    sparse.csr_array: True,
    sparse.csc_matrix: False,
    sparse.csc_array: False,
}


def as_matrix(name: str, values: Any, shape: tuple[int, int]) -> Any:
    ours = type(values) is compiled.Compressed
    if not (values is None or ours or type(values) in _BY_ROWS or sparse.issparse(values)):
        values = as_floats(name, values)
        if values.size == 0 and shape[0] == 0:
            values = None
    if values is None:
        return compiled.Compressed(*shape, 0)
    if values.shape != shape:
        rows = f"g has {shape[0]} entries and q has {shape[1]}"
        because = rows if name == "H" else f"q has {shape[1]} entries"
        raise ValueError(f"{name} has shape {values.shape}; expected {shape}, since {because}")
    matrix = values if ours else _compress(name, values, shape)
    if not matrix.is_finite():
        entries = to_scipy(matrix).tocoo()
        k = int(np.argmin(np.isfinite(entries.data)))
        raise ValueError(
            f"{name}[{entries.row[k]}, {entries.col[k]}] is {entries.data[k]}; "
            "NaN and infinity are not allowed"
        )
    return matrix


def as_cost(values: Any, size: int) -> Any:
    P = as_matrix("P", values, (size, size))
    symmetric = compiled.plainly_semidefinite(P, _ROUNDED)
    return symmetric or _compress("P", _as_semidefinite(to_scipy(P)), P.shape)


def to_scipy(matrix: Any) -> sparse.csr_matrix:
    return sparse.csr_matrix(matrix.arrays(), matrix.shape)


def from_rows(data: Any, indices: Any, starts: Any, shape: tuple[int, int]) -> Any:
    """From the three arrays of compressed rows. `Problem` takes the result as P or H."""
    return compiled.compress(data, indices, starts, shape, True) or compiled.compress(
        *_plain(data, indices, starts), shape, True
    )


def from_diagonal(values: Any) -> Any:
    starts = np.arange(len(values) + 1, dtype=np.intc)
    return from_rows(values, starts, starts, (len(values), len(values)))


def _compress(name: str, values: Any, shape: tuple[int, int]) -> Any:
    if type(values) not in _BY_ROWS:
        if isinstance(values, np.ndarray):
            rows, columns = np.nonzero(values)
            starts = np.searchsorted(rows, np.arange(len(values) + 1))
            return from_rows(values[rows, columns], columns, starts, shape)
        values = values.tocsr()
    data, by_rows = as_floats(name, values.data), _BY_ROWS.get(type(values), True)
    try:
        return compiled.compress(
            data, values.indices, values.indptr, shape, by_rows
        ) or compiled.compress(*_plain(data, values.indices, values.indptr), shape, by_rows)
    except ValueError as error:
        raise ValueError(f"{name} is no valid sparse matrix: {error}") from None


def _plain(data: Any, indices: Any, starts: Any) -> tuple[Any, Any, Any]:
    return plain_copy(data), plain_copy(indices, np.intc), plain_copy(starts, np.intc)


def _as_semidefinite(P: sparse.csr_matrix) -> sparse.csr_matrix:
    """For a P without a cheap root. It names the fault, if there is one."""
    diagonal = P.diagonal()
    if diagonal.min() < 0:
        k = int(diagonal.argmin())
        raise ValueError(f"P is not positive semidefinite: P[{k}, {k}] is {diagonal[k]}")
    root = np.sqrt(diagonal)
    skew = (P - P.T).tocoo()
    lopsided = np.abs(skew.data) > _ROUNDED * root[skew.row] * root[skew.col]
    if lopsided.any():
        i, j = skew.row[lopsided][0], skew.col[lopsided][0]
        raise ValueError(
            f"P is not symmetric: P[{i}, {j}] is {P[i, j]} but P[{j}, {i}] is {P[j, i]}; "
            "pass the whole matrix, not one triangle"
        )
    P = ((P + P.T) / 2).tocsr()
    entries = P.tocoo()
    too_large = np.abs(entries.data) > (1 + _ROUNDED) * root[entries.row] * root[entries.col]
    if too_large.any():
        i, j = entries.row[too_large][0], entries.col[too_large][0]
        raise ValueError(
            f"P is not positive semidefinite: P[{i}, {j}] squared exceeds P[{i}, {i}] * P[{j}, {j}]"
        )
    used = np.flatnonzero(np.diff(P.indptr) > 1)
    if len(used):
        per_root = sparse.diags(1 / root[used])
        least, greatest = _extreme_eigenvalues(per_root @ P[used][:, used] @ per_root)
        if least < -_ROUNDED * greatest:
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
