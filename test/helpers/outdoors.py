"""The shipped 2 kg vehicle on a rigid body, for flights in the field's conditions."""

from cockpit import Cockpit

from pipg_ros.control import Controller, ControllerParameters
from pipg_ros.parameters import with_values
from pipg_ros.simulation import Simulator, SimulatorParameters
from pipg_ros.simulation.flight import run

VEHICLE = {
    "vehicle.mass": 2.0,
    "vehicle.gravity": 9.81,
    "vehicle.min_thrust": 8.0,
    "vehicle.max_thrust": 30.0,
    "vehicle.max_tilt_deg": 30.0,
    "vehicle.max_speed": 4.0,
    "vehicle.command_delay": 0.04,
}
TOLD = VEHICLE | {"vehicle.thrust_lag": 0.15}
CAREFUL = {"vehicle.max_sink_rate": 2.0, "vehicle.ground_tolerance": 2.0}
WORLD = VEHICLE | {
    "plant": "rigid_body",
    "start": (1.0, -1.0, 3.0, 0.0, 0.0, 0.0),
    "yaw_deg": 60.0,
    "body.attitude_frequency": 13.0,
    "body.motor_lag": 0.03,
    "body.step": 0.01,
    "sensor.position_noise": 0.01,
    "sensor.velocity_noise": 0.03,
}
# The size of the error of PX4's estimator in its stock simulator.
GPS = {
    "sensor.position_noise": 0.002,
    "sensor.velocity_noise": 0.005,
    "sensor.position_wander": (0.2, 0.2),
    "sensor.velocity_wander": (0.28, 0.13),
    "sensor.velocity_bias": (0.0, 0.0, -0.15),
    "pad.radius": 1.0,
}


def cockpit(told=(), world=(), **keywords):
    return Cockpit(TOLD | dict(told), **keywords, **WORLD | dict(world))


def flight(told=(), world=(), duration=25.0):
    """A recorded flight, through the simulator's link and with all its sensors."""
    controller = Controller(with_values(ControllerParameters(), TOLD | dict(told)))
    simulator = Simulator(with_values(SimulatorParameters(), WORLD | dict(world)))
    return run(controller, simulator, record=True, duration=duration)


def down_for_good(flown, miss=0.1, speed=0.5):
    assert (flown.outcome.value, flown.cut_in_air) == ("landed", False), flown.reason
    assert flown.miss_distance <= miss
    assert flown.hardest_impact <= speed
    assert flown.rise < 0.1
    return flown


def said(flown, words):
    return any(words in cycle.reason for cycle in flown.cycles)
