"""Cold solves and cold proofs of infeasibility."""

from __future__ import annotations

import functools
from collections.abc import Mapping

from benchmarks.landing import entries, oracle
from benchmarks.landing.judge import Planner, attempt
from benchmarks.landing.planner import Entry, PeerPlanner
from benchmarks.report import Table
from benchmarks.scoring import OURS, Trial, interleave
from benchmarks.speed.findings import Effort, Findings, Race, details
from benchmarks.speed.ours import OurPlanner


def race(
    peers: Mapping[str, Entry], cases: list[oracle.Case], passes: int
) -> dict[str, list[Trial]]:
    """Set every solver up for every horizon, then run them in turn on the cases."""
    planners: dict[str, Planner] = {OURS: OurPlanner()}
    planners |= {name: PeerPlanner(entry) for name, entry in peers.items()}
    solvers = {name: functools.partial(attempt, planner) for name, planner in planners.items()}
    interleave(solvers, list({case.steps: case for case in cases}.values()), passes=1)
    return interleave(solvers, cases, passes)


def run(effort: Effort) -> Findings:
    """Race the libraries on five problems a start."""
    cases = oracle.cases(effort.starts)
    trials = race(entries.LIBRARIES, cases, effort.passes)
    feasible = [case.objective is not None for case in cases]
    races = [
        Race.of("Cold solve, feasible", trials, feasible),
        Race.of("Cold proof of infeasibility", trials, [not each for each in feasible]),
    ]
    rows: list[list[str | float]] = []
    for kind in dict.fromkeys(case.kind for case in cases):
        tallies = Race.of(kind, trials, chosen=[case.kind == kind for case in cases]).tallies
        medians = [tally.median_ms if tally.right else "no verdict" for tally in tallies.values()]
        rows.append([kind.replace("*", r"\*"), *medians])
    by_kind = Table(["Median, ms", *trials], rows)
    return Findings(races, {"cold": details(races), "cold by kind": by_kind})


def run_generated(effort: Effort) -> Findings:
    """Race QOCOGEN's code at the horizons that it is written for."""
    if not effort.generated:
        return Findings()
    cases = oracle.cases_at(entries.GENERATED_HORIZONS, effort.starts)
    trials = race(entries.GENERATED, cases, effort.passes)
    feasible = [case.objective is not None for case in cases]
    races = [
        Race.of("Fixed horizons, feasible", trials, feasible),
        Race.of("Fixed horizons, infeasible", trials, [not each for each in feasible]),
    ]
    return Findings(races, {"generated": details(races)})
