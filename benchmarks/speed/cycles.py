"""Warm solves and whole control cycles, replayed from windy flights."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from benchmarks.cycle import entries
from benchmarks.cycle.formulation import Case, PeerCycle, cases, judge
from benchmarks.cycle.recording import PARAMETERS, record
from benchmarks.peers.program import TOLERANCE
from benchmarks.report import Table
from benchmarks.scoring import OURS, Grade, Trial, interleave
from benchmarks.speed.findings import Effort, Findings, Race, details
from pipg_ros.control import Controller
from pipg_ros.guidance.mpc import Mpc
from pipg_ros.solver import Result, Solver

WHOLE = f"{OURS}, whole cycle"
_MAX_ITERATIONS = 10_000


class _TimedSolver:
    """Stands in front of a solver, and times its `solve` from outside."""

    def __init__(self, solver: Solver, warm: bool) -> None:
        self._solver, self._warm = solver, warm
        self.seconds = 0.0

    def __getattr__(self, name: str) -> Any:
        return getattr(self._solver, name)

    def solve(self, max_iterations: int) -> Result:
        if not self._warm:
            self._solver.cold_start()
        began = time.perf_counter()
        result = self._solver.solve(max_iterations)
        self.seconds = time.perf_counter() - began
        return result


class OurCycle:
    """The controller's MPC, at the tolerance that the peers are held to."""

    def __init__(self, warm: bool) -> None:
        self._mpc = Mpc(PARAMETERS.vehicle, PARAMETERS.tuning.reserve, tolerance=TOLERANCE)
        self._timed = _TimedSolver(self._mpc.solver, warm)
        self._mpc.solver = cast(Solver, self._timed)

    def __call__(self, case: Case) -> Trial:
        """Solve one case and judge the answer."""
        result = self._mpc.solve(case.recorded.transfer, _MAX_ITERATIONS)
        seconds = self._timed.seconds
        return judge(case, result.status.value, result.z, seconds, result.iterations)


class WholeCycle:
    """The controller as it flies, from an odometry message to a thrust."""

    def __call__(self, case: Case) -> Trial:
        """Replay one cycle, which is right if it gives the thrust that it gave in flight."""
        *earlier, (now, odometry) = case.recorded.messages
        if case.recorded.first:
            self._controller = Controller(PARAMETERS)
            self._controller.on_goal(0.0, (0.0, 0.0, 0.0))
        for message in earlier:
            self._controller.on_odometry(*message)
        began = time.perf_counter()
        thrust = self._controller.on_odometry(now, odometry)
        seconds = time.perf_counter() - began
        outcome = Grade.RIGHT if thrust == case.recorded.thrust else Grade.INACCURATE
        return Trial(outcome, seconds, self._controller.diagnostic().iterations)


def run(effort: Effort) -> Findings:
    """Race the peers on each cycle in the order flown."""
    work = cases([cycle for seed in effort.flights for cycle in record(seed)])
    generated = entries.GENERATED if effort.generated else {}
    peers = [(name, PeerCycle(entry)) for name, entry in (entries.LIBRARIES | generated).items()]
    # Our two entries are kept apart, so that neither warms the caches for the other.
    solvers: list[tuple[str, Callable[[Case], Trial]]] = [
        (OURS, OurCycle(warm=True)),
        *peers[:2],
        (WHOLE, WholeCycle()),
        *peers[2:],
    ]
    trials = interleave(dict(solvers), work, effort.passes)
    cold = list(map(OurCycle(warm=False), work))

    races = []
    for rivals, names in [("libraries", entries.LIBRARIES), ("QOCOGEN", generated)]:
        if theirs := {name: trials[name] for name in names}:
            warm = Race.of(f"Warm solve, beside {rivals}", {OURS: trials[OURS], **theirs}, 15)
            whole = Race.of(f"Whole cycle, beside {rivals}", {OURS: trials[WHOLE], **theirs})
            races += [warm, Race(whole.title, whole.tallies, target=2, judges_tail=False)]
    rows: list[list[str | float]] = []
    for start, each in [("cold", cold), ("warm", trials[OURS]), ("warm, as flown", trials[WHOLE])]:
        counts = [trial.iterations for trial in each]
        rows.append([start, *np.percentile(counts, [50, 99]).tolist(), float(np.mean(counts))])
    iterations = Table(["Iterations a cycle", "Median", "p99", "Mean"], rows)
    return Findings(races, {"cycles": details([Race.of("Cycles", trials)]), "warm": iterations})
