"""The time from odometry to a setpoint, over every cycle of feasible and infeasible flights."""

from __future__ import annotations

import time

import numpy as np

from benchmarks.report import Table
from benchmarks.speed.findings import Effort
from pipg_ros.control import Controller, ControllerParameters, Odometry, Variances
from pipg_ros.control.messages import Vector
from pipg_ros.simulation import Simulator, SimulatorParameters
from pipg_ros.simulation.flight import run
from pipg_ros.simulation.suites import HUMMINGBIRD, conditions

_SUITES = {"Feasible starts": "windy", "Infeasible starts": "outside_cone"}


class _Timed(Controller):
    def __init__(self) -> None:
        super().__init__(ControllerParameters(HUMMINGBIRD))
        self.seconds: list[float] = []

    def on_odometry(
        self, now: float, odometry: Odometry, variances: Variances | None = None
    ) -> Vector | None:
        began = time.perf_counter()
        thrust = super().on_odometry(now, odometry, variances)
        self.seconds.append(time.perf_counter() - began)
        self.diagnostic()  # as the node does, once the setpoint has left
        return thrust


def _flight(suite: str, seed: int) -> list[float]:
    controller = _Timed()
    run(controller, Simulator(conditions(suite, seed, SimulatorParameters(HUMMINGBIRD))))
    return controller.seconds


def setpoint_times(effort: Effort) -> Table:
    """Flights repeat exactly, so each cycle keeps its least time, without the host's pauses."""
    times = {
        title: np.concatenate(
            [
                np.min([_flight(suite, seed) for _ in range(effort.passes)], axis=0)
                for seed in effort.starts[:20]
            ]
        )
        for title, suite in _SUITES.items()
    }
    times["Both"] = np.concatenate(list(times.values()))
    rows: list[list[str | float]] = []
    for title, seconds in times.items():
        median, tail, worst = (1e3 * np.percentile(seconds, [50, 99.9, 100])).tolist()
        rows.append([title, f"{len(seconds):,}", median, tail, tail / median, worst])
    columns = ["Time to a setpoint", "Cycles", "Median, ms", "p99.9, ms", "× the median"]
    return Table([*columns, "Worst, ms"], rows)
