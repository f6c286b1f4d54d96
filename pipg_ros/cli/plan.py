"""The ``plan`` verb: solve one of the paper's problems once, and print the result."""

import argparse
import json
import math
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from pipg_ros.cli.exit_code import ExitCode
from pipg_ros.cli.params_file import add_params_file, load
from pipg_ros.cli.picture import add_picture, write_picture
from pipg_ros.guidance.corridor import Corridor, CorridorPlan, plan_corridor
from pipg_ros.guidance.corridor.description import PAPER_BOXES
from pipg_ros.guidance.corridor.planner import MAX_SOLVES
from pipg_ros.guidance.explain import explain_plan
from pipg_ros.guidance.landing import STEP, plan_landing
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.report.plan_picture import corridor_picture, landing_picture
from pipg_ros.solver import Status

LANDING_EXAMPLE = "python -m pipg_ros plan landing --start 6 6 15 2 2 2"
CORRIDOR_EXAMPLE = "python -m pipg_ros plan corridor --steps 28 --margin 0.3 --between-samples"
EXAMPLE = f"{LANDING_EXAMPLE}\n  {CORRIDOR_EXAMPLE}"

PAPER_START = (6.0, 6.0, 15.0, 2.0, 2.0, 2.0)
EXIT_CODES = {Status.SOLVED: ExitCode.DONE, Status.PRIMAL_INFEASIBLE: ExitCode.INFEASIBLE}


@dataclass(frozen=True)
class Parameters:
    """The controller's parameters that a plan depends on."""

    vehicle: Vehicle = field(default_factory=Vehicle)
    corridor: Corridor = field(default_factory=Corridor)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problems = parser.add_subparsers(metavar="PROBLEM", required=True)

    def add_problem(name: str, summary: str, example: str) -> argparse.ArgumentParser:
        problem = problems.add_parser(
            name, help=summary, description=summary, epilog=f"example:\n  {example}"
        )
        add_params_file(problem)
        add_picture(problem)
        problem.add_argument("--json", action="store_true", help="print one JSON object")
        return problem

    summary = "Land on a pad at the origin, in the least time or in a given number of steps."
    landing = add_problem("landing", summary, LANDING_EXAMPLE)
    landing.set_defaults(plan=_landing)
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

    summary = "Fly through a chain of boxes with the least effort; the paper's, without a file."
    corridor = add_problem("corridor", summary, CORRIDOR_EXAMPLE)
    corridor.set_defaults(plan=_corridor)
    corridor.add_argument("--steps", type=int, metavar="N", help="in place of corridor.steps")
    corridor.add_argument("--margin", type=float, metavar="M", help="in place of corridor.margin")
    corridor.add_argument(
        "--between-samples",
        action="store_true",
        default=None,
        help="keep the whole path inside the boxes, not only its samples",
    )
    corridor.add_argument(
        "--max-solves",
        type=int,
        default=MAX_SOLVES,
        metavar="K",
        help="give up the proof after this many convex problems (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    status = args.plan(args, load(args.params_file, "landing_controller", Parameters()))
    return EXIT_CODES.get(status, ExitCode.UNDECIDED)


def _landing(args: argparse.Namespace, parameters: Parameters) -> Status:
    plan = plan_landing(args.start, args.steps, parameters.vehicle)
    reason = explain_plan(plan, args.start, parameters.vehicle)
    fewest = ", the fewest that land" if plan.status is Status.SOLVED and not args.steps else ""
    facts = {"steps": plan.steps, "objective": plan.objective}
    facts |= {"iterations": plan.iterations, "solve_time": plan.solve_time}
    lines = {
        "steps": f"{plan.steps} ({plan.steps * STEP:.1f} s){fewest}",
        "objective": "" if plan.objective is None else f"{plan.objective:.2f}",
        "effort": f"{plan.iterations} iterations in {plan.solve_time * 1e3:.2f} ms",
    }
    if plan.objective is None and not args.steps:
        del lines["steps"]  # only where the search stopped
    _show(args, plan.status, reason, facts, lines)
    write_picture(args, lambda: landing_picture(plan, args.start, parameters.vehicle, reason))
    return plan.status


def _corridor(args: argparse.Namespace, parameters: Parameters) -> Status:
    corridor = parameters.corridor
    changes = {name: getattr(args, name) for name in ("steps", "margin", "between_samples")}
    boxes = corridor.boxes or PAPER_BOXES
    course = f"{len(boxes) // 6} boxes" if corridor.boxes else "the paper's two boxes"
    corridor = replace(corridor, boxes=boxes, **{k: v for k, v in changes.items() if v is not None})
    plan = plan_corridor(corridor, parameters.vehicle, max_solves=args.max_solves)
    facts = {
        "objective": plan.objective,
        "assignment": plan.assignment,
        "solves": plan.solves,
        "fixed_by_probing": plan.fixed_by_probing,
        "lower_bound": plan.lower_bound if math.isfinite(plan.lower_bound) else None,
        "iterations": plan.iterations,
        "solve_time": plan.solve_time,
    }
    duration = f"{corridor.steps} steps ({corridor.steps * corridor.step_time:g} s)"
    runs = [f"{len(list(run))} in box {box}" for box, run in groupby(plan.assignment or ())]
    lines = {
        "corridor": f"{course}, {duration}",
        "objective": "" if plan.objective is None else f"{plan.objective:.4f}",
        "assignment": ", then ".join(runs),
        "probing": f"fixed {plan.fixed_by_probing} of them" if runs else "",
        "effort": f"{plan.solves} solves, {plan.iterations} iterations "
        f"in {plan.solve_time * 1e3:.1f} ms",
    }
    reason = _corridor_reason(plan, duration)
    _show(args, plan.status, reason, facts, lines)
    write_picture(args, lambda: corridor_picture(plan, corridor, parameters.vehicle, reason))
    return plan.status


def _corridor_reason(plan: CorridorPlan, duration: str) -> str:
    if plan.status is Status.SOLVED:
        return ""
    if plan.status is Status.PRIMAL_INFEASIBLE:
        return f"no flight through the boxes in {duration} keeps the limits: raise --steps"
    found = "no flight was found" if plan.objective is None else "this flight may not be the best"
    return f"{found}; none costs less than {plan.lower_bound:.4f}: raise --max-solves"


def _show(
    args: argparse.Namespace,
    status: Status,
    reason: str,
    facts: dict[str, Any],
    lines: dict[str, str],
) -> None:
    verdict = {"status": status.value, "reason": reason}
    if args.json:
        print(json.dumps(verdict | facts))
    else:
        print("\n".join(f"{name:<12}{text}" for name, text in (verdict | lines).items() if text))
