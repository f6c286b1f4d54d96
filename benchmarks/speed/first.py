"""A new planner's first landing, with everyone's set-up; and `plan_landing` called again."""

from __future__ import annotations

import functools
import time

import numpy as np

from benchmarks.landing import entries, oracle
from benchmarks.landing.judge import Planner, attempt
from benchmarks.landing.planner import PeerPlanner
from benchmarks.report import Table
from benchmarks.scoring import OURS, interleave
from benchmarks.speed.findings import Effort, Findings, Race, details
from benchmarks.speed.ours import OurPlanner
from pipg_ros.guidance import LandingPlanner, Vehicle, plan_landing


def _again(cases: list[oracle.Case], passes: int) -> Table:
    vehicle = Vehicle()
    planner = LandingPlanner(vehicle)
    least = np.full((len(cases), 2), np.inf)
    for turn in range(2 * passes):
        for case, times in zip(cases, least, strict=True):
            for which in (turn % 2, 1 - turn % 2):
                began = time.perf_counter()
                if which:
                    plan_landing(case.start, case.steps, vehicle)
                else:
                    planner.plan(case.start, case.steps)
                times[which] = min(times[which], time.perf_counter() - began)
    kept, called = (1e3 * np.median(least, axis=0)).tolist()
    return Table(
        ["`LandingPlanner.plan`, ms", "`plan_landing`, ms", "Ratio"],
        [[kept, called, called / kept]],
    )


def run(effort: Effort) -> Findings:
    """Race the libraries on the feasible problems of a quarter of the starts."""
    cases = [case for case in oracle.cases(effort.starts[::4]) if case.objective is not None]
    planners: dict[str, Planner] = {OURS: OurPlanner(anew=True)}
    planners |= {name: PeerPlanner(entry, anew=True) for name, entry in entries.LIBRARIES.items()}
    solvers = {name: functools.partial(attempt, planner) for name, planner in planners.items()}
    race = Race.of("First landing, with set-up", interleave(solvers, cases, effort.passes))
    return Findings([race], {"first": details([race]), "again": _again(cases, effort.passes)})
