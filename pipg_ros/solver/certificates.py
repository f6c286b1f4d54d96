"""Check a certificate in plain NumPy, with none of the solver's arithmetic."""

import numpy as np
from numpy.typing import ArrayLike

from pipg_ros.solver.arrays import Array, as_vector
from pipg_ros.solver.problem import Problem, spans
from pipg_ros.solver.result import Status
from pipg_ros.solver.settings import Settings

# A margin under this share of the terms summed for it could be rounding error.
_ROUNDING = 1e-13


def verify_certificate(
    problem: Problem,
    certificate: ArrayLike,
    status: Status = Status.PRIMAL_INFEASIBLE,
    tolerance: float = Settings.certificate_tolerance,
) -> bool:
    """Does `certificate` prove that `problem` has this status?

    Primal infeasible: w̄ ∈ K° and σ_D(−Hᵀw̄) + gᵀw̄ < 0. That is exact where D is bounded. Where
    it is not, the proof covers every z with ‖z‖ < 1 / tolerance.

    Dual infeasible: z̄ in D's recession cone, qᵀz̄ < 0, and both ‖Pz̄‖ and the distance from Hz̄
    to K at most tolerance · |qᵀz̄|.
    """
    if status is Status.PRIMAL_INFEASIBLE:
        return _separates(problem, as_vector("certificate", certificate, len(problem.g)), tolerance)
    if status is Status.DUAL_INFEASIBLE:
        return _improves(problem, as_vector("certificate", certificate, len(problem.q)), tolerance)
    raise ValueError(f"only an infeasible status has a certificate, not {status}")


def _project_recession(problem: Problem, z: Array) -> Array:
    return np.concatenate([part._recession().project(z[at]) for part, at in spans(problem.domain)])


def _separates(problem: Problem, w: Array, tolerance: float) -> bool:
    w = problem.project_polar(w)
    y = -(problem.H.T @ w)
    escape = _project_recession(problem, y)
    y -= escape
    supports = np.array([part._finite_support(y[at]) for part, at in spans(problem.domain)])
    # Any feasible z has margin ≤ ‖escape‖ ‖z‖.
    margin = -(supports.sum() + problem.g @ w)
    nearest = problem.project_domain(np.zeros(len(y)))
    gross = abs(supports).sum() + abs(w) @ (abs(problem.g) + abs(problem.H) @ abs(nearest))
    return bool(margin > _ROUNDING * gross and np.linalg.norm(escape) <= tolerance * margin)


def _improves(problem: Problem, z: Array, tolerance: float) -> bool:
    z = _project_recession(problem, z)
    descent = -(problem.q @ z)
    return bool(
        descent > _ROUNDING * np.linalg.norm(problem.q) * np.linalg.norm(z)
        and np.linalg.norm(problem.P @ z) <= tolerance * descent
        and np.linalg.norm(problem.project_polar(problem.H @ z)) <= tolerance * descent
    )
