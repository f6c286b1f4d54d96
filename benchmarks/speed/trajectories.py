"""Other trajectory problems at our default settings: cold with set-up, and in closed loop."""

from __future__ import annotations

from collections.abc import Callable

from benchmarks.scoring import OURS, Trial, interleave
from benchmarks.speed.findings import Effort, Findings, Race, details
from benchmarks.trajectories import entries
from benchmarks.trajectories.cases import MODELS, Case, Family
from benchmarks.trajectories.runners import OurRunner, runner


def run(effort: Effort) -> Findings:
    """Race on three problems for a tenth of the starts, and on a closed loop for each flight."""
    races = []
    for title, model in MODELS.items():
        family = Family(model)
        peers = {name: runner(family, entry) for name, entry in entries.installed(title).items()}
        solvers: dict[str, Callable[[Case], Trial]] = {OURS: OurRunner(family), **peers}
        cases, cycles = family.cold_cases(effort.starts[::10]), family.runs(effort.flights)
        cold, warm = (interleave(solvers, work, effort.passes) for work in (cases, cycles))
        races += [
            Race.of(f"{title}, feasible", cold, [case.optimum is not None for case in cases]),
            Race.of(f"{title}, infeasible", cold, [case.optimum is None for case in cases]),
            Race.of(f"{title}, closed loop", warm, [not case.first for case in cycles]),
        ]
    return Findings(races, {"trajectories": details(races)})
