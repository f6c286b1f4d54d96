"""Fly the windy scenario and keep what each cycle was given and what it solved."""

from __future__ import annotations

from dataclasses import dataclass
from unittest import mock

from benchmarks.landing.oracle import random_start
from pipg_ros.cli.params_file import load
from pipg_ros.control import Controller, ControllerParameters, Odometry
from pipg_ros.control.messages import Vector
from pipg_ros.guidance.mpc import Mpc, Transfer
from pipg_ros.parameters import with_values
from pipg_ros.share import scenario_path
from pipg_ros.simulation import Simulator, SimulatorParameters
from pipg_ros.simulation.flight import run
from pipg_ros.solver import Problem, Result, Status

_SCENARIO = [scenario_path("windy")]
PARAMETERS = load(_SCENARIO, "landing_controller", ControllerParameters())


@dataclass(frozen=True)
class Recorded:
    """A cycle that found a plan."""

    first: bool
    """Whether it is the first of its flight."""
    messages: list[tuple[float, Odometry]]
    """The odometry since the last such cycle, with times of arrival. The last began this one."""
    thrust: Vector | None
    transfer: Transfer
    problem: Problem


class _Recorder(Controller):
    def __init__(self) -> None:
        super().__init__(PARAMETERS)
        self.recorded: list[Recorded] = []
        self.solved: tuple[Transfer, Problem] | None = None
        self._messages: list[tuple[float, Odometry]] = []

    def on_odometry(self, now: float, odometry: Odometry) -> Vector | None:
        self._messages.append((now, odometry))
        thrust = super().on_odometry(now, odometry)
        if self.solved is not None:
            self.recorded.append(Recorded(not self.recorded, self._messages, thrust, *self.solved))
            self._messages, self.solved = [], None
        return thrust


def record(seed: int) -> list[Recorded]:
    """Fly from this seed's start, in its gusts and noise."""
    scenario = load(_SCENARIO, "quadrotor_simulator", SimulatorParameters())
    flight = with_values(scenario, {"seed": seed, "start": random_start(seed).tolist()})
    controller, solve = _Recorder(), Mpc.solve

    def solve_and_keep(mpc: Mpc, transfer: Transfer, max_iterations: int) -> Result:
        result = solve(mpc, transfer, max_iterations)
        if result.status is Status.SOLVED:
            controller.solved = transfer, mpc.solver.problem
        return result

    with mock.patch.object(Mpc, "solve", solve_and_keep):
        run(controller, Simulator(flight))
    return controller.recorded
