"""The ``plan`` verb: solve one of the paper's problems once, and print the result."""

import argparse
import json
import math
import sys
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from pipg_ros.cli.exit_code import ExitCode
from pipg_ros.cli.params_file import add_params_file, load
from pipg_ros.cli.picture import add_picture, write_picture
from pipg_ros.guidance.corridor import Corridor, CorridorPlan, plan_corridor
from pipg_ros.guidance.corridor.description import PAPER
from pipg_ros.guidance.corridor.planner import MAX_SOLVES
from pipg_ros.guidance.corridor.search import GAP
from pipg_ros.guidance.explain import explain_plan
from pipg_ros.guidance.landing import STEP, plan_landing
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.report.plan_picture import corridor_picture, landing_picture
from pipg_ros.solver import Status

LANDING_EXAMPLE = "python -m pipg_ros plan landing --start 6 6 15 2 2 2"
CORRIDOR_EXAMPLE = "python -m pipg_ros plan corridor --steps 28 --margin 0.3 --between-samples"
EXAMPLE = f"{LANDING_EXAMPLE}\n  {CORRIDOR_EXAMPLE}"

PAPER_START = (6.0, 6.0, 15.0, 2.0, 2.0, 2.0)
TIME_LIMIT = 10.0  # s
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
    corridor.add_argument(
        "--steps", type=int, metavar="N", help="in place of corridor.steps; 0 for the fewest"
    )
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
    corridor.add_argument(
        "--time-limit",
        type=float,
        default=TIME_LIMIT,
        metavar="S",
        help="or after this many seconds (default: %(default)g)",
    )
    corridor.add_argument(
        "--gap",
        type=float,
        default=GAP,
        metavar="G",
        help="solved once no flight is cheaper by more than this share (default: %(default)g)",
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
    course = f"{len(corridor.boxes) // 6} boxes" if corridor.boxes else "the paper's two boxes"
    changes: dict[str, Any] = (
        {} if corridor.boxes else {"boxes": PAPER.boxes, "steps": corridor.steps or PAPER.steps}
    )
    given = {name: getattr(args, name) for name in ("steps", "margin", "between_samples")}
    corridor = replace(corridor, **changes | {k: v for k, v in given.items() if v is not None})
    plan = plan_corridor(
        corridor,
        parameters.vehicle,
        max_solves=args.max_solves,
        time_limit=args.time_limit,
        gap=args.gap,
        progress=_Progress(),
    )
    facts = {
        "objective": plan.objective,
        "assignment": plan.assignment,
        "solves": plan.solves,
        "fixed_by_probing": plan.fixed_by_probing,
        "lower_bound": plan.lower_bound if math.isfinite(plan.lower_bound) else None,
        "iterations": plan.iterations,
        "solve_time": plan.solve_time,
        "steps": plan.steps,
    }
    duration = f"{plan.steps} steps ({plan.steps * corridor.step_time:g} s)"
    fewest = not corridor.steps and plan.steps == plan.too_few_steps + 1
    runs = [f"{len(list(run))} in box {box}" for box, run in groupby(plan.assignment or ())]
    lines = {
        "corridor": f"{course}, {duration}{', the fewest' if fewest and runs else ''}",
        "objective": "" if plan.objective is None else f"{plan.objective:.4f}",
        "assignment": ", then ".join(runs),
        "probing": f"fixed {plan.fixed_by_probing} of them" if runs else "",
        "effort": f"{plan.solves} solves, {plan.iterations} iterations "
        f"in {plan.solve_time * 1e3:.1f} ms",
    }
    reason = ""
    if plan.status is Status.PRIMAL_INFEASIBLE:
        longer = "--steps, or leave it out" if corridor.steps else "corridor.step_time"
        reason = f"no flight through the boxes in {duration} keeps the limits: raise {longer}"
    elif plan.status is not Status.SOLVED:
        limit = "--max-solves" if plan.solve_time < args.time_limit else "--time-limit"
        reason = f"{_standing(plan)}: raise {limit} to go on"
    _show(args, plan.status, reason, facts, lines)
    write_picture(args, lambda: corridor_picture(plan, corridor, parameters.vehicle, reason))
    return plan.status


class _Progress:
    """Says how a long search stands, once a second, on the standard error."""

    def __init__(self) -> None:
        self._due = 1.0

    def __call__(self, plan: CorridorPlan) -> None:
        if plan.solve_time >= self._due:
            self._due = math.floor(plan.solve_time) + 1.0
            print(f"{plan.solve_time:4.0f} s      {_standing(plan)}", file=sys.stderr, flush=True)


def _standing(plan: CorridorPlan) -> str:
    text = f"no flight in {plan.steps} steps has been found"
    if plan.objective is not None:
        gap = 100.0 * (1.0 - plan.lower_bound / plan.objective)
        text = f"{plan.steps} steps cost {plan.objective:.4f}, within {gap:.2g} % of the least"
    if 0 < plan.too_few_steps < plan.steps - 1:
        text += f"; {plan.too_few_steps + 1} steps or more may be enough"
    return text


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
