"""Fly the windy scenario and keep what each cycle was given and what it solved."""

from __future__ import annotations

from dataclasses import dataclass

from benchmarks.landing.oracle import random_start
from benchmarks.peers.program import TOLERANCE
from pipg_ros.cli.params_file import load
from pipg_ros.control import Controller, ControllerParameters, Odometry, Variances
from pipg_ros.control.messages import Vector
from pipg_ros.control.mpc.transfer import Mpc, Transfer
from pipg_ros.parameters import with_values
from pipg_ros.share import scenario_path
from pipg_ros.simulation import Simulator, SimulatorParameters
from pipg_ros.simulation.flight import run
from pipg_ros.solver import Problem

_SCENARIO = [scenario_path("windy")]
PARAMETERS = load(_SCENARIO, "landing_controller", ControllerParameters())


@dataclass(frozen=True)
class Recorded:
    """A cycle that found a plan."""

    transfer: Transfer
    problem: Problem


def new_mpc() -> Mpc:
    """The controller's MPC, at the tolerance that the peers are held to."""
    return Mpc(PARAMETERS.vehicle, PARAMETERS.tuning.reserve, TOLERANCE)


class _Recorder(Controller):
    def __init__(self) -> None:
        super().__init__(PARAMETERS)
        self.recorded: list[Recorded] = []
        self._mpc = new_mpc()

    def on_odometry(
        self, now: float, odometry: Odometry, variances: Variances | None = None
    ) -> Vector | None:
        landing = self._pilot.approach.landing
        before = landing.plan
        thrust = super().on_odometry(now, odometry, variances)
        if (transfer := landing.plan) is not before:
            self._mpc.pose(transfer)
            self.recorded.append(Recorded(transfer, self._mpc.problem()))
        return thrust


def record(seed: int) -> list[Recorded]:
    """Fly from this seed's start, in its gusts and noise."""
    scenario = load(_SCENARIO, "quadrotor_simulator", SimulatorParameters())
    flight = with_values(scenario, {"seed": seed, "start": random_start(seed).tolist()})
    controller = _Recorder()
    run(controller, Simulator(flight))
    return controller.recorded
