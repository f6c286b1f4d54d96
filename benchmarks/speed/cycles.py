"""Warm solves, replayed from windy flights."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from benchmarks.cycle import entries
from benchmarks.cycle.formulation import Case, PeerCycle, cases, judge
from benchmarks.cycle.recording import new_mpc, record
from benchmarks.peers.program import TOLERANCE
from benchmarks.report import Table
from benchmarks.scoring import OURS, Trial, interleave
from benchmarks.speed.findings import Effort, Findings, Race, details
from benchmarks.speed.setpoint import setpoint_times
from pipg_ros.control.mpc.transfer import mpc_solver

_MAX_ITERATIONS = 10_000


class OurCycle:
    """The call by which the controller solves a posed problem and gets the status and z."""

    def __init__(self) -> None:
        self._mpc = new_mpc()

    def __call__(self, case: Case) -> Trial:
        """Solve one case and judge the answer."""
        port = self._mpc.port
        self._mpc.pose(case.recorded.transfer)
        began = time.perf_counter()
        status = port.solve(_MAX_ITERATIONS)
        seconds = time.perf_counter() - began
        return judge(case, status.value, port.z, seconds, port.iterations)


class PublicCycle:
    """`Solver.solve`, which also builds a `Result` with new arrays."""

    def __init__(self, first: Case, warm: bool) -> None:
        self._solver, self._warm = mpc_solver(first.recorded.problem, TOLERANCE), warm

    def __call__(self, case: Case) -> Trial:
        """Solve one case and judge the answer."""
        solver, problem = self._solver, case.recorded.problem
        solver.update(g=problem.g, domain=problem.domain)
        if not self._warm:
            solver.cold_start()
        began = time.perf_counter()
        result = solver.solve(_MAX_ITERATIONS)
        seconds = time.perf_counter() - began
        return judge(case, result.status.value, result.z, seconds, result.iterations)


def run(effort: Effort) -> Findings:
    """Race the peers on each cycle in the order flown."""
    work = cases([cycle for seed in effort.flights for cycle in record(seed)])
    generated = entries.GENERATED if effort.generated else {}

    def race(ours: Callable[[Case], Trial]) -> dict[str, list[Trial]]:
        """Each of our entries runs alone among the peers, or it would warm the others' code."""
        peers = {name: PeerCycle(entry) for name, entry in (entries.LIBRARIES | generated).items()}
        return interleave({OURS: ours, **peers}, work, effort.passes)

    warm, public = race(OurCycle()), race(PublicCycle(work[0], True))
    cold = list(map(PublicCycle(work[0], False), work))
    limited = [case.limited for case in work]
    races = [
        Race.of("Warm solve", warm),
        Race.of("Warm solve, a limit binds", warm, chosen=limited),
        Race.of("Warm solve, by Solver.solve", public),
    ]
    rows: list[list[str | float]] = []
    for start, each in [("cold", cold), ("warm", warm[OURS])]:
        counts = [trial.iterations for trial in each]
        rows.append([start, *np.percentile(counts, [50, 99]).tolist(), float(np.mean(counts))])
    iterations = Table(["Iterations a cycle", "Median", "p99", "Mean"], rows)
    tables = {"cycles": details(races[:1]), "warm": iterations}
    return Findings(races, tables | {"setpoint": setpoint_times(effort)})
