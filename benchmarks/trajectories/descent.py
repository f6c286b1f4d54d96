"""A descent to Mars on the least fuel, in metres: Açıkmeşe and Ploen's convex form."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from benchmarks.peers.conic import Array
from pipg_ros.solver import Ball, Box, Cone, Nonnegative, Problem, Zero

GRAVITY = 3.71  # m/s²
WET_MASS, DRY_MASS = 1905.0, 1505.0  # kg
LEAST_THRUST, MOST_THRUST = 4970.0, 13260.0  # N
BURN = 5.1e-4  # kg/s for each N
MAX_SPEED = 130.0  # m/s
MAX_TILT, APPROACH = math.radians(60), math.radians(80)


@dataclass(frozen=True)
class Descent:
    """z holds every position, velocity, log(mass / wet mass), and (acceleration, its bound σ).

    The first state is given and the last is at rest on the ground, so neither is in z.
    """

    steps: int = 40
    duration: float = 80.0

    @cached_property
    def _lightest(self) -> Array:
        """The log mass at full thrust, about which the limits on thrust are linearised."""
        times = np.arange(self.steps) * self.duration / self.steps
        return np.log(1 - BURN * MOST_THRUST * times / WET_MASS)

    @cached_property
    def matrices(self) -> tuple[None, sparse.csc_matrix]:
        """P and H. The rows are the dynamics, then the least thrust, the most, and the tilt."""
        steps, step = self.steps, self.duration / self.steps
        each, before = sparse.eye(steps), sparse.eye(steps, k=-1)
        leave = sparse.kron(sparse.eye(steps, steps - 1, -1), np.eye(3))
        change = sparse.kron(sparse.eye(steps, steps - 1), np.eye(3)) - leave
        push, bound = sparse.kron(each, np.eye(3, 4)), sparse.kron(each, [[0, 0, 0, 1]])
        per_mass = sparse.diags(np.exp(-self._lightest) / WET_MASS) @ before
        rows = [
            [change, -step * leave, None, -(step**2) / 2 * push],
            [None, change, None, -step * push],
            [None, None, each - before, BURN * step * bound],
            [None, None, LEAST_THRUST * per_mass, bound],
            [None, None, -MOST_THRUST * per_mass, -bound],
            [None, None, None, sparse.kron(each, [[0, 0, 1, -math.cos(MAX_TILT)]])],
        ]
        H = sparse.bmat(rows, "csc")
        H.eliminate_zeros()
        return None, H

    @cached_property
    def cost(self) -> Array:
        """q: the change of velocity that the engine gives, in m/s."""
        engine = np.tile([0, 0, 0, self.duration / self.steps], self.steps)
        return np.append(np.zeros(7 * self.steps - 6), engine)

    def start(self, random: np.random.Generator) -> Array:
        """Return a position and a velocity, in a direction in which to look for starts."""
        return random.uniform([500, -500, 1200, -40, -30, -60], [2000, 500, 2000, 20, 30, -30])

    def offset(self, start: Array) -> Array:
        """Return g."""
        steps, step = self.steps, self.duration / self.steps
        fall = np.tile([0, 0, -GRAVITY * step], steps)
        positions, velocities = fall * step / 2, fall.copy()
        positions[:3] += start[:3] + step * start[3:]
        velocities[:3] += start[3:]
        tangent = np.exp(-self._lightest) * (1 + self._lightest) / WET_MASS
        thrusts = [LEAST_THRUST * tangent, -MOST_THRUST * tangent]
        return np.concatenate([positions, velocities, np.zeros(steps), *thrusts, np.zeros(steps)])

    def problem(self, g: Array) -> Problem:
        """Pose the problem for our solver."""
        steps, (P, H) = self.steps, self.matrices
        domain = [
            Cone(APPROACH, count=steps - 1),
            Ball(MAX_SPEED, count=steps - 1),
            Box(math.log(DRY_MASS / WET_MASS), np.zeros(steps)),
            Cone(math.pi / 4, count=steps, size=4),
        ]
        return Problem(P, self.cost, H, g, [Zero(7 * steps), Nonnegative(3 * steps)], domain)

    def advance(self, start: Array, z: Array, random: np.random.Generator) -> Array:
        """Return the state a tenth of a second into a plan, with a disturbance."""
        acceleration = z[-4 * self.steps :][:3] - [0, 0, GRAVITY] + 0.3 * random.normal(size=3)
        return start + 0.1 * np.append(start[3:] + 0.05 * acceleration, acceleration)
