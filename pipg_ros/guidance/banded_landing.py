"""One horizon of a landing on ground of uncertain height. Its sets depend on the start."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipg_ros.guidance.ground_band import GroundBand, Samples
from pipg_ros.guidance.search import STEP, as_state
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Solver, Status, ThrustSet
from pipg_ros.solver.round_sets import FlooredBall


class BandedLanding:
    """Stands in for a horizon's `Parametric`, and answers only with plans that keep the band."""

    def __init__(self, vehicle: Vehicle, steps: int, solver: Solver, parametric: Any) -> None:
        self._vehicle, self._solver, self._parametric = vehicle, solver, parametric
        self._band = GroundBand(
            vehicle.ground_tolerance,
            vehicle.gentle_sink_rate,
            min(vehicle.max_sink_rate, vehicle.max_speed),
            vehicle.max_thrust / vehicle.mass - vehicle.gravity,
        )
        self._times = STEP * np.arange(1, steps)
        self._ending = self._band.ending(self._times[::-1])
        self._thrusts = solver.problem.domain[-1]
        self._restricted = False

    def pose(self, start: list[float]) -> None:
        """Pose the convex problem whose infeasibility is the verdict."""
        self._limit(start, self._certainly_low(start), stay_above=False)
        self._parametric.pose(start)

    def solve(self, start: ArrayLike, max_iterations: int) -> tuple[Status, int, float]:
        """(status, iterations, seconds). Undecided if there is neither a proof nor a plan."""
        state = as_state(start)
        self.pose(state)
        status, iterations, seconds = self._parametric.solve(state, max_iterations)
        if status is not Status.SOLVED:
            return status, iterations, seconds
        heights, climbs = self.answer()[1][2 : 6 * len(self._times) : 3].reshape(2, -1)
        if self._band.is_kept(heights, -climbs):
            return status, iterations, seconds
        for gentle in self._band.ways_to_keep(heights, -climbs):
            self._limit(state, gentle | self._certainly_low(state), stay_above=True)
            status, more, longer = self._parametric.solve(state, max_iterations)
            iterations, seconds = iterations + more, seconds + longer
            if status is Status.SOLVED:
                return status, iterations, seconds
        return Status.UNDECIDED, iterations, seconds

    def answer(self) -> tuple[Any, ...]:
        """As `Parametric.answer`. What refutes one way of keeping the band is no certificate."""
        objective, z, certificate, start = self._parametric.answer()
        return objective, z, None if self._restricted else certificate, start

    def _certainly_low(self, start: list[float]) -> Samples:
        return self._ending | self._band.entered(start[2], start[5], self._times)

    def _limit(self, start: list[float], gentle: Samples, stay_above: bool) -> None:
        self._restricted = stay_above
        band, speed, count = self._band, self._vehicle.max_speed, len(self._times)
        depth = band.tip_depth(start[2])
        reach = speed * self._times[::-1] + depth
        lowest = np.where(~gentle & stay_above, band.tolerance + depth, 0.0)
        cone = self._vehicle.approach_cone
        positions = ThrustSet(cone, reach, np.minimum(lowest, reach), (0.0, 0.0, -depth), count)
        velocities = FlooredBall(speed, band.floors(gentle), count=count)
        self._solver.update(domain=[positions, velocities, self._thrusts])
