"""Grade any solver's landing against the oracle's."""

from __future__ import annotations

from typing import Protocol

from benchmarks.landing.model import PAPER
from benchmarks.landing.oracle import Case
from benchmarks.landing.planner import Plan
from benchmarks.peers.conic import Array
from benchmarks.scoring import Trial, grade


class Planner(Protocol):
    """Ours or a peer."""

    def plan(self, start: Array, steps: int) -> Plan:
        """Solve one landing from a cold start."""


def judge(case: Case, plan: Plan) -> Trial:
    """Check the verdict, and the trajectory itself where there is one."""

    def measure() -> tuple[float, float]:
        return PAPER.violation(case.start, plan.states, plan.thrusts), PAPER.objective(plan.thrusts)

    return Trial(grade(plan.status, case.objective, measure), plan.seconds, plan.iterations)


def attempt(planner: Planner, case: Case) -> Trial:
    """Solve one case and judge the answer."""
    return judge(case, planner.plan(case.start, case.steps))
