"""The ``figures`` verb: the paper's two convergence figures, with the tuned solver beside them."""

from __future__ import annotations

import argparse
from itertools import islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pipg_ros.cli.exit_code import ExitCode
from pipg_ros.guidance import appendix
from pipg_ros.solver import Problem, Settings, Solver, Status
from pipg_ros.solver.reference import displacement, pipg
from pipg_ros.solver.reference.guess import Iterates, Vector

if TYPE_CHECKING:
    from matplotlib.axes import Axes

EXAMPLE = "python -m pipg_ros figures --output figures"

MAX_ITERATIONS = 1_000_000
FIGURES = {
    "landing": (appendix.landing, "i", (24, 26)),
    "corridor": (appendix.corridor, r"$\hat{b}$", (0, 1)),
}
ALGORITHMS = {"Algorithm 2 (DRS)": displacement.iterate, "Algorithm 3 (PIPG)": pipg.iterate}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output", type=Path, default=Path(), metavar="DIR", help="where to write (default: here)"
    )
    parser.add_argument(
        "--iterations",
        type=int,
        default=10_000,
        metavar="K",
        help="of the paper's algorithms (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    if not 10 <= args.iterations <= MAX_ITERATIONS:
        raise ValueError(f"--iterations must be from 10 to {MAX_ITERATIONS}, not {args.iterations}")
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError("figures needs Matplotlib: pip install matplotlib") from None
    args.output.mkdir(parents=True, exist_ok=True)
    for name, (build, symbol, values) in FIGURES.items():
        figure = Figure(figsize=(11, 6.4), constrained_layout=True)
        grid = figure.subplots(2, 3, sharex=True, sharey=True)
        for row, value in zip(grid, values, strict=True):
            problem = build(value)
            for axes, iterate in zip(row, ALGORITHMS.values(), strict=False):
                _draw_steps(axes, problem, iterate(problem), args.iterations)
            verdict = _draw_tuned(row[-1], problem)
            print(f"{name} {value}: {verdict}", flush=True)
            for axes, title in zip(row, [*ALGORITHMS, "pipg_ros.solver.Solver"], strict=True):
                axes.set(title=f"{symbol} = {value}, {title}", ylim=(1e-8, 1e2))
                axes.grid(alpha=0.3)
        for axes in grid[-1]:
            axes.set_xlabel("iteration $j$")
        grid[0, 0].legend(loc="lower left")
        path = args.output / f"paper_{name}.png"
        figure.savefig(path, dpi=90)
        print(f"wrote {path}")
    return ExitCode.DONE


def _draw_steps(axes: Axes, problem: Problem, iterates: Iterates, count: int) -> None:
    lengths = np.array(
        [
            (np.linalg.norm(w - w_before), np.linalg.norm(z - z_before), _violation(problem, z))
            for (z_before, w_before), (z, w) in pairwise(islice(iterates, count))
        ]
    )
    numbers = np.arange(2.0, count + 1.0)
    axes.loglog(numbers, lengths[:, 0], label=r"$\Vert w^j-w^{j-1}\Vert$")
    axes.loglog(numbers, lengths[:, 1], label=r"$\Vert z^j-z^{j-1}\Vert$")
    _draw_violation(axes, numbers, lengths[:, 2])


def _draw_tuned(axes: Axes, problem: Problem) -> str:
    """Its restarts make single steps meaningless, so show its violation up to its verdict."""
    solver = Solver(problem, Settings(precondition=True, newton=False))
    numbers, violations = [], []
    for budget in np.unique(np.geomspace(2, MAX_ITERATIONS, 90).round().astype(int)).tolist():
        solver.cold_start()
        result = solver.solve(max_iterations=budget)
        numbers.append(result.iterations)
        violations.append(_violation(problem, result.z))
        if result.status is not Status.UNDECIDED:
            break
    verdict = f"{result.status.value} after {result.iterations} iterations"
    _draw_violation(axes, np.array(numbers), np.array(violations))
    axes.plot(numbers[-1], violations[-1], "o", color="C2")
    axes.text(0.04, 0.05, verdict, transform=axes.transAxes, color="C2")
    return verdict


def _draw_violation(axes: Axes, numbers: Vector, violations: Vector) -> None:
    axes.loglog(numbers, violations, "--", color="0.45", label=r"$d(Hz^j-g\,|\,K)$")


def _violation(problem: Problem, z: Vector) -> float:
    return float(np.linalg.norm(problem.project_polar(problem.H @ z - problem.g)))
