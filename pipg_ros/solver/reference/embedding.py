"""Algorithm 1: Douglas-Rachford splitting on the homogeneous self-dual embedding.

One sign differs from the paper. Its S asks for v = (0, gτ - Hz, κ), whose middle part lies in -K
when Hz - g lies in K, so w must lie in K°. With the printed -K° it would solve g - Hz ∈ K.
"""

import numpy as np

from pipg_ros.solver import Free, Problem
from pipg_ros.solver.reference.guess import Guess, Iterates, last_two

__all__ = ["iterate", "solve"]


def iterate(problem: Problem) -> Iterates:
    """Yield u = (z, w, τ) and v for ever, from τ = κ = 1 and zeros elsewhere."""
    if problem.P.count_nonzero() or not all(isinstance(part, Free) for part in problem.domain):
        raise ValueError("Algorithm 1 takes only a linear objective (P = 0) and a free domain")
    H, q, g = problem.H.toarray(), problem.q[:, None], problem.g[:, None]
    m, n = H.shape
    S = np.block(
        [
            [np.zeros((n, n)), H.T, q],
            [-H, np.zeros((m, m)), g],
            [-q.T, -g.T, np.zeros((1, 1))],
        ]
    )
    inverse = np.linalg.inv(np.eye(n + m + 1) + S)
    u = v = np.append(np.zeros(n + m), 1.0)
    while True:
        yield u, v
        u_tilde = inverse @ (u + v)
        z, w, tau = np.split(u_tilde - v, [n, n + m])
        u = np.concatenate([z, problem.project_polar(w), np.maximum(tau, 0.0)])
        v = v - u_tilde + u


def solve(problem: Problem, k: int, epsilon: float) -> Guess:
    """Run to iterate k, and treat numbers within epsilon of zero as zero."""
    u, v = last_two(iterate(problem), k)[-1]
    n = len(problem.q)
    z, w, tau, kappa = u[:n], u[n:-1], u[-1], v[-1]
    if tau > epsilon:
        return Guess(z / tau) if kappa <= epsilon else Guess()
    return Guess(
        primal_infeasible=bool(problem.g @ w < -epsilon),
        dual_infeasible=bool(problem.q @ z < -epsilon),
    )
