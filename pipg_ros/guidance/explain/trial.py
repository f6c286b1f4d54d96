"""Trial landings under changed limits, and what a certificate says about each limit.

A certificate w prices every position, velocity and thrust by y = -H'w, and proves that the most
the limits can earn at those prices, their support, is less than the dynamics require, -g'w.
Loosening a limit raises the support only at the steps where the proof leans on that limit.
"""

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse

from pipg_ros.guidance.ground_band import GroundBand, Samples
from pipg_ros.guidance.point_mass import dynamics_offset, dynamics_rows, on_each_axis
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Problem, Result, Settings, Solver, Status, ThrustSet, Zero
from pipg_ros.solver.arrays import Array
from pipg_ros.solver.round_sets import FlooredBall

Limits = Mapping[str, float]
"""Values for `Vehicle`'s parameters, by name."""

SPEED_LIMITS = ("max_speed", "max_sink_rate", "gentle_sink_rate")
STATE_LIMITS = ("approach_cone_deg", *SPEED_LIMITS)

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


class _Sizes(NamedTuple):
    """The sets of each step, in a trial's units."""

    tips: Array  # of the cones
    reach: Array  # from the tip
    stride: Array  # the greatest speed
    sink: Array  # the greatest downward
    floor: float  # of the thrust
    top: float


class Trial:
    """A feasibility problem with a fixed number of steps of any length."""

    def __init__(self, steps: int, vehicle: Vehicle, limits: Limits) -> None:
        self.steps = steps
        self._mass, self.ground_tolerance = vehicle.mass, vehicle.ground_tolerance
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
        """Solve from cold, so that the same question always gets the same answer.

        A flight that ends at rest is solved only if it keeps the band, as in `BandedLanding`.
        """
        self._solver.update(g=self._offset(situation).ravel())
        result = self._attempt(self._domain(situation, limits), max_iterations)
        exact = not self.ground_tolerance or situation.end is End.ANYWHERE
        if exact or result.status is not Status.SOLVED:
            return result
        band, descent = self.band(situation, limits), self._descent(situation, result.z)
        if band.is_kept(*descent):
            return result
        for gentle in band.ways_to_keep(*descent):
            kept = self._attempt(self._domain(situation, limits, gentle), max_iterations)
            if kept.status is Status.SOLVED:
                return kept
        return replace(result, status=Status.UNDECIDED)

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
        tips, reach, stride, sink, floor, top = self._sizes(situation, limits)
        tilt = min(math.radians(limits["max_tilt_deg"]), math.acos(floor / top))
        position, velocity, thrust = prices.angles
        # A cone's best point is on its cap, or else at its tip or on the rim of its floor.
        on_cap = np.cos(np.maximum(position - math.radians(limits["approach_cone_deg"]), 0.0))
        on_thrust_cap = top * np.cos(np.maximum(thrust - tilt, 0.0))
        on_rim = floor / math.cos(tilt) * np.cos(thrust - tilt)
        # A ball's best point is straight out, or else on the rim of its floor.
        on_ball = stride
        if self.ground_tolerance or limits["max_sink_rate"] < limits["max_speed"]:
            steepest = math.pi - np.arctan2(np.sqrt(stride**2 - sink**2), sink)
            on_ball = stride * np.cos(velocity - np.minimum(velocity, steepest))
        support: Array = (
            prices.lengths[0] * (reach * np.maximum(on_cap, 0.0) + tips[:, 2] * np.cos(position))
            + prices.lengths[1] * on_ball
            + prices.lengths[2] * np.maximum(on_thrust_cap, on_rim)
        )
        return support

    def broken(self, situation: Situation, limits: Limits, solution: Array) -> set[str]:
        """The limits that a solution found under looser ones does not keep."""
        tips, _, stride, _, floor, top = self._sizes(situation, limits)
        positions, strides, thrusts = solution.reshape(3, self.steps, 3)
        heights, sinks = self._descent(situation, solution)
        excess = {
            "approach_cone_deg": _beyond_cone(positions - tips, limits["approach_cone_deg"]),
            "max_speed": np.linalg.norm(strides, axis=1) - stride,
            "max_sink_rate": sinks - limits["max_sink_rate"],
            "gentle_sink_rate": self.band(situation, limits).excess(heights, sinks),
            "max_thrust": np.linalg.norm(thrusts, axis=1) - top,
            "min_thrust": floor - thrusts[:, 2],
            "max_tilt_deg": _beyond_cone(thrusts, limits["max_tilt_deg"]),
        }
        return {name for name, amounts in excess.items() if amounts.max() > 1e-9}

    def _offset(self, situation: Situation) -> Array:
        start, step = situation.start * _per_metre(situation), situation.step
        drift = situation.acceleration * PAPER_STEP**2
        return dynamics_offset(self.steps, start[:3], start[3:] * step, drift)

    def band(self, situation: Situation, limits: Limits) -> GroundBand:
        """Where the sink must be gentle, under these limits."""
        fastest = min(limits["max_sink_rate"], limits["max_speed"])
        braking = limits["max_thrust"] / self._mass + float(situation.acceleration[2])
        return GroundBand(self.ground_tolerance, limits["gentle_sink_rate"], fastest, braking)

    def _sizes(self, situation: Situation, limits: Limits) -> _Sizes:
        x, y, z, *velocity = situation.start.tolist()
        step, speed, per_metre = situation.step, limits["max_speed"], _per_metre(situation)
        band, times = (
            self.band(situation, limits),
            step * np.arange(1.0, self.steps + 1, dtype=float),
        )
        tips, depth = np.zeros((self.steps, 3)), band.tip_depth(z)
        tips[:, 2] = -depth * per_metre
        # The speed limit bounds every reachable position, which keeps the support finite.
        nearest = math.hypot(x, y, z + depth) + step * math.hypot(*velocity)
        reach = (nearest + speed * times) * per_metre
        stride = np.full(self.steps, speed * step * per_metre)
        if situation.end is not End.ANYWHERE:
            stride[-1] = 0.0
        if situation.end is End.ON_THE_PAD:
            tips[-1] = reach[-1] = 0.0
        sink = np.minimum(band.fastest_rate * step * per_metre, stride)
        if band.tolerance:
            gentle = band.entered(z, velocity[2], times)
            if situation.end is End.ON_THE_PAD:
                gentle |= band.ending(times[-1] - times)
            sink = np.minimum(-band.floors(gentle) * step * per_metre, sink)
        per_newton = PAPER_STEP**2 / self._mass
        floor, top = limits["min_thrust"] * per_newton, limits["max_thrust"] * per_newton
        return _Sizes(tips, reach, stride, sink, floor, top)

    def _domain(
        self, situation: Situation, limits: Limits, gentle: Samples | None = None
    ) -> list[Any]:
        """Where ``gentle`` is given, those samples are so, and the others stay above the band."""
        tips, reach, stride, sink, floor, top = self._sizes(situation, limits)
        lowest = np.zeros(self.steps)
        if gentle is not None:
            band, per_metre = self.band(situation, limits), _per_metre(situation)
            sink = np.minimum(sink, -band.floors(gentle) * situation.step * per_metre)
            above = sink > band.gentle_rate * situation.step * per_metre * (1.0 + 1e-9)
            lowest = np.minimum(above * (band.tolerance * per_metre - tips[:, 2]), reach)
        return [
            ThrustSet(math.radians(limits["approach_cone_deg"]), reach, lowest, tips, self.steps),
            FlooredBall(stride, -sink, count=self.steps),
            ThrustSet(math.radians(limits["max_tilt_deg"]), top, floor, count=self.steps),
        ]

    def _attempt(self, domain: list[Any], max_iterations: int) -> Result:
        self._solver.update(domain=domain)
        self._solver.cold_start()
        return self._solver.solve(max_iterations=max_iterations)

    def _descent(self, situation: Situation, solution: Array) -> tuple[Array, Array]:
        """A solution's heights and sink rates, in metres and seconds."""
        heights, climbs, _ = solution[2::3].reshape(3, self.steps) / _per_metre(situation)
        return heights, -climbs / situation.step


def _per_metre(situation: Situation) -> float:
    """Lengths are rescaled so that thrusts keep their size whatever the step's length."""
    return (PAPER_STEP / situation.step) ** 2


def _beyond_cone(points: Array, degrees: float) -> Array:
    beyond: Array = np.hypot(points[:, 0], points[:, 1])
    return beyond - math.tan(math.radians(degrees)) * points[:, 2]
