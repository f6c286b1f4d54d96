"""Three linear MPC problems with bounds on the states and the inputs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from benchmarks.peers.conic import Array
from pipg_ros.solver import Box, Problem, Zero


@dataclass(frozen=True)
class Regulator:
    """min ½Σ(xᵀQx + uᵀRu) with x⁺ = Ax + Bu, in z = (u₀, x₁, u₁, x₂, …).

    Q and R are diagonals. The last state costs the Riccati equation's matrix, as is usual.
    """

    A: Array
    B: Array
    Q: Array
    R: Array
    state_limit: Array
    input_limit: Array
    steps: int
    #: The typical size of each entry of a start.
    spread: Array

    @cached_property
    def terminal(self) -> Array:
        """The cost of all the steps after the last, were there no bounds."""
        return linalg.solve_discrete_are(self.A, self.B, np.diag(self.Q), np.diag(self.R))

    @cached_property
    def matrices(self) -> tuple[sparse.csc_matrix, sparse.csc_matrix]:
        """P and H."""
        weights = np.tile(np.append(self.R, self.Q), self.steps)[: -len(self.Q)]
        P = sparse.block_diag([sparse.diags(weights), self.terminal], "csc")
        arrive = np.hstack([-self.B, np.eye(len(self.A))])
        leave = np.hstack([0 * self.B, -self.A])
        H = sparse.kron(sparse.eye(self.steps), arrive, "csc")
        H += sparse.kron(sparse.eye(self.steps, k=-1), leave, "csc")
        P.eliminate_zeros()
        H.eliminate_zeros()
        return P, H

    @cached_property
    def vectors(self) -> tuple[Array, Array, Array]:
        """q, and the lower and upper bounds on z."""
        limits = np.tile(np.append(self.input_limit, self.state_limit), self.steps)
        return np.zeros(len(limits)), -limits, limits

    def start(self, random: np.random.Generator) -> Array:
        """Return a direction in which to look for starts."""
        return self.spread * random.uniform(-1, 1, len(self.A))

    def offset(self, start: Array) -> Array:
        """Return g."""
        return np.append(self.A @ start, np.zeros(len(start) * (self.steps - 1)))

    def problem(self, g: Array) -> Problem:
        """Pose the problem for our solver."""
        (P, H), (q, lower, upper) = self.matrices, self.vectors
        return Problem(P, q, H, g, [Zero(len(g))], [Box(lower, upper)])

    def advance(self, start: Array, z: Array, random: np.random.Generator) -> Array:
        """Return the state after a plan's first input, with a disturbance."""
        disturbance = 0.01 * self.spread * random.normal(size=len(start))
        return self.A @ start + self.B @ z[: len(self.R)] + disturbance


def held(A: Array, B: Array, step: float) -> tuple[Array, Array]:
    """Discretise x' = Ax + Bu with the input held over each step."""
    states, inputs = B.shape
    whole = linalg.expm(step * np.block([[A, B], [np.zeros((inputs, states + inputs))]]))
    return whole[:states, :states], whole[:states, states:]


def masses(count: int = 6, steps: int = 30) -> Regulator:
    """Unit masses between two walls, joined by unit springs. An actuator pulls on each pair."""
    none, same = np.zeros((count, count)), np.eye(count)
    springs = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * same
    pulls = same[:, ::2] - same[:, 1::2]
    A, B = held(np.block([[none, same], [springs, none]]), np.vstack([0 * pulls, pulls]), 0.5)
    states, inputs = np.ones(2 * count), np.ones(count // 2)
    return Regulator(A, B, states, inputs, 4 * states, 0.5 * inputs, steps, states)


def quadrotor(steps: int = 20) -> Regulator:
    """Position, attitude and their rates about a hover, driven by four rotors' thrusts in N."""
    mass, gravity, arm, drag, inertia = 1.0, 9.8, 0.12, 0.015, np.array([0.008, 0.008, 0.014])
    A, B = np.eye(12, k=6), np.zeros((12, 4))
    A[6, 4], A[7, 3] = gravity, -gravity
    B[8] = 1 / mass
    torques = [[-arm, arm, arm, -arm], [-arm, arm, -arm, arm], [-drag, -drag, drag, drag]]
    B[9:] = torques / inertia[:, None]
    return Regulator(
        *held(A, B, 0.05),
        Q=np.array([10, 10, 10, 0, 0, 5, 1, 1, 1, 0.1, 0.1, 0.1]),
        R=np.full(4, 0.5),
        state_limit=np.array([*[np.inf] * 3, 0.5, 0.5, np.inf, 3, 3, 2, 6, 6, 3]),
        input_limit=np.full(4, 2.0),
        steps=steps,
        spread=np.array([2, 2, 2, 0.2, 0.2, 0.5, 1, 1, 1, 0.5, 0.5, 0.5]),
    )


def unstable(steps: int = 25, seed: int = 0) -> Regulator:
    """A random dense plant of eight states and three inputs, which grows by 15 % a step."""
    random = np.random.default_rng(seed)
    A = np.eye(8) + 0.15 * random.normal(size=(8, 8))
    A *= 1.15 / np.abs(np.linalg.eigvals(A)).max()
    states, inputs = np.ones(8), np.ones(3)
    B = 0.3 * random.normal(size=(8, 3))
    return Regulator(A, B, states, 0.1 * inputs, 10 * states, inputs, steps, states)
