"""Trial landings under changed limits, and what a certificate says about each limit.

A certificate w prices every position, velocity and thrust by y = -H'w, and proves that the most
the limits can earn at those prices, their support, is less than the dynamics require, -g'w.
Loosening a limit raises the support only at the steps where the proof leans on that limit.
"""

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sparse

from pipg_ros.guidance.point_mass import dynamics_offset, dynamics_rows, on_each_axis
from pipg_ros.solver import Ball, ConeBall, Problem, Result, Settings, Solver, ThrustSet, Zero
from pipg_ros.solver.arrays import Array

Limits = Mapping[str, float]
"""max_speed (m/s), max_thrust and min_thrust (N), max_tilt_deg and approach_cone (degrees)."""

PAPER_STEP = 0.2  # s


class End(enum.Enum):
    """What a trial asks of its last state, beyond the limits."""

    ANYWHERE = enum.auto()
    AT_REST = enum.auto()
    ON_THE_PAD = enum.auto()


@dataclass(frozen=True)
class Situation:
    """All of a trial but its limits. Positions are relative to the pad."""

    start: Array
    acceleration: Array  # gravity and disturbance, m/s^2
    step: float  # s
    end: End


@dataclass(frozen=True)
class Prices:
    """y = -H'w for positions, velocities and thrusts, each (3, steps), and g'w."""

    lengths: Array
    angles: Array  # from the vertical
    offset: float


class Trial:
    """A feasibility problem with a fixed number of steps of any length."""

    def __init__(self, steps: int, mass: float, tip_depth: float, limits: Limits) -> None:
        self.steps = steps
        self._mass = mass
        self._tip_depth = tip_depth
        self._rows = dynamics_rows(steps)
        resting = Situation(np.zeros(6), np.zeros(3), PAPER_STEP, End.ANYWHERE)
        size = 9 * steps
        problem = Problem(
            sparse.csr_matrix((size, size)),
            np.zeros(size),
            on_each_axis(self._rows),
            np.zeros(6 * steps),
            cones=[Zero(6 * steps)],
            domain=self._domain(resting, limits),
        )
        scale = np.repeat([3.0, 0.5, 0.15], 3 * steps)
        self._solver = Solver(problem, Settings(tolerance=1e-5, precondition=True), scale=scale)

    def solve(self, situation: Situation, limits: Limits, max_iterations: int) -> Result:
        """Solve from cold, so that the same question always gets the same answer."""
        offset = self._offset(situation).ravel()
        self._solver.update(g=offset, domain=self._domain(situation, limits))
        self._solver.cold_start()
        return self._solver.solve(max_iterations=max_iterations)

    def prices(self, situation: Situation, certificate: Array) -> Prices:
        """A certificate for this situation, as what it makes of any limits."""
        multipliers = certificate.reshape(-1, 3)
        x, y, z = -(self._rows.T @ multipliers).reshape(3, self.steps, 3).transpose(2, 0, 1)
        across = np.hypot(x, y)
        return Prices(
            np.hypot(across, z),
            np.arctan2(across, z),
            float(np.vdot(self._offset(situation), multipliers)),
        )

    def support(self, situation: Situation, limits: Limits, prices: Prices) -> Array:
        """What each step earns at most. Summed with ``prices.offset``, below zero is a proof."""
        tips, reach, stride, floor, top = self._sizes(situation, limits)
        tilt = min(math.radians(limits["max_tilt_deg"]), math.acos(floor / top))
        position, thrust = prices.angles[0], prices.angles[2]
        # A cone's best point is on its cap, or else at its tip or on the rim of its floor.
        on_cap = np.cos(np.maximum(position - math.radians(limits["approach_cone"]), 0.0))
        on_thrust_cap = top * np.cos(np.maximum(thrust - tilt, 0.0))
        on_rim = floor / math.cos(tilt) * np.cos(thrust - tilt)
        support: Array = (
            prices.lengths[0] * (reach * np.maximum(on_cap, 0.0) + tips[:, 2] * np.cos(position))
            + prices.lengths[1] * stride
            + prices.lengths[2] * np.maximum(on_thrust_cap, on_rim)
        )
        return support

    def broken(self, situation: Situation, limits: Limits, solution: Array) -> set[str]:
        """The limits that a solution found under looser ones does not keep."""
        tips, _, stride, floor, top = self._sizes(situation, limits)
        positions, strides, thrusts = solution.reshape(3, self.steps, 3)
        excess = {
            "approach_cone": _beyond_cone(positions - tips, limits["approach_cone"]),
            "max_speed": np.linalg.norm(strides, axis=1) - stride,
            "max_thrust": np.linalg.norm(thrusts, axis=1) - top,
            "min_thrust": floor - thrusts[:, 2],
            "max_tilt_deg": _beyond_cone(thrusts, limits["max_tilt_deg"]),
        }
        return {name for name, amounts in excess.items() if amounts.max() > 1e-9}

    def _offset(self, situation: Situation) -> Array:
        start, step = situation.start * _per_metre(situation), situation.step
        drift = situation.acceleration * PAPER_STEP**2
        return dynamics_offset(self.steps, start[:3], start[3:] * step, drift)

    def _sizes(
        self, situation: Situation, limits: Limits
    ) -> tuple[Array, Array, Array, float, float]:
        """The cones' tips, the position and speed radii, and the thrust's floor and top."""
        x, y, z, *velocity = situation.start.tolist()
        step, speed, per_metre = situation.step, limits["max_speed"], _per_metre(situation)
        tips = np.zeros((self.steps, 3))
        tips[:, 2] = -self._tip_depth * per_metre
        # The speed limit bounds every reachable position, which keeps the support finite.
        nearest = math.hypot(x, y, z + self._tip_depth) + step * math.hypot(*velocity)
        reach = (nearest + step * speed * np.arange(1, self.steps + 1)) * per_metre
        stride = np.full(self.steps, speed * step * per_metre)
        if situation.end is not End.ANYWHERE:
            stride[-1] = 0.0
        if situation.end is End.ON_THE_PAD:
            tips[-1] = reach[-1] = 0.0
        per_newton = PAPER_STEP**2 / self._mass
        floor, top = limits["min_thrust"] * per_newton, limits["max_thrust"] * per_newton
        return tips, reach, stride, floor, top

    def _domain(self, situation: Situation, limits: Limits) -> list[Any]:
        tips, reach, stride, floor, top = self._sizes(situation, limits)
        return [
            ConeBall(math.radians(limits["approach_cone"]), reach, center=tips, count=self.steps),
            Ball(stride, count=self.steps),
            ThrustSet(math.radians(limits["max_tilt_deg"]), top, floor, count=self.steps),
        ]


def _per_metre(situation: Situation) -> float:
    """Lengths are rescaled so that thrusts keep their size whatever the step's length."""
    return (PAPER_STEP / situation.step) ** 2


def _beyond_cone(points: Array, degrees: float) -> Array:
    beyond: Array = np.hypot(points[:, 0], points[:, 1])
    return beyond - math.tan(math.radians(degrees)) * points[:, 2]
