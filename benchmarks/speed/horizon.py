"""How time and memory grow from 25 steps to 250."""

from __future__ import annotations

import functools

import numpy as np

from benchmarks.landing import entries, oracle
from benchmarks.memory import traced
from benchmarks.peers.conic import Array
from benchmarks.report import Table, figure
from benchmarks.speed import cold, iteration
from benchmarks.speed.findings import Effort, Findings, Race, details
from benchmarks.speed.ours import OurPlanner

HORIZONS = (25, 50, 100, 250)


def _case(seed: int, steps: int) -> oracle.Case:
    """Return a random start, moved out to 95 % of the distance that `steps` can cover."""
    start = oracle.random_start(seed)
    at_rest = np.append(start[:3], np.zeros(3))
    far = 0.95 * oracle.boundary_scale(at_rest, steps) * at_rest
    return oracle.Case("far", far, steps, oracle.optimum(far, steps))


def _used_planner(start: Array, steps: int) -> OurPlanner:
    planner = OurPlanner()
    planner.plan(start, steps)
    return planner


def run(effort: Effort) -> Findings:
    """Time plain iterations and whole solves at each horizon, on a twentieth of the starts."""
    peers = {name: entry for name, entry in entries.LIBRARIES.items() if not entry.form.elastic}
    # QOCO's relative tolerance must tighten, since its form of the cost grows with the distance.
    peers["QOCO"] = peers["QOCO"].changed("reltol", 1e-8)
    races, landings, memory = [], [], []
    for steps in HORIZONS:
        cases = [_case(seed, steps) for seed in effort.starts[::20]]
        races.append(Race.of(f"Cold solve, {steps} steps", cold.race(peers, cases, effort.passes)))
        start = cases[0].start
        landings.append(iteration.problem(start, steps))
        memory.append(traced(functools.partial(_used_planner, start, steps))[0])
    seconds = iteration.iteration_seconds(landings)
    costs = [(1e6 * each, held / 1e3) for each, held in zip(seconds, memory, strict=True)]
    rows: list[list[str | float]] = [
        [steps, *cost] for steps, cost in zip(HORIZONS, costs, strict=True)
    ]
    rows.append(["Growth", *(f"{figure(ratio)}×" for ratio in np.divide(costs[-1], costs[0]))])
    table = Table(["Steps", "Iteration, µs", "Memory held, kB"], rows)
    return Findings(races[-1:], {"horizon growth": table, "horizon": details(races)})
