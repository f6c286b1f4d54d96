"""The paper's two experiments, from the matrices of its last appendix.

The unknowns are reordered from (x_1, x_2, ...) to (all positions, all velocities), so that sets of
one kind are projected together. None of the paper's iterations depends on that order.
"""

import math
from typing import Any

import numpy as np
from scipy.linalg import expm

from pipg_ros.solver import Ball, Box, Cone, ConeBall, Free, Nonnegative, Point, Problem, Zero
from pipg_ros.solver.arrays import Array

MASS, GRAVITY, DELTA = 0.35, 9.8, 0.2
RHO_1, RHO_2, THETA, BETA, ETA = 2.0, 5.0, math.pi / 4, math.pi / 4, 5.0


def landing(i: int) -> Problem:
    """Land by step i, out of τ = 40, from (6, 6, 15, 2, 2, 2)."""
    tau = 40
    H_1, g_1 = _dynamics_and_floor(tau, np.array([6.0, 6.0, 15.0, 2.0, 2.0, 2.0]), np.zeros(6))
    landed = Point(np.zeros(3 * (tau - i)))
    states = [Cone(BETA, count=i - 1), landed, Ball(ETA, count=i - 1), landed]
    return _problem(tau, H_1, g_1, [*states, ConeBall(THETA, RHO_2, count=tau)])


def corridor(b_hat: int | None) -> Problem:
    """The L-shaped corridor with every b in [0, 1], but b_1 = b̂ where that is given; τ = 22."""
    tau = 22
    x_0, x_tau = np.array([1.0, 9.0, 2.5, 0, 0, 0]), np.array([12.0, -1.0, 0.5, 0, 0, 0])
    lower_1, upper_1 = np.array([0.0, -2.0, 0.0]), np.array([2.0, 9.0, 3.0])
    lower_2, upper_2 = np.array([2.0, -2.0, 0.0]), np.array([12.0, 0.0, 3.0])
    H_1, g_1 = _dynamics_and_floor(tau, x_0, x_tau)
    each_step, T = np.eye(tau - 1), np.eye(3, 6)
    D_bar = np.kron(each_step, np.vstack([T, -T]))
    E_bar = np.kron(each_step, np.concatenate([lower_1 - lower_2, upper_2 - upper_1])[:, None])
    H_2 = np.hstack([D_bar, np.zeros((6 * (tau - 1), 3 * tau)), E_bar])
    g_2 = np.tile(np.concatenate([lower_1, -upper_1]), tau - 1)
    H = np.vstack([np.hstack([H_1, np.zeros((7 * tau, tau - 1))]), H_2])
    least, most = np.zeros(tau - 1), np.ones(tau - 1)
    if b_hat is not None:
        least[0] = most[0] = b_hat
    states = [Free(3 * (tau - 1)), Ball(ETA, count=tau - 1)]
    domain = [*states, ConeBall(THETA, RHO_2, count=tau), Box(least, most)]
    return _problem(tau, H, np.concatenate([g_1, g_2]), domain)


def _dynamics_and_floor(tau: int, x_0: Array, x_tau: Array) -> tuple[Array, Array]:
    """H_1 and g_1."""
    continuous = np.zeros((10, 10))  # acts on (x, u, 1)
    continuous[:3, 3:6] = np.eye(3)
    continuous[3:6, 6:9] = np.eye(3) / MASS
    continuous[5, 9] = -GRAVITY
    discrete = expm(continuous * DELTA)[:6]
    A, B, h = discrete[:, :6], discrete[:, 6:9], discrete[:, 9]
    A_bar = np.eye(6 * tau, 6 * (tau - 1)) - np.kron(np.eye(tau, tau - 1, k=-1), A)
    B_bar = -np.kron(np.eye(tau), B)
    C_bar = np.kron(np.eye(tau), [0.0, 0.0, 1.0])
    H_1 = np.block([[A_bar, B_bar], [np.zeros((tau, 6 * (tau - 1))), C_bar]])
    g_1 = np.concatenate([A @ x_0 + h, np.tile(h, tau - 2), h - x_tau, np.full(tau, RHO_1)])
    return H_1, g_1


def _problem(tau: int, H: Array, g: Array, domain: list[Any]) -> Problem:
    """Give the rows unit length, reorder the states, and add the objective and the cone."""
    (m, n), states = H.shape, 6 * (tau - 1)
    order = np.arange(n)
    order[:states] = np.arange(states).reshape(-1, 2, 3).transpose(1, 0, 2).ravel()
    S = 1.0 / np.linalg.norm(H, axis=1)
    P = np.diag(np.repeat([0.0, 1.0, 0.0], [states, 3 * tau, n - states - 3 * tau]))
    cones = [Zero(6 * tau), Nonnegative(m - 6 * tau)]
    return Problem(P, np.zeros(n), S[:, None] * H[:, order], S * g, cones=cones, domain=domain)
