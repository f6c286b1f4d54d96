"""Each flaw of the field against its closed form, or against the statistics that it is given."""

import math
import random

import numpy as np
import pytest
from test_plants import HOVER, make, push

from pipg_ros.cli.params_file import load_suite
from pipg_ros.control import Controller, Odometry
from pipg_ros.parameters import ParameterError
from pipg_ros.simulation import Outcome
from pipg_ros.simulation.flight import run
from pipg_ros.simulation.sensors.estimate import Wander
from pipg_ros.simulation.sensors.parameters import SensorParameters
from pipg_ros.simulation.suites import conditions

OFF = (0.0, 0.0, 0.0)


def listen(simulator, seconds, thrust=HOVER):
    """The messages of each step, with the time of their arrival."""
    heard = []
    for _ in range(round(seconds / simulator.period)):
        heard.append((simulator.time, simulator.messages()))
        push(simulator, thrust, simulator.period)
    return heard


def test_wander_is_as_large_and_as_quick_as_px4s_and_its_parts_are_unrelated():
    sensor = SensorParameters(position_wander=(0.2, 0.2), velocity_wander=(0.28, 0.13))
    pairs = []
    for seed in range(300):
        wander = Wander(sensor, random.Random(seed))
        first = *wander.position(OFF), *wander.velocity(OFF)
        for _ in range(50):
            wander.advance(0.02)
        pairs.append((first, (*wander.position(OFF), *wander.velocity(OFF))))
    first, later = np.transpose(pairs, (1, 0, 2))
    for errors in (first, later):
        assert errors.std(axis=0) == pytest.approx([0.2] * 3 + [0.28, 0.28, 0.13], rel=0.12)
    # The change in a second, on the worst axis of PX4's estimator in its stock simulator.
    change = (later - first).std(axis=0)
    assert change[[0, 2, 3, 5]] == pytest.approx([0.074, 0.062, 0.143, 0.095], rel=0.25)
    assert abs(np.corrcoef((later - first)[:, 0], first[:, 3])[0, 1]) < 0.15


def test_a_bias_is_in_the_world_frame_and_variances_are_reported_on_request():
    values = {"sensor.velocity_bias": (0.3, 0.0, -0.1), "sensor.position_wander": (0.3, 0.0)}
    assert make(yaw_deg=90.0, **values).odometry().twist == pytest.approx((0.0, -0.3, -0.1))
    assert make(**values).variances is None
    told = make(**values, **{"sensor.covariance": True, "sensor.position_noise": 0.4}).variances
    np.testing.assert_allclose(told, [(0.25, 0.25, 0.16), (0.0, 0.0, 0.0)])


def test_a_link_delivers_everything_in_order_late_and_in_bursts():
    link = {"link.latency": 0.1, "link.jitter": 0.04}
    ages = {round(now - m.stamp, 6) for now, ms in listen(make(**link), 4.0) for m in ms}
    assert ages == {0.12, 0.14}
    heard = listen(make(**{"link.stall_rate": 1.0, "link.stall_time": 0.2}), 10.0)
    stamps = [message.stamp for _, messages in heard for message in messages]
    assert stamps == pytest.approx(0.02 * np.arange(len(stamps)))
    assert {len(messages) for _, messages in heard} == {0, 1, 11}


def test_an_attitude_delay_holds_back_the_direction_and_not_the_size():
    simulator = push(make(attitude_delay=0.17), (3.0, 0.0, 4.0), 1.0)
    gained = (0.17 * np.array([0, 0, 5]) + 0.83 * np.array([3, 0, 4])) / 0.35 - (0, 0, 9.8)
    assert simulator.velocity == pytest.approx(gained)


def test_motors_saturate_below_what_is_told_and_are_true_until_then():
    assert push(make(saturation=0.8), (0, 0, 5.0), 1.0).velocity[2] == pytest.approx(4 / 0.35 - 9.8)
    assert push(make(saturation=0.8), HOVER, 1.0).velocity[2] == pytest.approx(0.0)


def test_ground_effect_floats_a_vehicle_whose_thrust_is_short_of_its_weight():
    level = 0.25 * math.log(2)  # where half of the effect is left
    simulator = make(start=(0, 0, level, 0, 0, 0), **{"ground.effect": 0.2})
    assert push(simulator, (0, 0, HOVER[2] / 1.1), 2.0).clearance == pytest.approx(level)


def test_legs_bounce_to_the_square_of_their_restitution():
    simulator = push(make(start=(0, 0, 2, 0, 0, 0), **{"ground.bounce": 0.5}), OFF, 3.0)
    assert simulator.legs.rise == pytest.approx(0.5, rel=0.03)
    assert simulator.legs.hardest_impact == pytest.approx(math.sqrt(4 * 9.8), rel=1e-3)
    assert simulator.velocity == OFF


def test_legs_slide_as_far_as_friction_allows():
    simulator = push(make(start=(0, 0, 0, 2, 0, 0), **{"ground.slip": 2.0}), OFF, 1.0)
    assert simulator.position[0] == pytest.approx(2**2 / (2 * 0.5 * 9.8), rel=0.03)


@pytest.mark.parametrize("level_legs", [False, True])
def test_level_legs_turn_a_leaning_thrust_into_a_take_off(level_legs):
    simulator = make(start=(0,) * 6, **{"ground.level_legs": level_legs})
    assert (push(simulator, (1.8, 0, 3.4), 0.3).legs.rise > 0.02) == level_legs


def test_a_second_harder_fall_is_recorded():
    simulator = push(make(start=(0, 0, 0.01, 0, 0, 0)), OFF, 0.1)
    push(push(simulator, (0, 0, 5), 0.5), OFF, 2.0)
    assert simulator.touchdown.speed < 0.5
    assert simulator.legs.hardest_impact == pytest.approx(
        math.sqrt(2 * 9.8 * simulator.legs.rise), rel=1e-3
    )


def test_a_heaving_deck_carries_a_standing_vehicle_and_impacts_are_relative_to_it():
    deck = {"pad.heave": 0.5, "pad.heave_period": 4.0}
    simulator = push(make(start=(0, 0, 0.25, 0, 0, 0), **deck), HOVER, 0.4)
    assert simulator.touchdown[::2] == pytest.approx((1 / 3, math.pi / 4 * 0.75**0.5), rel=1e-3)
    push(simulator, OFF, 2.6)
    assert (simulator.position[2], simulator.airborne) == (pytest.approx(-0.5), False)


@pytest.mark.parametrize(("height", "reads"), [(3, 2 / 0.8), (1.05, -math.inf), (9, math.inf)])
def test_the_range_is_along_the_body_to_the_real_ground(height, reads):
    values = {"rangefinder.max_range": 8.0, "rangefinder.noise": 0.0, "pad.height_error": 1.0}
    simulator = make(start=(0, 0, height, 0, 0, 0), **values)
    reading, odometry = push(simulator, (0.75 * HOVER[2], 0, HOVER[2]), 0.1).messages()
    assert reading == pytest.approx((odometry.stamp, reads, 0.1, 8.0))


def test_ground_contact_is_reported_after_its_delay():
    simulator = make(start=(0, 0, 0.2, 0, 0, 0), **{"ground.report_contact": True})
    first = next(now for now, messages in listen(simulator, 1.0, OFF) if messages[0].touching)
    assert first == pytest.approx(math.sqrt(0.4 / 9.8) + 0.3 + 0.01, abs=0.01)


def test_a_range_sensor_that_could_read_nothing_is_refused():
    with pytest.raises(ParameterError, match=r"max_range.*min_range"):
        make(**{"rangefinder.max_range": 0.05})


def test_a_controller_that_is_fooled_into_a_cut_in_the_air_is_caught():
    simulator = make()
    simulator.odometry = lambda: Odometry(simulator.time, "odom", OFF, (0, 0, 0, 1), OFF)
    flight = run(Controller(), simulator)
    assert (flight.outcome, flight.cut_in_air, flight.rise) == (Outcome.CRASHED, True, None)


def test_the_field_spans_its_stated_ranges():
    _, base = load_suite("field", [])
    flights = [conditions("field", seed, base) for seed in range(200)]
    assert max(math.hypot(*f.wind.velocity) for f in flights) == pytest.approx(8.0, abs=0.1)
    assert sum(f.sensor.velocity_wander == (0.28, 0.13) for f in flights) > 30
    assert max(f.attitude_delay for f in flights) > 0.13
    assert len({(f.ground.report_contact, f.rangefinder.max_range) for f in flights}) == 4
