"""The minimum-time search, beside the same search with a peer's verdicts."""

from __future__ import annotations

import dataclasses
import functools

from benchmarks.landing import entries, oracle
from benchmarks.landing.judge import judge
from benchmarks.landing.planner import PeerPlanner, Plan
from benchmarks.scoring import OURS, Grade, Trial, interleave
from benchmarks.speed.findings import Effort, Findings, Race, details
from benchmarks.speed.ours import OurPlanner
from pipg_ros.guidance.search import Bisection, Guess
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Status


def _judged(case: oracle.Case, plan: Plan) -> Trial:
    if plan.status == Status.SOLVED.value and len(plan.thrusts) != case.steps:
        return Trial(Grade.WRONG, plan.seconds, plan.iterations)
    return judge(case, plan)


def _ours(planner: OurPlanner, case: oracle.Case) -> Trial:
    return _judged(case, planner.plan(case.start, None))


def _theirs(planner: PeerPlanner, case: oracle.Case) -> Trial:
    """Search from our first guess. The time is the sum of the bare solves."""
    plans: dict[int, Plan] = {}
    bisection = Bisection(Guess(Vehicle()).steps(*case.start))
    while bisection.status is None:
        plans[bisection.steps] = plan = planner.plan(case.start, bisection.steps)
        bisection.note(Status(plan.status))
    whole = dataclasses.replace(
        plans[bisection.steps],
        status=bisection.status.value,
        seconds=sum(plan.seconds for plan in plans.values()),
        iterations=sum(plan.iterations for plan in plans.values()),
    )
    return _judged(case, whole)


def run(effort: Effort) -> Findings:
    """Race the peers that can tell an infeasible problem."""
    cases = [oracle.shortest(seed) for seed in effort.starts]
    ours = functools.partial(_ours, OurPlanner())
    for case in cases:  # Sets up every horizon that the searches meet.
        ours(case)
    solvers = {OURS: ours} | {
        name: functools.partial(_theirs, PeerPlanner(entry))
        for name, entry in entries.LIBRARIES.items()
        if entry.tells_infeasible
    }
    race = Race.of("Minimum-time search", interleave(solvers, cases, effort.passes))
    return Findings([race], {"search": details([race])})
