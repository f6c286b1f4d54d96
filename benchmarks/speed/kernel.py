"""Each build of the kernel, and how far an iteration is from its arithmetic floor."""

from __future__ import annotations

import os
import subprocess
import sys
import timeit

import numpy as np

from benchmarks.landing.model import PAPER_START
from benchmarks.report import ROOT, Table
from benchmarks.speed import iteration
from benchmarks.speed.findings import Effort, Findings
from pipg_ros.solver import Problem

BUILDS = {"scalar": "none", "baseline": "SSE2 or NEON", "avx2": "AVX2 and FMA"}
#: For one xyz triple: two norms, a turn onto the cone, and a shrink into the ball.
_PROJECTION_OPERATIONS = 20


def operations(problem: Problem) -> int:
    """Count the floating-point operations that one iteration cannot do without."""
    rows, columns = problem.H.shape
    factor = np.linalg.cholesky((problem.H @ problem.H.T).toarray())
    products = 2 * 2 * problem.H.nnz  # With H and with its transpose.
    triangular_solves = 2 * 2 * np.count_nonzero(np.tril(factor, -1)) + rows
    steps_and_averages = 8 * (rows + columns)
    projections = _PROJECTION_OPERATIONS * columns // 3
    return int(products + triangular_solves + steps_and_averages + projections)


def peak_rate() -> float:
    """Return the operations a second that one core reaches in a dense matrix product."""
    matrix = np.ones((400, 400))
    other = matrix.copy()  # NumPy would notice a square, and do half of the work.
    return 2 * 400**3 / min(timeit.repeat(lambda: matrix @ other, number=1, repeat=20))


def _timed(build: str) -> list[float]:
    """Return the seconds of an iteration and of a solve, or NaNs if the build does not load."""
    child = subprocess.run(
        [sys.executable, "-m", iteration.__name__],
        env={**os.environ, "PIPG_ROS_KERNEL": build},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    if child.returncode:
        print(f"{build}: {child.stderr.strip().splitlines()[-1]}", file=sys.stderr)
        return [np.nan, np.nan]
    return list(map(float, child.stdout.split()))


def run(effort: Effort) -> Findings:
    """Time the builds in turn, each in a process of its own."""
    count = operations(iteration.problem(np.array(PAPER_START), iteration.PAPER_STEPS))
    floor = count / peak_rate()
    times = np.min([list(map(_timed, BUILDS)) for _ in range(effort.passes)], axis=0)
    rows: list[list[str | float]] = []
    for (build, instructions), (step, solve) in zip(BUILDS.items(), times.tolist(), strict=True):
        if np.isnan(step):
            rows.append([build, instructions, "not available", "", ""])
        else:
            rows.append([build, instructions, 1e6 * step, step / floor, 1e6 * solve])
    rows.append([f"floor: {count:,} operations", "", 1e6 * floor, 1, ""])
    columns = ["Build", "Vector instructions", "Iteration, µs", "× the floor", "Cold solve, µs"]
    return Findings(tables={"kernel": Table(columns, rows)})
