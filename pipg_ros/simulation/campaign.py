"""Many seeded flights under random conditions, and what they add up to."""

import math
import random
import statistics
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from pipg_ros.control import Controller, ControllerParameters, Cycle, Phase
from pipg_ros.guidance.landing import STEP, plan_landing
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import with_values
from pipg_ros.simulation.flight import run
from pipg_ros.simulation.outcome import Outcome
from pipg_ros.simulation.parameters import SimulatorParameters
from pipg_ros.simulation.simulator import Simulator
from pipg_ros.solver import Status

SOFT_SPEED = 0.5
"""A touchdown under this speed, in m/s, is soft."""

HUMMINGBIRD = Vehicle(
    mass=0.5,
    min_thrust=0.5 * 2.0 / 0.35,
    max_thrust=0.5 * 5.0 / 0.35,
    command_delay=0.04,
    thrust_lag=0.1,
)
"""A Hummingbird's mass with the paper's thrust-to-mass limits, and the lag of its attitude loop."""

_LONGEST_FLIGHT = 60.0  # s

Conditions = dict[str, Any]


def _polar(generator: random.Random, size: float) -> tuple[float, float]:
    bearing = generator.uniform(0.0, math.tau)
    return size * math.cos(bearing), size * math.sin(bearing)


def _start(generator: random.Random, height: float, distance: float) -> tuple[float, ...]:
    velocity = (generator.uniform(-2.0, 2.0) for _ in range(3))
    return (*_polar(generator, distance), height, *velocity)


def _rough_day(generator: random.Random) -> Conditions:
    height = generator.uniform(2.0, 25.0)
    return {
        "plant": "rigid_body",
        "start": _start(generator, height, height * math.sqrt(generator.random())),
        "yaw_deg": generator.uniform(-180.0, 180.0),
        "mass_error": generator.uniform(-0.15, 0.15),
        "wind.velocity": (*_polar(generator, generator.uniform(0.0, 3.0)), 0.0),
        "wind.gust": 0.5,
        "sensor.position_noise": 0.01,
        "sensor.velocity_noise": 0.03,
    }


def _moving_pad(generator: random.Random) -> Conditions:
    return {
        "pad.velocity": _polar(generator, generator.uniform(0.0, 2.0)),
        "pad.turn_rate_deg": generator.uniform(-5.0, 5.0),
    }


def _outside_cone(generator: random.Random) -> Conditions:
    height = generator.uniform(2.0, 15.0)
    return {"start": _start(generator, height, height + generator.uniform(1.0, 20.0))}


class Suite(NamedTuple):
    """A family of flights: a rough day, with something changed."""

    description: str
    changes: Callable[[random.Random], Conditions]
    radius: float = 0.1
    """Within which a touchdown is on target, in metres."""


SUITES = {
    "windy": Suite("wind, gusts, noise, delay and a wrong mass", lambda _: {}),
    "rotorpy": Suite("the same on RotorPy's Hummingbird", lambda _: {"plant": "rotorpy"}),
    "moving_pad": Suite("a pad that moves at up to 2 m/s and turns", _moving_pad, radius=0.15),
    "outside_cone": Suite("starts 1 to 20 m outside the approach cone", _outside_cone),
    "pad_height": Suite(
        "a pad 0.3 m higher or lower than told",
        lambda generator: {"pad.height_error": generator.choice((-0.3, 0.3))},
    ),
    "slow_odometry": Suite("odometry at 20 Hz", lambda _: {"odom_rate": 20.0}),
}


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


def conditions(suite: str, seed: int, base: SimulatorParameters) -> SimulatorParameters:
    """The flight that a seed stands for. Its start is relative to the base's pad."""
    generator = random.Random(f"campaign {seed}")
    values = _rough_day(generator) | SUITES[suite].changes(generator)
    values["seed"] = seed
    pad = (*base.pad.position, 0.0, 0.0, 0.0)
    values["start"] = tuple(a + b for a, b in zip(values["start"], pad, strict=True))
    return with_values(base, values)


def fly_trial(controller: Controller, parameters: SimulatorParameters) -> Trial:
    """Fly once and sum the flight up."""
    simulator = Simulator(parameters)
    vehicle = controller.parameters.vehicle
    start = [a - b for a, b in zip(simulator.position, simulator.goal, strict=True)]
    steps = None
    if not simulator.pad_moves:
        fastest = plan_landing([*start, *simulator.velocity], vehicle=vehicle)
        steps = fastest.steps if fastest.status is Status.SOLVED else None
    flight = run(controller, simulator, record=True, duration=_LONGEST_FLIGHT)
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


def summarise(trials: Sequence[Trial], radius: float) -> dict[str, float | None]:
    """A campaign's figures. A flight that did not land counts against every one that it can."""
    landed = [trial for trial in trials if trial.outcome == Outcome.LANDED.value]
    misses = [t.miss_distance for t in trials if t.miss_distance is not None]
    speeds = [t.touchdown_speed for t in trials if t.touchdown_speed is not None]
    soft = [t for t in landed if _known(t.touchdown_speed) < SOFT_SPEED]
    return {
        "flights": len(trials),
        "landed": len(landed),
        "soft": len(soft),
        "radius": radius,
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
    }


def _known(figure: float | None) -> float:
    return math.inf if figure is None else figure
