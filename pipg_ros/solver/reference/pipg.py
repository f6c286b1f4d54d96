"""Algorithm 3: the proportional-integral projected gradient method."""

import math

import numpy as np

from pipg_ros.solver import Problem
from pipg_ros.solver.reference.guess import Guess, Iterates, from_last_step

__all__ = ["iterate", "solve", "step_size"]


def step_size(problem: Problem, gamma: float = 0.9) -> float:
    """The largest step that Assumption 2 allows, with λ = ‖P‖ and ν = ‖H‖."""
    if not 0.5 < gamma < 1.0:
        raise ValueError(f"gamma must lie strictly between 1/2 and 1, not {gamma}")
    lam, nu = (
        float(np.linalg.norm(matrix.toarray(), 2)) if matrix.nnz else 0.0
        for matrix in (problem.P, problem.H)
    )
    if lam == nu == 0.0:
        return 1.0  # the assumption then allows any step
    return (8 - 4 / gamma) / (math.sqrt(lam**2 + 16 * nu**2) + lam)


def iterate(problem: Problem, alpha: float | None = None) -> Iterates:
    """Yield (z, w) for ever, from z = 0 and v = 0. The default step has γ = 0.9."""
    P, q, H, g = problem.P, problem.q, problem.H, problem.g
    Ht = H.T.tocsr()
    alpha = step_size(problem) if alpha is None else alpha
    z, v = np.zeros_like(q), np.zeros_like(g)
    yield z, v
    while True:
        w = problem.project_polar(v + alpha * (H @ z - g))
        z_next = problem.project_domain(z - alpha * (P @ z + q + Ht @ w))
        v = w + alpha * (H @ (z_next - z))
        z = z_next
        yield z, w


def solve(problem: Problem, k: int, epsilon: float, alpha: float | None = None) -> Guess:
    """Run to iterate k, and treat a last step shorter than epsilon as none."""
    return from_last_step(iterate(problem, alpha), k, epsilon)
