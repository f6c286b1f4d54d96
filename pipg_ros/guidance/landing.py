"""The paper's landing problem, and its minimum time by bisection on infeasibility verdicts."""

import math
import struct
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import (
    Ball,
    ConeBall,
    Problem,
    Result,
    Settings,
    Solver,
    Status,
    ThrustSet,
    Zero,
)
from pipg_ros.solver.arrays import Array, as_count, as_vector

STEP = 0.2  # s
APPROACH_HALF_ANGLE = math.pi / 4
MAX_STEPS = 1000
# The paper's cost goes on, hovering on the pad, up to this step.
_COSTED_STEPS = 40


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
        self.vehicle = vehicle or Vehicle()
        self._settings = Settings(tolerance=tolerance, max_iterations=100_000, precondition=True)
        self._horizon = lru_cache(maxsize=256)(self._set_up)

    def prepare(self, steps: int) -> None:
        """Set a horizon up now, so that planning for it later costs only the solve."""
        self._horizon(_as_steps(steps))

    def problem(self, start: ArrayLike, steps: int) -> Problem:
        """The conic problem, in z = (positions, velocities, thrust accelerations)."""
        return self._posed(_as_state(start), _as_steps(steps)).problem

    def plan(
        self, start: ArrayLike, steps: int | None = None, max_iterations: int | None = None
    ) -> LandingPlan:
        """Land in `steps` steps, or in the fewest. `max_iterations` is for each solve."""
        state = _as_state(start)
        if steps is not None:
            steps = _as_steps(steps)
            return self._as_plan(state, steps, self._posed(state, steps).solve(max_iterations))

        results: dict[int, Result] = {}

        def probe(steps: int) -> Status:
            results[steps] = self._posed(state, steps).solve(max_iterations)
            return results[steps].status

        status, steps = fewest_steps(probe, guess_steps(state, self.vehicle))
        plan = self._as_plan(state, steps, results[steps])
        plan.status = status
        plan.iterations = sum([result.iterations for result in results.values()])
        plan.solve_time = sum([result.solve_time for result in results.values()])
        return plan

    def _set_up(self, steps: int) -> "tuple[Solver, array[float]]":
        """The solver, and g from a start at rest on the pad."""
        vehicle, inner = self.vehicle, steps - 1
        # Over a step of constant acceleration the double integrator's exponential is exact.
        arrive, leave = sparse.eye(steps, inner), sparse.eye(steps, inner, -1)
        axis = sparse.hstack(
            [
                sparse.kron(arrive - leave, [[1], [0]]),
                sparse.kron(arrive - leave, [[0], [1]]) - sparse.kron(leave, [[STEP], [0]]),
                -sparse.kron(sparse.identity(steps), [[STEP**2 / 2], [STEP]]),
            ]
        )
        g = np.tile([0, 0, -vehicle.gravity * STEP**2 / 2, 0, 0, -vehicle.gravity * STEP], steps)
        # The speed limit implies this ball. With D bounded, a certificate is exact.
        reach = vehicle.max_speed * STEP * np.arange(inner, 0, -1)
        most, least = vehicle.max_thrust / vehicle.mass, vehicle.min_thrust / vehicle.mass
        sizes = 3 * inner, 3 * inner, 3 * steps
        problem = Problem(
            sparse.diags(np.repeat([0.0, 0.0, 1.0], sizes)),
            np.zeros(sum(sizes)),
            sparse.kron(axis, sparse.identity(3), "csr"),
            g,
            cones=[Zero(len(g))],
            domain=[
                ConeBall(APPROACH_HALF_ANGLE, reach, count=inner),
                Ball(vehicle.max_speed, count=inner),
                ThrustSet(vehicle.max_tilt, most, least, count=steps),
            ],
        )
        # Typical sizes of a position, a velocity and an acceleration, tuned for speed.
        stretch = max(steps / 25, 1.0)
        scale = np.repeat([4 * stretch**1.25, stretch, 3.0], sizes)
        return Solver(problem, self._settings, scale), array("d", g)

    def _posed(self, state: list[float], steps: int) -> Solver:
        solver, g = self._horizon(steps)
        x, y, z, vx, vy, vz = state
        fall = self.vehicle.gravity * STEP
        drift = x + STEP * vx, y + STEP * vy, z + STEP * (vz - fall / 2), vx, vy, vz - fall
        struct.pack_into("6d", g, 0, *drift)  # Far quicker than NumPy with cold caches.
        solver.update(g=g)
        solver.cold_start()
        return solver

    def _as_plan(self, state: list[float], steps: int, result: Result) -> LandingPlan:
        mass, objective = self.vehicle.mass, None
        if result.status is Status.SOLVED:
            hovering = max(_COSTED_STEPS - steps, 1) * self.vehicle.gravity**2 / 2
            objective = mass**2 * (result.objective + hovering)
        return LandingPlan(
            result.status,
            steps,
            objective,
            result.iterations,
            result.solve_time,
            result.certificate,
            state,
            mass,
            result.z,
        )


def plan_landing(
    start: ArrayLike, steps: int | None = None, vehicle: Vehicle | None = None
) -> LandingPlan:
    """Plan from `start` (x, y, z, vx, vy, vz, relative to the pad) to rest on the pad.

    The plan takes `steps` steps of 0.2 s, or the fewest possible.
    """
    return LandingPlanner(vehicle).plan(start, steps)


def fewest_steps(probe: Callable[[int], Status], guess: int) -> tuple[Status, int]:
    """Stride out from `guess` until the minimum is bracketed, then bisect.

    A landing can be padded with hovering, so feasibility is monotone in the horizon. The search
    passes over an undecided probe, and is undecided if it ends on one.
    """
    failed, landed, proved = 0, MAX_STEPS + 1, True
    steps, stride = guess, 1
    while landed - failed > 1:
        status = probe(steps)
        if status is Status.SOLVED:
            landed, steps = steps, steps - stride
        else:
            failed, steps, proved = steps, steps + stride, status is Status.PRIMAL_INFEASIBLE
        stride *= 2
        if not failed < steps < landed:
            steps = MAX_STEPS if landed > MAX_STEPS else (failed + landed) // 2
    if landed > MAX_STEPS:
        return Status.PRIMAL_INFEASIBLE if proved else Status.UNDECIDED, MAX_STEPS
    return Status.SOLVED if proved else Status.UNDECIDED, landed


def guess_steps(state: list[float], vehicle: Vehicle) -> int:
    """Where the search starts: the time to speed up, cruise and brake along a straight line."""
    x, y, z, vx, vy, vz = state
    distance = math.hypot(x, y, z)
    closing = -(x * vx + y * vy + z * vz) / distance if distance else 0.0
    push = vehicle.gravity - vehicle.min_thrust / vehicle.mass
    brake = vehicle.max_thrust / vehicle.mass - vehicle.gravity
    # The distance from rest to rest of the same motion.
    length = distance + closing * closing / (2 * push)
    both = 1 / push + 1 / brake
    peak = min(math.sqrt(2 * length / both), vehicle.max_speed)
    time = length / peak + peak * both / 2 - closing / push if peak else 0.0
    # A slant lets the vehicle push harder than that, which typically saves a step.
    return max(round(time / STEP) - 1, 1) if abs(time) < MAX_STEPS * STEP else MAX_STEPS


def _as_state(start: ArrayLike) -> list[float]:
    state = start.tolist() if type(start) is np.ndarray else start
    if type(state) is list and len(state) == 6:
        try:
            if math.isfinite(sum(state)):
                return state[:]
        except (TypeError, OverflowError):
            pass  # Not six plain numbers: the slow way converts them, or names the fault.
    return list(map(float, as_vector("start", start, 6)))


def _as_steps(steps: int) -> int:
    if type(steps) is int and 1 <= steps <= MAX_STEPS:
        return steps
    if as_count("steps", steps, 1) > MAX_STEPS:
        raise ValueError(f"steps is {steps}; the limit is {MAX_STEPS}")
    return int(steps)
