"""Algorithm 2: Douglas-Rachford splitting, judged by its minimal-displacement vector."""

import numpy as np

from pipg_ros.solver import Problem
from pipg_ros.solver.reference.guess import Guess, Iterates, Vector, from_last_step

__all__ = ["iterate", "solve"]


def iterate(problem: Problem, alpha: float = 1.0) -> Iterates:
    """Yield (z, w) for ever, from z = 0 and y = 0. Here w has m + n entries, as H̄ has rows."""
    if not 0.0 < alpha < 2.0:
        raise ValueError(f"alpha must lie strictly between 0 and 2, not {alpha}")
    P, q, g = problem.P.toarray(), problem.q, problem.g
    m, n = problem.H.shape
    H_bar = np.vstack([problem.H.toarray(), np.eye(n)])
    inverse = np.linalg.inv(np.eye(n) + P + H_bar.T @ H_bar)

    def project_D_bar(y: Vector) -> Vector:
        """D̄ = (g + K) × D. By Lemma 1, projecting on K is removing the part in K°."""
        onto_K = y[:m] - problem.project_polar(y[:m] - g)
        return np.concatenate([onto_K, problem.project_domain(y[m:])])

    z, y = np.zeros(n), np.zeros(m + n)
    while True:
        y_tilde = project_D_bar(y)
        w = y - y_tilde
        yield z, w
        z_tilde = inverse @ (z - q + H_bar.T @ (2 * y_tilde - y))
        z = z + alpha * (z_tilde - z)
        y = y + alpha * (H_bar @ z_tilde - y_tilde)


def solve(problem: Problem, k: int, epsilon: float, alpha: float = 1.0) -> Guess:
    """Run to iterate k, and treat a last step shorter than epsilon as none."""
    return from_last_step(iterate(problem, alpha), k, epsilon)
