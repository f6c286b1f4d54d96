"""The paper's vehicle, its objective, and how far a trajectory is from its constraints."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from benchmarks.peers.conic import Array

PAPER_START = (6.0, 6.0, 15.0, 2.0, 2.0, 2.0)
PAPER_HORIZON = 40


@dataclass(frozen=True)
class Model:
    """A point mass and its limits in SI units and degrees. The defaults are the paper's."""

    mass: float = 0.35
    gravity: float = 9.8
    min_thrust: float = 2.0
    max_thrust: float = 5.0
    max_tilt_deg: float = 45.0
    max_speed: float = 5.0
    approach_deg: float = 45.0
    step: float = 0.2

    def objective(self, thrusts: Array) -> float:
        """Return the paper's cost, which includes hovering on the pad to the horizon's end."""
        hovering = max(PAPER_HORIZON - len(thrusts), 1)
        return float(np.sum(thrusts**2) + hovering * (self.mass * self.gravity) ** 2) / 2

    def violation(self, start: Array, states: Array, thrusts: Array, in_cone: bool = True) -> float:
        """Return the worst violation of any constraint, in m, m/s or N.

        `states` has a row for the start and one after each row of `thrusts`. Without `in_cone`
        the approach cone does not count.
        """
        continuous = np.zeros((9, 9))
        continuous[:6, 3:] = np.eye(6)
        transition = expm(continuous * self.step)[:6]
        accelerations = thrusts / self.mass - [0, 0, self.gravity]
        reached = np.hstack([states[:-1], accelerations]) @ transition.T
        violations = [
            np.abs(states[0] - start),
            np.abs(states[1:] - reached).ravel(),
            np.abs(states[-1]),
            np.linalg.norm(states[1:, 3:], axis=1) - self.max_speed,
            outside_cone(thrusts, math.radians(self.max_tilt_deg)),
            np.linalg.norm(thrusts, axis=1) - self.max_thrust,
            self.min_thrust - thrusts[:, 2],
        ]
        if in_cone:
            violations.append(outside_cone(states[1:, :3], math.radians(self.approach_deg)))
        return float(np.max(np.concatenate(violations)))


PAPER = Model()


def outside_cone(points: Array, half_angle: float | Array) -> Array:
    """Return how far each point lies beyond the side of an upright cone."""
    radius = np.hypot(points[:, 0], points[:, 1])
    return np.asarray(radius * np.cos(half_angle) - points[:, 2] * np.sin(half_angle))
