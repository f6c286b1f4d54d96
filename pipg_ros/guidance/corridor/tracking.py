"""The MPC problem that follows a corridor's plan: its limits, its boxes and its feedback."""

from typing import Any

import numpy as np
import scipy.sparse as sparse

from pipg_ros.guidance.point_mass import dynamics_offset, dynamics_rows, on_each_axis
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Box, Problem, Result, Settings, Solver, ThrustSet, Zero
from pipg_ros.solver.arrays import Array
from pipg_ros.solver.round_sets import FlooredBall

STEPS = 15
STEP = 0.1  # s
BANDWIDTH = 3.0  # rad/s: about how fast an error from the plan dies away
MAX_ITERATIONS = 500


class Tracker:
    """Minimises the distance from a reference over the next 1.5 s, warm-started."""

    times = STEP * np.arange(STEPS + 1)

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._newtons = vehicle.mass / STEP**2
        self._thrusts = ThrustSet(
            vehicle.max_tilt,
            vehicle.max_thrust / self._newtons,
            vehicle.min_thrust / self._newtons,
            count=STEPS,
        )
        rate = BANDWIDTH * STEP
        self._weights = np.repeat([rate**4, rate**2, 1.0], 3 * STEPS)
        problem = Problem(
            sparse.diags(self._weights),
            np.zeros(9 * STEPS),
            on_each_axis(dynamics_rows(STEPS)),
            np.zeros(6 * STEPS),
            cones=[Zero(6 * STEPS)],
            domain=self._domain(None),
        )
        settings = Settings(tolerance=1e-5, max_iterations=MAX_ITERATIONS, precondition=True)
        self._solver = Solver(problem, settings, scale=self._weights**-0.5)

    def solve(
        self, state: Array, disturbance: Array, reference: Array, walls: Array | None
    ) -> tuple[Result, Array]:
        """Return the result, and the thrust to apply now in newtons.

        ``reference`` has a position and a velocity for each of ``times``, and ``walls`` a box for
        each but the first. Without walls only the thrust is limited, which is always feasible.
        """
        here = state[:3]  # the origin, so that the objective's size is the error's
        drift = (disturbance - (0.0, 0.0, self._vehicle.gravity)) * STEP**2
        strides = reference[:, 3:] * STEP
        wanted = np.vstack(
            [reference[1:, :3] - here, strides[1:], np.diff(strides, axis=0) - drift]
        )
        self._solver.update(
            q=-self._weights * wanted.ravel(),
            g=dynamics_offset(STEPS, np.zeros(3), state[3:] * STEP, drift).ravel(),
            domain=self._domain(None if walls is None else walls - here),
        )
        result = self._solver.solve()
        return result, result.z[6 * STEPS :][:3] * self._newtons

    def _domain(self, walls: Array | None) -> list[Any]:
        if walls is None:
            far = np.full(3 * STEPS, 1e6)
            return [Box(-far, far), FlooredBall(1e6, -1e6, count=STEPS), self._thrusts]
        vehicle = self._vehicle
        speeds = FlooredBall(vehicle.max_speed * STEP, -vehicle.max_sink_rate * STEP, count=STEPS)
        return [Box(walls[:, 0].ravel(), walls[:, 1].ravel()), speeds, self._thrusts]
