"""The paper's landing problem with the vehicle's limits, for a given horizon or the shortest."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipg_ros.guidance.banded_landing import BandedLanding
from pipg_ros.guidance.point_mass import transfer_rows
from pipg_ros.guidance.search import MAX_STEPS, STEP, Guess, as_state, search
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import (
    Ball,
    ConeBall,
    ConvexSet,
    Problem,
    Settings,
    Solver,
    Status,
    ThrustSet,
    Zero,
)
from pipg_ros.solver.arrays import Array, as_count
from pipg_ros.solver.matrices import from_diagonal
from pipg_ros.solver.round_sets import FlooredBall
from pipg_ros.solver.solver import parametric

APPROACH_HALF_ANGLE = math.pi / 4
# The paper's cost goes on, hovering on the pad, up to this step.
_COSTED_STEPS = 40
_MAX_ITERATIONS = 100_000
_KEPT_HORIZONS = 256
_KEPT_VEHICLES = 4
_COSTS = np.array([0.0, 0.0, 1.0])  # of positions, velocities and accelerations
# What the start adds to the first step's right-hand side.
_FIRST_STEP = np.eye(6) + STEP * np.eye(6, k=3)


@dataclass(slots=True, eq=False)
class LandingPlan:
    """
    Attributes:
        status: Of a minimum-time search: solved only if one step fewer was proved infeasible,
            primal infeasible if every horizon up to the limit was.
        steps: The horizon that the status speaks of.
        objective: ½Σ‖thrust‖² in N², hovering included. None without a trajectory.
        iterations, solve_time: Summed over every solve, the time in seconds.
        certificate: When infeasible, the proof for `LandingPlanner.problem(start, steps)`.
    """

    status: Status
    steps: int
    objective: float | None
    iterations: int
    solve_time: float
    certificate: Array | None
    _start: list[float] = field(repr=False)
    _mass: float = field(repr=False)
    _z: Array = field(repr=False)

    @property
    def states(self) -> Array | None:
        """(steps + 1, 6) positions and velocities relative to the pad, if there is a trajectory."""
        if self.objective is None:
            return None
        inner = self.steps - 1
        positions, velocities = self._z[: 6 * inner].reshape(2, inner, 3)
        return np.vstack([self._start, np.hstack([positions, velocities]), np.zeros(6)])

    @property
    def thrusts(self) -> Array | None:
        """(steps, 3) thrusts in newtons, each held for 0.2 s, if there is a trajectory."""
        if self.objective is None:
            return None
        return self._mass * self._z[-3 * self.steps :].reshape(-1, 3)


class LandingPlanner:
    """Plans landings for one vehicle, and keeps the solver of each horizon that it has met."""

    def __init__(self, vehicle: Vehicle | None = None, tolerance: float = 1e-4) -> None:
        self._vehicle = vehicle = vehicle or Vehicle()
        self._mass, self._hover_cost = vehicle.mass, vehicle.weight**2 / 2
        self._guess = Guess(vehicle)
        self._settings = Settings(tolerance=tolerance, precondition=True)
        self._solvers: dict[int, Solver] = {}
        self._posed: dict[int, Any] = {}  # the `Parametric` of each

    @property
    def vehicle(self) -> Vehicle:
        return self._vehicle

    def prepare(self, steps: int) -> None:
        """Set a horizon up now, so that planning for it later costs only the solve."""
        self._horizon(steps)

    def problem(self, start: ArrayLike, steps: int) -> Problem:
        """The conic problem, in z = (positions, velocities, thrust accelerations)."""
        self._horizon(steps).pose(as_state(start))
        return self._solvers[steps].problem

    def plan(
        self, start: ArrayLike, steps: int | None = None, max_iterations: int | None = None
    ) -> LandingPlan:
        """Land in `steps` steps, or in the fewest. `max_iterations` is for each solve."""
        limit = _MAX_ITERATIONS
        if max_iterations is not None:
            limit = as_count("max_iterations", max_iterations, 1)
        if steps is None:
            found = search(self._guess, self._posed, self._horizon, start, limit)
            status, steps, iterations, seconds, posed = found
        else:
            posed = self._posed.get(steps) if type(steps) is int else None
            if posed is None:
                posed, steps = self._horizon(steps), int(steps)
            outcome = posed.solve(start, limit) or posed.solve(as_state(start), limit)
            status, iterations, seconds = outcome
        objective, z, certificate, state = posed.answer()
        mass = self._mass
        if objective is not None:
            hovering = _COSTED_STEPS - steps if steps < _COSTED_STEPS else 1
            objective = mass * mass * objective + self._hover_cost * hovering
        return LandingPlan(
            status, steps, objective, iterations, seconds, certificate, state, mass, z
        )

    def _horizon(self, steps: int) -> Any:
        steps = _as_steps(steps)
        if steps not in self._posed:
            if len(self._posed) >= _KEPT_HORIZONS:
                oldest = next(iter(self._posed))
                del self._posed[oldest], self._solvers[oldest]
            self._solvers[steps] = solver = _set_up(self._vehicle, steps, self._settings)
            posed = parametric(solver, _FIRST_STEP)
            if self._vehicle.ground_tolerance:
                posed = BandedLanding(self._vehicle, steps, solver, posed)
            self._posed[steps] = posed
        return self._posed[steps]


def _set_up(vehicle: Vehicle, steps: int, settings: Settings) -> Solver:
    """The solver for a start at rest on the pad."""
    inner = steps - 1
    g = np.zeros(6 * steps)
    g[2::6], g[5::6] = -vehicle.gravity * STEP**2 / 2, -vehicle.gravity * STEP
    # The speed limit implies this ball. With D bounded, a certificate is exact.
    reach = vehicle.max_speed * STEP * np.arange(inner, 0, -1)
    positions: ConvexSet = ConeBall(vehicle.approach_cone, reach, count=inner)
    velocities: ConvexSet = Ball(vehicle.max_speed, count=inner)
    if vehicle.ground_tolerance:  # `BandedLanding` raises this floor
        positions = ThrustSet(vehicle.approach_cone, reach, 0.0, count=inner)
    if vehicle.ground_tolerance or vehicle.max_sink_rate < vehicle.max_speed:
        velocities = FlooredBall(vehicle.max_speed, -vehicle.max_sink_rate, count=inner)
    most, least = vehicle.max_thrust / vehicle.mass, vehicle.min_thrust / vehicle.mass
    sizes = 3 * inner, 3 * inner, 3 * steps
    problem = Problem(
        from_diagonal(_COSTS.repeat(sizes)),
        np.zeros(sum(sizes)),
        transfer_rows(steps, STEP),
        g,
        cones=[Zero(len(g))],
        domain=[positions, velocities, ThrustSet(vehicle.max_tilt, most, least, count=steps)],
    )
    # Typical sizes of a position, a velocity and an acceleration, tuned for speed.
    stretch = max(steps / 25, 1.0)
    return Solver(problem, settings, np.array([3 * stretch**1.25, stretch, 3.0]).repeat(sizes))


_idle_planners: dict[Vehicle | None, LandingPlanner] = {}


def plan_landing(
    start: ArrayLike, steps: int | None = None, vehicle: Vehicle | None = None
) -> LandingPlan:
    """Plan from `start` (x, y, z, vx, vy, vz, relative to the pad) to rest on the pad.

    The plan takes `steps` steps of 0.2 s, or the fewest possible. The set-ups for the last few
    vehicles are kept, which changes no answer. Any thread may call this.
    """
    # A planner is out of the table while it works, so that no other thread can meet it.
    planner = _idle_planners.pop(vehicle, None) or LandingPlanner(vehicle)
    try:
        return planner.plan(start, steps)
    finally:
        _idle_planners[vehicle] = planner
        if len(_idle_planners) > _KEPT_VEHICLES:
            _idle_planners.pop(list(_idle_planners)[0], None)  # noqa: RUF015 (an iterator could race)


def _as_steps(steps: int) -> int:
    if as_count("steps", steps, 1) > MAX_STEPS:
        raise ValueError(f"steps is {steps}; the limit is {MAX_STEPS}")
    return int(steps)
