"""The simulator against closed-form motion, and against SciPy's rotations."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pipg_ros.parameters import ParameterError, with_values
from pipg_ros.simulation import Outcome, Simulator, SimulatorParameters

HIGH = (0.0, 0.0, 100.0, 0.0, 0.0, 0.0)
HOVER = (0.0, 0.0, 0.35 * 9.8)
NO_DRAG = {"body.rotor_drag": (0.0, 0.0), "body.frame_drag": 0.0}


def make(**values):
    return Simulator(with_values(SimulatorParameters(), {"start": HIGH, **values}))


def push(simulator, thrust, seconds):
    for _ in range(round(seconds / simulator.period)):
        simulator.command(thrust)
        simulator.step()
    return simulator


def test_the_state_is_held_until_the_first_command():
    simulator = Simulator()
    for _ in range(10):
        simulator.step()
    assert (*simulator.position, *simulator.velocity) == (6, 6, 15, 2, 2, 2)
    assert simulator.time == pytest.approx(0.2)


def test_a_constant_thrust_gives_a_parabola():
    simulator = push(make(mass_error=0.2, thrust_scale=0.9), (1.0, -0.5, 4.0), 2.0)
    acceleration = np.array([1.0, -0.5, 4.0]) * 0.9 / (0.35 * 1.2) - (0, 0, 9.8)
    np.testing.assert_allclose(simulator.position, HIGH[:3] + 2.0 * acceleration, atol=1e-9)


def test_a_command_acts_after_the_delay_and_through_the_lag():
    simulator = make(**{"vehicle.command_delay": 0.033, "vehicle.thrust_lag": 0.2})
    push(simulator, (0.35, 0.0, HOVER[2]), 1.0)
    acted = 1.0 - 0.033
    assert simulator.velocity[0] == pytest.approx(acted - 0.2 * (1 - math.exp(-acted / 0.2)))


@pytest.mark.parametrize(
    ("command", "delivered"),
    [
        ((0, 0, 50), (0, 0, 5)),
        ((9, 0, 3), (3, 0, 3)),
        ((1, 0, -4), (0, 0, 0)),
        ((1.2e308, 0, 1e308), (12.5**0.5, 0, 12.5**0.5)),
    ],
)
def test_the_plant_keeps_to_its_thrust_limits(command, delivered):
    simulator = push(make(), command, 1.0)
    np.testing.assert_allclose(simulator.velocity, np.divide(delivered, 0.35) - (0, 0, 9.8))


def test_the_ground_stops_a_fall_and_records_it():
    simulator = push(make(start=(3.0, 4.0, 2.0, 0.0, 0.0, 0.0)), (0.0, 0.0, 0.0), 2.0)
    expected = math.sqrt(2 * 2.0 / 9.8), 5.0, math.sqrt(2 * 9.8 * 2.0)
    assert simulator.touchdown == pytest.approx(expected, rel=1e-4)
    assert simulator.touchdown.outcome is Outcome.CRASHED
    assert (simulator.position, simulator.velocity) == ((3.0, 4.0, 0.0), (0.0, 0.0, 0.0))


@pytest.mark.parametrize("plant", ["point_mass", "rigid_body"])
def test_the_vehicle_leans_into_its_thrust_and_reports_a_body_frame_twist(plant):
    thrust = (1.0, 0.5, 3.6)
    simulator = push(make(plant=plant, yaw_deg=120.0), thrust, 1.5)
    odometry = simulator.odometry()
    rotation = Rotation.from_quat(odometry.orientation)
    np.testing.assert_allclose(rotation.apply(odometry.twist), simulator.velocity, atol=1e-9)
    np.testing.assert_allclose(rotation.apply([0, 0, math.hypot(*thrust)]), thrust, atol=1e-6)
    assert rotation.as_euler("ZYX", degrees=True)[0] == pytest.approx(120.0, abs=3.0)


def test_the_attitude_loop_lags_as_a_critically_damped_pair_does():
    simulator = push(make(plant="rigid_body", **NO_DRAG), (0.035, 0.0, HOVER[2]), 2.0)
    assert 2.0 - simulator.velocity[0] / 0.1 == pytest.approx(2 / 20, abs=0.005)


def test_drag_carries_a_level_vehicle_off_with_the_wind():
    values = {"wind.velocity": (3.0, 0.0, 0.0), "body.frame_drag": 0.0}
    simulator = push(make(plant="rigid_body", **values), HOVER, 2.0)
    assert simulator.velocity == pytest.approx((3.0 * (1 - math.exp(-0.4 * 2.0)), 0, 0), abs=1e-6)


def test_wind_on_a_plant_without_drag_is_refused():
    with pytest.raises(ParameterError, match=r"wind.*point_mass"):
        make(**{"wind.gust": 1.0})


def test_noise_and_dropouts_have_the_sizes_asked_for():
    values = {"sensor.position_noise": 0.01, "sensor.velocity_noise": 0.03, "sensor.dropout": 0.2}
    simulator = push(make(**values), HOVER, 0.02)
    samples = [odometry for _ in range(3000) if (odometry := simulator.odometry())]
    assert len(samples) == pytest.approx(2400, rel=0.03)
    assert np.std([s.position for s in samples], axis=0) == pytest.approx([0.01] * 3, rel=0.06)
    assert np.std([s.twist for s in samples], axis=0) == pytest.approx([0.03] * 3, rel=0.06)


def test_a_seed_repeats_its_gusts_and_another_does_not():
    ends = [
        push(make(plant="rigid_body", seed=seed, **{"wind.gust": 1.0}), HOVER, 0.5).position
        for seed in (1, 1, 2)
    ]
    assert ends[0] == ends[1] != ends[2]


def test_a_turning_pad_drives_a_circle():
    simulator = make(**{"pad.velocity": (2.0, 0.0), "pad.turn_rate_deg": 45.0})
    odometry = push(simulator, HOVER, 4.0).pad_odometry()
    assert odometry.position == pytest.approx((0.0, 2 * 2.0 / (math.pi / 4), 0.0))
    assert Rotation.from_quat(odometry.orientation).apply(odometry.twist) == pytest.approx(
        [-2, 0, 0]
    )


def test_when_commands_stop_the_failsafe_hovers():
    simulator = push(make(), (1.0, 0.0, 3.0), 0.5)
    for _ in range(250):
        simulator.step()
    assert simulator.failsafe
    assert math.hypot(*simulator.velocity) < 0.01
