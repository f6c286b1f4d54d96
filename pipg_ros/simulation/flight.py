"""The closed loop without ROS: the same controller and simulator that the nodes wrap."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipg_ros.control import Controller, ControllerParameters, Cycle, Phase
from pipg_ros.control.messages import Vector
from pipg_ros.control.mpc.verdict import Verdict
from pipg_ros.simulation.outcome import PATIENCE, UNDER_WAY, Outcome, crashed, judge
from pipg_ros.simulation.parameters import SimulatorParameters
from pipg_ros.simulation.simulator import Simulator


@dataclass(frozen=True)
class Flight:
    """How a flight went. The touchdown's figures are the simulator's truth; None without one."""

    outcome: Outcome
    touchdown_time: float | None
    miss_distance: float | None
    touchdown_speed: float | None
    reason: str
    """The controller's last word."""
    cycles: list[Cycle]
    """Every control cycle, if the flight was recorded."""
    verdicts: Sequence[Verdict] = ()
    """Every verdict on the paper's problem, likewise."""

    def summary(self) -> dict[str, str | float | None]:
        """The outcome and the touchdown's figures, ready for JSON."""
        return {
            "outcome": self.outcome.value,
            "touchdown_time": self.touchdown_time,
            "miss_distance": self.miss_distance,
            "touchdown_speed": self.touchdown_speed,
        }


def exchange(controller: Controller, simulator: Simulator) -> Vector | None:
    """Carry one period's messages both ways, advance the simulator, and return the setpoint."""
    now = simulator.time
    if simulator.pad_moves:
        controller.on_pad_odometry(now, simulator.pad_odometry())
    elif controller.goal is None:
        controller.on_goal(now, simulator.goal, simulator.parameters.frame_id)
    odometry = simulator.odometry()
    thrust = None if odometry is None else controller.on_odometry(now, odometry)
    controller.tick(now)
    if thrust is not None:
        simulator.command(thrust)
    simulator.step()
    return thrust


def fly(
    controller_parameters: ControllerParameters | None = None,
    simulator_parameters: SimulatorParameters | None = None,
    record: bool = False,
    duration: float = 180.0,
) -> Flight:
    """Fly until the controller has landed or given up, or ``duration`` seconds have passed."""
    return run(Controller(controller_parameters), Simulator(simulator_parameters), record, duration)


def run(
    controller: Controller, simulator: Simulator, record: bool = False, duration: float = 180.0
) -> Flight:
    """Like ``fly``, with a controller and a simulator that the caller has made."""
    cycles: list[Cycle] = []
    verdicts: list[Verdict] = []
    last = controller.cycle
    under_way_at = simulator.time
    end = simulator.time + duration
    while simulator.time < end and simulator.time - under_way_at < PATIENCE:
        exchange(controller, simulator)
        if record and controller.cycle is not None and controller.cycle is not last:
            last = controller.cycle
            cycles.append(last)
            if controller.verdict is not None and controller.verdict not in verdicts[-1:]:
                verdicts.append(controller.verdict)
        if controller.phase is Phase.LANDED or crashed(simulator.touchdown):
            break
        if controller.phase in UNDER_WAY:
            under_way_at = simulator.time
    time, miss, speed = simulator.touchdown or (None, None, None)
    last_word = controller.diagnostic()
    outcome = judge(
        last_word.phase, last_word.solver_status, simulator.touchdown, simulator.on_ground
    )
    return Flight(outcome, time, miss, speed, last_word.reason, cycles, verdicts)
