"""Read the Maros-Mészáros problems and Netlib's infeasible linear programs."""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import loadmat

from benchmarks.peers.conic import Array

_INFINITY = 1e20


@dataclass(frozen=True)
class QuadraticProgram:
    """min x'Px/2 + q'x + constant with row_lower <= Ax <= row_upper and lower <= x <= upper."""

    name: str
    P: sparse.csc_matrix
    q: Array
    constant: float
    A: sparse.csr_matrix
    row_lower: Array
    row_upper: Array
    lower: Array
    upper: Array
    #: The published optimum, or None for an infeasible problem.
    optimum: float | None

    def objective(self, x: Array) -> float:
        """Return the cost at `x`."""
        return float(x @ (self.P @ x) / 2 + self.q @ x + self.constant)

    def violation(self, x: Array) -> float:
        """Return the worst violation at `x`, relative to the bound where that is above 1."""
        rows, lower, upper = self.with_bounds_as_rows()
        values = rows @ x
        nearest = np.clip(values, lower, upper)
        return float(np.max(np.abs(values - nearest) / np.maximum(1.0, np.abs(nearest)), initial=0))

    def with_bounds_as_rows(self) -> tuple[sparse.csr_matrix, Array, Array]:
        """Return (A, lower, upper) with a row added for each variable that has a bound."""
        bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        identity = sparse.identity(len(self.q), format="csr")[bounded]
        return (
            sparse.vstack([self.A, identity], format="csr"),
            np.concatenate([self.row_lower, self.lower[bounded]]),
            np.concatenate([self.row_upper, self.upper[bounded]]),
        )


def one_sided(
    A: sparse.csr_matrix, lower: Array, upper: Array
) -> tuple[sparse.csr_matrix, Array, int]:
    """Return (H, g, k): lower <= Ax <= upper where Hx - g is zero in k rows, nonnegative after."""
    equal = lower == upper
    above, below = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    H = sparse.vstack([A[equal], A[above], -A[below]], format="csr")
    return H, np.concatenate([lower[equal], lower[above], -upper[below]]), int(equal.sum())


def load(folder: Path) -> list[QuadraticProgram]:
    """Read `maros_meszaros/*.mat`, with its `optima.csv`, and `netlib_infeasible/*.mat`."""
    programs = []
    if paths := sorted(folder.glob("maros_meszaros/*.mat")):
        listing = folder / "maros_meszaros" / "optima.csv"
        optima = _optima(listing)
        if unlisted := [path.stem for path in paths if path.stem not in optima]:
            raise ValueError(f"{listing} has no optimum for {', '.join(unlisted)}")
        programs += [_maros_meszaros(path, optima[path.stem]) for path in paths]
    programs += map(_netlib, sorted(folder.glob("netlib_infeasible/*.mat")))
    if not programs:
        raise ValueError(f"{folder} has no maros_meszaros/*.mat and no netlib_infeasible/*.mat")
    return programs


def _optima(path: Path) -> dict[str, float]:
    try:
        with path.open(encoding="utf-8-sig") as lines:
            return {row["name"]: float(row["optimum"]) for row in csv.DictReader(lines)}
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} must be UTF-8 with the columns name,optimum: {error}") from None


def _maros_meszaros(path: Path, optimum: float) -> QuadraticProgram:
    data = loadmat(path)
    q, lower, upper = (_vector(data[name]) for name in "qlu")
    rows = len(lower) - len(q)  # The rest of A is the identity, for the bounds.
    return QuadraticProgram(
        path.stem,
        sparse.csc_matrix(data["P"], dtype=float),
        q,
        float(data["r"].item()),
        sparse.csr_matrix(data["A"], dtype=float)[:rows],
        lower[:rows],
        upper[:rows],
        lower[rows:],
        upper[rows:],
        optimum,
    )


def _netlib(path: Path) -> QuadraticProgram:
    data = loadmat(path)["Problem"][0, 0]
    c, b, lower, upper = (_vector(data[name]) for name in ("c", "b", "lo", "hi"))
    A = sparse.csr_matrix(data["A"], dtype=float)
    no_curvature = sparse.csc_matrix((len(c), len(c)))
    return QuadraticProgram(path.stem, no_curvature, c, 0.0, A, b, b, lower, upper, None)


def _vector(stored: Any) -> Array:
    """Return floats, since some vectors are stored unsigned, with true infinities."""
    values = np.array(stored.toarray() if sparse.issparse(stored) else stored, dtype=float).ravel()
    # Some files hold 1e20 rounded down.
    return np.where(np.abs(values) >= 0.99 * _INFINITY, np.copysign(np.inf, values), values)
