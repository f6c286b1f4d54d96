"""Time per iteration and memory against the number of nonzeros, with nothing factored."""

from __future__ import annotations

import functools
import time
import timeit
from collections.abc import Callable

import numpy as np
from scipy import sparse

from benchmarks.memory import traced
from benchmarks.report import Table
from pipg_ros.solver import Box, Nonnegative, Problem, Settings, Solver, Zero

NONZEROS = (1_000, 10_000, 100_000, 1_000_000)
_PER_ROW = 10
_BAND = 200
_ITERATIONS = 100
_UNFACTORED = Settings(tolerance=1e-9, precondition=False)


def random_problem(nonzeros: int, pattern: str) -> Problem:
    """Return a feasible box-constrained QP, with H's nonzeros in a band or scattered anywhere."""
    random = np.random.default_rng(nonzeros)
    rows = nonzeros // _PER_ROW
    size = 2 * rows
    row = np.repeat(np.arange(rows), _PER_ROW)
    spread = _BAND if pattern == "banded" else size
    where = row, (2 * row + random.integers(spread, size=nonzeros)) % size
    H = sparse.csr_matrix((random.normal(size=nonzeros), where), shape=(rows, size))
    return Problem(
        sparse.diags(random.uniform(0.0, 0.01, size)),
        random.normal(size=size),
        H,
        H @ random.uniform(-1.0, 1.0, size),
        [Zero(rows // 2), Nonnegative(rows - rows // 2)],
        [Box(-np.ones(size), np.ones(size))],
    )


def _used_solver(problem: Problem) -> Solver:
    solver = Solver(problem, _UNFACTORED)
    solver.solve(max_iterations=10)
    return solver


def _least_seconds(call: Callable[[], object], repeat: int = 3) -> float:
    return min(timeit.repeat(call, timer=time.process_time, number=1, repeat=repeat))


def _row(nonzeros: int, pattern: str) -> list[str | float]:
    problem = random_problem(nonzeros, pattern)
    set_up = _least_seconds(functools.partial(Solver, problem, _UNFACTORED), repeat=1)
    solver = _used_solver(problem)
    H, transposed = problem.H, problem.H.T.tocsr()

    def iterate() -> int:
        solver.cold_start()
        return solver.solve(max_iterations=_ITERATIONS).iterations

    def multiply() -> None:
        for _ in range(_ITERATIONS):
            transposed @ (H @ problem.q)

    seconds = _least_seconds(iterate) / iterate()
    products = _least_seconds(multiply) / _ITERATIONS
    held, peak = traced(functools.partial(_used_solver, problem))
    per_nonzero = np.array([1e9 * seconds, 1e9 * products, held, peak]) / nonzeros
    return [pattern, nonzeros, 1e3 * set_up, 1e6 * seconds, *per_nonzero.tolist()]


def growth() -> Table:
    """Measure each size. Growth is linear where the figures per nonzero stay level."""
    columns = ["Pattern", "Nonzeros", "Set-up, ms", "Iteration, µs", "ns a nonzero"]
    rows = [_row(size, pattern) for pattern in ("banded", "scattered") for size in NONZEROS]
    return Table([*columns, "SciPy's products, ns", "Bytes a nonzero", "At the peak"], rows)
