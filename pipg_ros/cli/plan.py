"""The ``plan`` verb: solve one of the paper's problems once, and print the result."""

import argparse
import json
from dataclasses import dataclass, field
from typing import Any

from pipg_ros.cli.exit_code import ExitCode
from pipg_ros.cli.params_file import add_params_file, load
from pipg_ros.guidance.landing import STEP, plan_landing
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Status

EXAMPLE = "python -m pipg_ros plan landing --start 6 6 15 2 2 2"

PAPER_START = (6.0, 6.0, 15.0, 2.0, 2.0, 2.0)
EXIT_CODES = {Status.SOLVED: ExitCode.DONE, Status.PRIMAL_INFEASIBLE: ExitCode.INFEASIBLE}


@dataclass(frozen=True)
class Parameters:
    """The controller's parameters that a plan depends on."""

    vehicle: Vehicle = field(default_factory=Vehicle)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problems = parser.add_subparsers(metavar="PROBLEM", required=True)
    summary = "Land on a pad at the origin, in the least time or in a given number of steps."
    landing = problems.add_parser(
        "landing", help=summary, description=summary, epilog=f"example:\n  {EXAMPLE}"
    )
    landing.add_argument(
        "--start",
        nargs=6,
        type=float,
        default=PAPER_START,
        metavar=("X", "Y", "Z", "VX", "VY", "VZ"),
        help="position (m) and velocity (m/s), z up (default: the paper's, 6 6 15 2 2 2)",
    )
    landing.add_argument(
        "--steps", type=int, metavar="N", help=f"of {STEP} s each (default: the fewest that land)"
    )
    add_params_file(landing)
    landing.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    vehicle = load(args.params_file, "landing_controller", Parameters()).vehicle
    plan = plan_landing(args.start, args.steps, vehicle)
    solved = plan.status is Status.SOLVED
    facts: dict[str, Any] = {
        "status": plan.status.value,
        "steps": plan.steps,
        "objective": plan.objective if solved else None,
        "iterations": plan.iterations,
        "solve_time": plan.solve_time,
    }
    lines = {"status": plan.status.value}
    if plan.steps is not None:
        fewest = ", the fewest that land" if solved and args.steps is None else ""
        lines["steps"] = f"{plan.steps} ({plan.steps * STEP:.1f} s){fewest}"
    if solved:
        lines["objective"] = f"{plan.objective:.2f}"
    lines["effort"] = f"{plan.iterations} iterations in {plan.solve_time * 1e3:.2f} ms"
    print(json.dumps(facts) if args.json else "\n".join(f"{k:<11}{v}" for k, v in lines.items()))
    return EXIT_CODES.get(plan.status, ExitCode.UNDECIDED)
