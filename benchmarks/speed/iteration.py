"""The cost of one plain PIPG iteration on the landing. Run alone, it prints it in seconds."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

import numpy as np

from benchmarks.landing.model import PAPER_START
from benchmarks.peers.conic import Array
from pipg_ros.guidance.landing import LandingPlanner
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Problem, Settings, Solver

PAPER_STEPS = 25
_ITERATIONS = 200


def problem(start: Array, steps: int) -> Problem:
    """Return the landing as our planner poses it."""
    return LandingPlanner(Vehicle()).problem(start, steps)


def iteration_seconds(landings: Sequence[Problem]) -> list[float]:
    """Return the time of an iteration, with its share of the stopping tests and the restarts.

    The landings take turns, so that all meet the same load.
    """
    settings = Settings(tolerance=1e-14, precondition=True, newton=False)
    solvers = [Solver(landing, settings) for landing in landings]
    least = [math.inf] * len(solvers)
    for _ in range(200):
        for index, solver in enumerate(solvers):
            solver.cold_start()
            began = time.perf_counter()
            result = solver.solve(max_iterations=_ITERATIONS)
            least[index] = min(least[index], (time.perf_counter() - began) / result.iterations)
    return least


def main() -> None:
    """Print the times of an iteration and of a whole cold solve of the paper's landing."""
    start, planner, solves = np.array(PAPER_START), LandingPlanner(Vehicle()), []
    for _ in range(200):
        began = time.perf_counter()
        planner.plan(start, PAPER_STEPS)
        solves.append(time.perf_counter() - began)
    print(*iteration_seconds([problem(start, PAPER_STEPS)]), min(solves))


if __name__ == "__main__":
    main()
