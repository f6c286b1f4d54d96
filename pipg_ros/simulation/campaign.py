"""Many seeded flights under random conditions, and what they add up to."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

from pipg_ros.control import Controller, ControllerParameters, Cycle, Phase
from pipg_ros.guidance.landing import STEP, plan_landing
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.simulation.flight import run
from pipg_ros.simulation.outcome import Outcome
from pipg_ros.simulation.parameters import SimulatorParameters
from pipg_ros.simulation.simulator import Simulator
from pipg_ros.simulation.suites import conditions
from pipg_ros.solver import Status

SOFT_SPEED = 0.5
"""A touchdown under this speed, in m/s, is soft."""

GOOD_TIME = 30.0
"""Seconds within which a flight in the field should be landed."""
HOP = 0.1
"""A rise of this many metres after touching is a second take-off."""
LONGEST_FLIGHT = 60.0  # s


@dataclass(frozen=True)
class Trial:
    """What is kept of one flight."""

    seed: int
    outcome: str
    touchdown_time: float | None
    miss_distance: float | None
    touchdown_speed: float | None
    minimum_time: float | None
    """Of the paper's problem from this start; None where it has no solution or the pad moves."""
    cycles: int
    undecided_cycles: int
    infeasible_cycles: int
    setpoints_outside_limits: int
    go_arounds: int
    median_iterations: float
    refuted: tuple[dict[str, Any], ...] = ()
    """The first and the last landing proved infeasible, for another solver to check."""
    landed_time: float | None = None
    hardest_impact: float | None = None
    rise: float | None = None
    cut_in_air: bool = False
    reason: str = ""


def fly_trial(controller: Controller, parameters: SimulatorParameters) -> Trial:
    """Fly once and sum the flight up."""
    simulator = Simulator(parameters)
    vehicle = controller.parameters.vehicle
    start = [a - b for a, b in zip(simulator.position, simulator.goal, strict=True)]
    steps = None
    if not simulator.pad_moves and simulator.camera is None:
        fastest = plan_landing([*start, *simulator.velocity], vehicle=vehicle)
        steps = fastest.steps if fastest.status is Status.SOLVED else None
    flight = run(controller, simulator, record=True, duration=LONGEST_FLIGHT)
    cycles = flight.cycles
    phases = [cycle.phase for cycle in cycles]
    refuted = [verdict for verdict in flight.verdicts if verdict.status is Status.PRIMAL_INFEASIBLE]
    return Trial(
        parameters.seed,
        flight.outcome.value,
        flight.touchdown_time,
        flight.miss_distance,
        flight.touchdown_speed,
        None if steps is None else steps * STEP,
        len(cycles),
        sum(cycle.solver_status == "undecided" for cycle in cycles),
        sum(cycle.solver_status == "primal_infeasible" for cycle in cycles),
        sum(not within_limits(cycle, vehicle) for cycle in cycles),
        list(pairwise(phases)).count((Phase.DESCENT, Phase.APPROACH)),
        statistics.median([cycle.iterations for cycle in cycles if cycle.iterations] or [0]),
        tuple(
            {"start": verdict.start, "steps": verdict.steps, "vehicle": asdict(verdict.vehicle)}
            for verdict in refuted[:1] + refuted[1:][-1:]
        ),
        flight.landed_time,
        flight.hardest_impact,
        flight.rise,
        flight.cut_in_air,
        flight.reason,
    )


def fly_seed(
    suite: str, controller: ControllerParameters, base: SimulatorParameters, seed: int
) -> Trial:
    """One flight of a campaign, from nothing but values that can cross to another process."""
    return fly_trial(Controller(controller), conditions(suite, seed, base))


def within_limits(cycle: Cycle, vehicle: Vehicle) -> bool:
    """Whether a cycle's setpoint, if it has one, is allowed. Zero is, once landed."""
    if cycle.thrust is None:
        return True
    x, y, z = cycle.thrust
    if cycle.phase is Phase.LANDED:
        return x == y == z == 0.0
    return (
        z >= vehicle.min_thrust
        and math.hypot(x, y, z) <= vehicle.max_thrust
        and math.atan2(math.hypot(x, y), z) <= vehicle.max_tilt
    )


def summarise(
    trials: Sequence[Trial], radius: float, soft_speed: float = SOFT_SPEED
) -> dict[str, float | None]:
    """A campaign's figures. A flight that did not land counts against every one that it can."""
    landed = [trial for trial in trials if trial.outcome == Outcome.LANDED.value]
    misses = [t.miss_distance for t in trials if t.miss_distance is not None]
    speeds = [t.touchdown_speed for t in trials if t.touchdown_speed is not None]
    times = [t.landed_time for t in landed if t.landed_time is not None]
    impacts = [t.hardest_impact for t in trials if t.hardest_impact is not None]
    soft = [t for t in landed if _known(t.touchdown_speed) < soft_speed]
    return {
        "flights": len(trials),
        "landed": len(landed),
        "soft": len(soft),
        "radius": radius,
        "soft_speed": soft_speed,
        "on_target": sum(_known(t.miss_distance) <= radius for t in soft),
        "median_miss": statistics.median(misses) if misses else None,
        "worst_miss": max(misses, default=None),
        "median_speed": statistics.median(speeds) if speeds else None,
        "worst_speed": max(speeds, default=None),
        "timed": sum(t.minimum_time is not None for t in trials),
        "in_time": sum(
            t.minimum_time is not None and _known(t.touchdown_time) <= 1.3 * t.minimum_time + 2.0
            for t in landed
        ),
        "go_arounds": sum(t.go_arounds for t in trials),
        "cycles": sum(t.cycles for t in trials),
        "undecided_cycles": sum(t.undecided_cycles for t in trials),
        "infeasible_cycles": sum(t.infeasible_cycles for t in trials),
        "setpoints_outside_limits": sum(t.setpoints_outside_limits for t in trials),
        "median_iterations": statistics.median(t.median_iterations for t in trials),
        "landed_in_good_time": sum(time <= GOOD_TIME for time in times),
        "median_landed_time": statistics.median(times) if times else None,
        "worst_landed_time": max(times, default=None),
        "median_impact": statistics.median(impacts) if impacts else None,
        "worst_impact": max(impacts, default=None),
        "cuts_in_air": sum(t.cut_in_air for t in trials),
        "hops": sum((t.rise or 0.0) >= HOP for t in trials),
    }


def _known(figure: float | None) -> float:
    return math.inf if figure is None else figure
