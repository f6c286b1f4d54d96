"""Run the general solver beside OSQP and SCS on public problems. Exits 1 on a wrong verdict."""

from __future__ import annotations

import argparse
import fnmatch
import sys
from pathlib import Path

from benchmarks import report
from benchmarks.general.datasets import QuadraticProgram, load
from benchmarks.general.growth import growth
from benchmarks.general.solvers import SOLVERS
from benchmarks.report import Table, figure
from benchmarks.scoring import OURS, Grade, Tally, Trial, grade

TOLERANCE = 1e-3
#: Optima nearer zero than this are held to the same absolute error as this one.
SMALLEST_OPTIMUM = 0.01


def attempt(solver: str, program: QuadraticProgram, time_limit: float) -> Trial:
    """Solve one problem, judge the answer, and log it."""
    answer = SOLVERS[solver](program, time_limit)
    violation, objective = program.violation(answer.x), program.objective(answer.x)
    outcome = grade(
        answer.status, program.optimum, lambda: (violation, objective), TOLERANCE, SMALLEST_OPTIMUM
    )
    print(
        f"{program.name:12} {solver:5} {outcome.value:10} {answer.status:17} "
        f"{answer.seconds:7.3f} s {answer.iterations:9} iterations, violation {violation:.0e}, "
        f"objective {objective:.7g} for {program.optimum}",
        file=sys.stderr,
    )
    return Trial(outcome, answer.seconds, answer.iterations)


def summary(programs: list[QuadraticProgram], trials: dict[str, list[Trial]]) -> Table:
    """Count each solver's grades on each collection."""
    rows: list[list[str | float]] = []
    for collection, infeasible in [("Maros-Mészáros", False), ("Netlib infeasible", True)]:
        members = [i for i, each in enumerate(programs) if (each.optimum is None) == infeasible]
        for solver, all_trials in trials.items() if members else ():
            tally = Tally.of([all_trials[index] for index in members])
            right = f"{tally.right} of {tally.count}"
            others = [tally.inaccurate, tally.missing, tally.wrong]
            rows.append([collection, solver, right, *others, tally.median_ms])
    columns = ["Collection", "Solver", "Right", "Inaccurate", "Undecided", "Wrong", "Median, ms"]
    return Table(columns, rows)


def by_problem(programs: list[QuadraticProgram], trials: dict[str, list[Trial]]) -> Table:
    """List each problem's time, or what went amiss."""

    def cell(trial: Trial) -> str:
        if trial.grade is Grade.RIGHT:
            return figure(1e3 * trial.seconds)
        return "undecided" if trial.grade is Grade.MISSING else trial.grade.value

    rows: list[list[str | float]] = [
        [program.name, len(program.q), program.A.shape[0], *map(cell, results)]
        for program, *results in zip(programs, *trials.values(), strict=True)
    ]
    return Table(["Problem", "Variables", "Rows", *(f"{name}, ms" for name in trials)], rows)


def main() -> int:
    """Run what the command line asks for."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.general", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds maros_meszaros/ and netlib_infeasible/")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--problems", nargs="+", default=["*"], help="names, or patterns like 'Q*'")
    parser.add_argument("--time-limit", type=float, default=10.0, help="seconds a problem")
    parser.add_argument("--only", choices=["collections", "growth"], help="run just this part")
    report.add_output_arguments(parser)
    arguments = parser.parse_args()
    try:
        programs = [
            program
            for program in load(arguments.folder)
            if any(fnmatch.fnmatch(program.name, pattern) for pattern in arguments.problems)
        ]
    except (OSError, ValueError) as error:
        parser.error(str(error))
    if not programs:
        parser.error(f"no problem in {arguments.folder} matches {' '.join(arguments.problems)}")

    tables = {"machine": report.machine(["numpy", "osqp", "scs"])}
    trials: dict[str, list[Trial]] = {solver: [] for solver in arguments.solvers}
    if arguments.only != "growth":
        for program in programs:
            for solver, results in trials.items():
                results.append(attempt(solver, program, arguments.time_limit))
        tables |= {"summary": summary(programs, trials), "problems": by_problem(programs, trials)}
    if arguments.only != "collections":
        tables["growth"] = growth()
    report.publish(tables, "solver_benchmarks", arguments)
    return int(any(trial.grade is Grade.WRONG for trial in trials.get(OURS, [])))


if __name__ == "__main__":
    sys.exit(main())
