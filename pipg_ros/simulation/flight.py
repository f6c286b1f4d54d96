"""The closed loop without ROS: the same controller and simulator that the nodes wrap."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pipg_ros.control import Controller, ControllerParameters, Cycle, Odometry, Phase, Variances
from pipg_ros.control.messages import ZERO, Detection, Vector
from pipg_ros.control.mpc.verdict import Verdict
from pipg_ros.simulation.outcome import CRASH_SPEED, PATIENCE, UNDER_WAY, Outcome, judge
from pipg_ros.simulation.parameters import SimulatorParameters
from pipg_ros.simulation.sensors.camera import PadPose
from pipg_ros.simulation.sensors.rangefinder import Range
from pipg_ros.simulation.simulator import CHILD_FRAME, GroundContact, Simulator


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
    landed_time: float | None = None
    """When the controller said ``landed``, on the clock of ``touchdown_time``."""
    hardest_impact: float | None = None
    """The greatest speed at which the ground was met, in a second fall too."""
    rise: float | None = None
    """The greatest height over the ground after the first contact."""
    cut_in_air: bool = False
    """Whether a thrust of zero was sent to a vehicle that was not on its legs."""
    detections: Sequence[tuple[int, Detection]] = ()
    """If it was recorded, each with the number of cycles before it."""

    def summary(self) -> dict[str, str | float | None]:
        """The outcome and the touchdown's figures, ready for JSON."""
        return {
            "outcome": self.outcome.value,
            "touchdown_time": self.touchdown_time,
            "miss_distance": self.miss_distance,
            "touchdown_speed": self.touchdown_speed,
        }


def exchange(
    controller: Controller, simulator: Simulator, observe: Callable[[], None] = lambda: None
) -> Vector | None:
    """Carry one period's messages both ways, advance the simulator, and return the setpoint.

    ``observe`` is called after each message, since a burst holds several cycles.
    """
    now = simulator.time
    if simulator.pad_moves:
        controller.on_pad_odometry(now, simulator.pad_odometry())
    elif controller.goal is None:
        controller.on_goal(now, simulator.goal, simulator.parameters.frame_id, simulator.facing)
    setpoint = None
    for message in simulator.messages():
        match message:
            case Range():
                controller.on_range(now, *message)
            case GroundContact():
                controller.on_ground_contact(now, message.touching)
            case PadPose(stamp, position, orientation):
                controller.on_pad_pose(now, stamp, CHILD_FRAME, position, orientation)
            case Odometry():
                variances = simulator.variances and Variances(*simulator.variances)
                setpoint = controller.on_odometry(now, message, variances) or setpoint
        observe()
    controller.tick(now)
    if setpoint is not None:
        simulator.command(setpoint)
    if controller.heading is not None:
        simulator.turn_to(controller.heading)
    simulator.step()
    return setpoint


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
    detections: list[tuple[int, Detection]] = []
    last = controller.cycle
    under_way_at = simulator.time
    end = simulator.time + duration
    legs, cut_in_air, landed_time = simulator.legs, False, None

    def keep_records() -> None:
        nonlocal last, cut_in_air
        if controller.cycle is None or controller.cycle is last:
            return
        last = controller.cycle
        cut_in_air |= last.thrust == ZERO and simulator.airborne
        if record:
            cycles.append(last)
            detections.extend((len(cycles), seen) for seen in controller.detections)
            if controller.verdict is not None and controller.verdict not in verdicts[-1:]:
                verdicts.append(controller.verdict)

    while simulator.time < end and simulator.time - under_way_at < PATIENCE:
        exchange(controller, simulator, keep_records)
        if controller.phase is Phase.LANDED:
            landed_time = simulator.flight_time
        if landed_time is not None or legs.hardest_impact > CRASH_SPEED:
            break
        if controller.phase in UNDER_WAY:
            under_way_at = simulator.time
    touchdown, last_word = legs.touchdown, controller.diagnostic()
    time, miss, speed = touchdown or (None, None, None)
    outcome = outcome_of(last_word.phase, last_word.solver_status, simulator)
    return Flight(
        *(outcome, time, miss, speed, last_word.reason, cycles, verdicts),
        landed_time=landed_time,
        hardest_impact=legs.hardest_impact if touchdown else None,
        rise=legs.rise if touchdown else None,
        cut_in_air=cut_in_air,
        detections=detections,
    )


def outcome_of(phase: Phase, solver_status: str, simulator: Simulator) -> Outcome:
    """Of a flight that ends now. A second fall counts as the first does."""
    touchdown = simulator.touchdown
    hardest = touchdown and touchdown._replace(speed=simulator.legs.hardest_impact)
    radius = simulator.parameters.pad.radius
    return judge(phase, solver_status, hardest, not simulator.airborne, radius)
