"""Check a certificate in plain NumPy, with none of the solver's arithmetic."""

import numpy as np
from numpy.typing import ArrayLike

from pipg_ros.solver.arrays import Array, as_vector
from pipg_ros.solver.problem import Problem, spans
from pipg_ros.solver.result import Status
from pipg_ros.solver.settings import Settings

# A margin under this share of the terms summed for it could be rounding error.
_ROUNDING = 1e-13
# Terms cannot be asked to cancel better than this.
_CANCELLED = 2e-14


def verify_certificate(
    problem: Problem,
    certificate: ArrayLike,
    status: Status = Status.PRIMAL_INFEASIBLE,
    tolerance: float = Settings.certificate_tolerance,
) -> bool:
    """Does `certificate` prove that `problem` has this status?

    Primal infeasible: w̄ ∈ K° and σ_D(−Hᵀw̄) + gᵀw̄ < 0. That is exact, but for rounding, where D
    is bounded. Where it goes on for ever, −Hᵀw̄ must have no part along it.

    Dual infeasible: z̄ in D's recession cone, qᵀz̄ < 0, Pz̄ = 0, and no part of Hz̄ outside K.

    Each entry that must vanish may keep `tolerance` of the terms that cancel in it, and less where
    the margin is under a millionth of its own terms. So the answer is the same in any units.
    """
    if status is Status.PRIMAL_INFEASIBLE:
        return _separates(problem, as_vector("certificate", certificate, len(problem.g)), tolerance)
    if status is Status.DUAL_INFEASIBLE:
        return _improves(problem, as_vector("certificate", certificate, len(problem.q)), tolerance)
    raise ValueError(f"only an infeasible status has a certificate, not {status}")


def _project_recession(problem: Problem, z: Array) -> Array:
    return np.concatenate([part._recession().project(z[at]) for part, at in spans(problem.domain)])


def _separates(problem: Problem, w: Array, tolerance: float) -> bool:
    void = problem._void_rows()
    g = np.where(void, 0.0, problem.g)
    w = np.where(void, 0.0, problem.project_polar(w))
    y = -(problem.H.T @ w)
    escape = _project_recession(problem, y)
    terms = abs(problem.H).T @ abs(w)
    y = np.where(abs(y - escape) < _CANCELLED * terms, 0.0, y - escape)
    supports = np.array([part._finite_support(y[at]) for part, at in spans(problem.domain)])
    # Any feasible z has margin ≤ escape · z.
    margin = -(supports.sum() + g @ w)
    nearest = problem.project_domain(np.zeros(len(y)))
    gross = abs(supports).sum() + abs(w) @ abs(g) + terms @ abs(nearest)
    return bool(margin > _ROUNDING * gross and _cancels(escape, terms, margin / gross, tolerance))


def _improves(problem: Problem, z: Array, tolerance: float) -> bool:
    given, z = z, _project_recession(problem, z)
    for _, at in spans(problem.domain):  # A projection's rounding must not fill in a zero.
        z[at][(given[at] == 0) & (abs(z[at]) < _CANCELLED * abs(z[at]).max(initial=0))] = 0.0
    descent, gross = -float(problem.q @ z), float(abs(problem.q) @ abs(z))
    excess = np.where(problem._void_rows(), 0.0, problem.project_polar(problem.H @ z))
    return bool(
        descent > _ROUNDING * gross
        and _cancels(problem.P @ z, abs(problem.P) @ abs(z), descent / gross, tolerance)
        and _cancels(excess, abs(problem.H) @ abs(z), descent / gross, tolerance)
    )


def _cancels(rest: Array, terms: Array, share: float, tolerance: float) -> bool:
    """`share` is the margin's, of its own terms."""
    allowed = max(tolerance * min(1e6 * share, 1.0), _CANCELLED)
    return bool(np.all(abs(rest) <= allowed * terms))
