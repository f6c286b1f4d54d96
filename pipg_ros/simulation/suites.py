"""The conditions of each campaign, drawn from a seed."""

import math
import random
from collections.abc import Callable
from typing import Any, NamedTuple

from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import with_values
from pipg_ros.simulation.parameters import SimulatorParameters

HUMMINGBIRD = Vehicle(
    mass=0.5,
    min_thrust=0.5 * 2.0 / 0.35,
    max_thrust=0.5 * 5.0 / 0.35,
    command_delay=0.04,
    thrust_lag=0.1,
)
"""A Hummingbird's mass with the paper's thrust-to-mass limits, and the lag of its attitude loop."""

_OUTDOOR = "config/px4_2kg.yaml"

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


def _field(generator: random.Random) -> Conditions:
    """Each flaw is drawn by itself, up to the worst seen on a real flight stack."""
    uniform, chance = generator.uniform, generator.random
    height, wind, drag = uniform(5.0, 20.0), uniform(0.0, 8.0), uniform(0.15, 0.3)
    response = uniform(0.12, 0.22)  # s by which the attitude trails, of which some is dead time
    lag = max(response * uniform(0.3, 1.0), 0.07)
    return _estimate(generator, min(1.0, uniform(0.0, 1.3))) | {
        "start": _start(generator, height, 0.8 * height * math.sqrt(chance())),
        "mass_error": uniform(-0.1, 0.1),
        "thrust_scale": uniform(0.95, 1.1),
        "saturation": uniform(0.87, 1.0),
        "attitude_delay": response - lag,
        "body.attitude_frequency": 2.0 / lag,
        "body.motor_lag": 0.03,
        "body.step": 0.01,
        "body.rotor_drag": (drag, 1.5 * drag),
        "body.frame_drag": 0.01,
        "wind.velocity": (*_polar(generator, wind), 0.0),
        "wind.gust": 0.2 + 0.16 * wind,
        "wind.vertical_share": 0.5,
        "odom_rate": generator.choice((30.0, 50.0, 50.0)),
        "sensor.dropout": uniform(0.0, 0.05),
        "link.latency": uniform(0.0, 0.1),
        "link.jitter": uniform(0.0, 0.03),
        "link.stall_rate": generator.choice((0.0, 0.3)),
        "link.stall_time": uniform(0.05, 0.25),
        "pad.height_error": uniform(-1.0, 1.0),
        "pad.radius": 1.0,  # the estimate alone can be off by over half a metre
        "ground.effect": uniform(0.0, 0.2),
        "ground.bounce": uniform(0.0, 0.4),
        "ground.slip": 1.0 / uniform(0.4, 1.0),
        "ground.level_legs": chance() < 0.5,
        "ground.report_contact": chance() < 0.5,
        "ground.report_delay": uniform(0.2, 1.0),
        "rangefinder.max_range": generator.choice((0.0, 0.0, 8.0)),
    }


def _estimate(generator: random.Random, grade: float) -> Conditions:
    """At grade 1, the error of PX4's estimator on GPS in its stock simulator."""
    return {
        "sensor.position_wander": (0.2 * grade, 0.2 * grade),
        "sensor.velocity_wander": (0.28 * grade, 0.13 * grade),
        "sensor.velocity_bias": (0.0, 0.0, grade * generator.uniform(-0.15, 0.15)),
        "sensor.position_noise": generator.uniform(0.002, 0.01),
        "sensor.velocity_noise": generator.uniform(0.005, 0.03),
        "sensor.covariance": generator.random() < 0.5,
    }


def _wrong_ground(generator: random.Random) -> Conditions:
    height = generator.uniform(5.0, 25.0)
    return {
        "start": _start(generator, height, height * math.sqrt(generator.random())),
        "pad.height_error": generator.choice((-2.0, 2.0)),
    }


def _marker(generator: random.Random) -> Conditions:
    """The goal is 2 m off, the odometry is from GPS, and OpenCV looks for a drawn marker."""
    height = generator.uniform(6.0, 9.0)
    return _estimate(generator, 1.0) | {
        "start": _start(generator, height, 2.0 * math.sqrt(generator.random())),
        "wind.velocity": (*_polar(generator, 3.0), 0.0),
        "wind.gust": 0.6,
        "wind.vertical_share": 0.5,
        "body.step": 0.01,
        "pad.offset": _polar(generator, 2.0),
        "pad.height_error": generator.uniform(-1.0, 1.0),
        "pad.yaw_deg": generator.uniform(-180.0, 180.0),
        "pad.reports": False,
        "camera.detector": "aruco",
    }


def _driving_marker(generator: random.Random) -> Conditions:
    return _marker(generator) | {"pad.velocity": _polar(generator, 2.0)}


def _heaving_marker(generator: random.Random) -> Conditions:
    return _marker(generator) | {"pad.heave": 0.5, "pad.heave_period": generator.uniform(5.0, 10.0)}


class Suite(NamedTuple):
    """A family of flights: a rough day, with something changed."""

    description: str
    changes: Callable[[random.Random], Conditions]
    radius: float = 0.1
    """Within which a touchdown is on target, in metres."""
    config: str = ""
    """The shipped file that describes the vehicle, if that is not the Hummingbird."""
    camera: bool = False
    """Whether the shipped camera's file lies over that."""
    soft_speed: float = 0.5
    """Under which a touchdown is soft, in m/s."""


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
    "field": Suite(
        "drifting estimates, a bad link, wind to 8 m/s, weak motors and rough ground",
        _field,
        radius=0.5,
        config=_OUTDOOR,
    ),
    "wrong_ground": Suite(
        "the ground 2 m higher or lower than told", _wrong_ground, config=_OUTDOOR
    ),
    "wrong_ground_range": Suite(
        "the ground 2 m off, with a range sensor",
        lambda generator: _wrong_ground(generator) | {"rangefinder.max_range": 8.0},
        config=_OUTDOOR,
    ),
    "camera": Suite("a marker 2 m from the goal, on GPS, in wind", _marker, 0.1, _OUTDOOR, True),
    "camera_driving": Suite(
        "a marker that drives at 2 m/s", _driving_marker, 0.15, _OUTDOOR, True, 0.6
    ),
    "camera_heaving": Suite(
        "a marker that heaves by 0.5 m", _heaving_marker, 0.15, _OUTDOOR, True, 0.6
    ),
}


def conditions(suite: str, seed: int, base: SimulatorParameters) -> SimulatorParameters:
    """The flight that a seed stands for. Its start is relative to the base's pad."""
    generator = random.Random(f"campaign {seed}")
    values = _rough_day(generator) | SUITES[suite].changes(generator)
    values["seed"] = seed
    pad = (*base.pad.position, 0.0, 0.0, 0.0)
    values["start"] = tuple(a + b for a, b in zip(values["start"], pad, strict=True))
    return with_values(base, values)
