"""Odometry that drifts, comes late, or contradicts itself or the commands."""

import math
import random
import re

import numpy as np
import pytest
from outdoors import GPS, cockpit, down_for_good, flight, said

from pipg_ros.control import Controller, Odometry, Phase, Variances

HIGH = {"start": (2.0, -1.0, 6.0, 0.0, 0.0, 0.0)}
LEVEL = (0.0, 0.0, 0.0, 1.0)


def twist_is(change):
    return lambda odometry: [odometry._replace(twist=change(np.array(odometry.twist)))]


def rocking(flown):
    """The tilt's standard deviation in the descent, in degrees."""
    thrusts = np.array([c.thrust for c in flown.cycles if c.phase is Phase.DESCENT])
    return math.degrees((thrusts[:, :2] / thrusts[:, 2:]).std(axis=0).max())


@pytest.mark.parametrize("seed", range(4))
def test_an_estimate_from_gps_lands_without_a_guess_at_its_frame(seed):
    flown = flight(world=GPS | HIGH | {"seed": seed, "sensor.covariance": seed % 2 == 0})
    down_for_good(flown, miss=0.7, speed=0.8)
    assert flown.landed_time < 12.0
    assert not said(flown, "odom_twist_frame")


@pytest.mark.parametrize("bias", [-0.4, 0.2])
def test_a_biased_climb_rate_hides_no_touchdown(bias):
    flown = down_for_good(flight(world={"sensor.velocity_bias": (0.0, 0.0, bias)}))
    assert flown.landed_time < flown.touchdown_time + 2.0


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda twist: 0 * twist, "missing or stuck"),
        (lambda twist: (0.3, 0.0, -1.0), "missing or stuck"),
        (lambda twist: twist * (1, -1, -1), "contradicts"),
        (lambda twist: twist * (1, 1, 0), "contradicts"),
        (lambda twist: np.add(twist, (1.2, 0, -0.9)), "contradicts"),
    ],
)
def test_without_a_sound_twist_the_positions_land_the_vehicle(change, words):
    pilot = cockpit(world=HIGH)
    pilot.spoil = twist_is(change)
    pilot.land()
    assert pilot.said(words)


def test_a_twist_that_is_reported_to_be_unmeasured_is_left_out():
    clean, wild = cockpit(), cockpit()
    for pilot in clean, wild:
        take = pilot.controller.on_odometry
        pilot.controller.on_odometry = lambda now, odometry, take=take: take(
            now, odometry, Variances((1e6,) * 3, (1e6,) * 3)
        )
    wild.run(0.02)
    clean.run(0.02)
    wild.spoil = twist_is(lambda twist: 0.7 * twist)
    assert wild.land().time == pytest.approx(clean.land().time, abs=0.1)


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        (lambda at, now, noise: at, "its position repeats"),
        (lambda at, now, noise: np.add(at, noise), "follows neither"),
        (lambda at, now, noise: (now[0], now[1], at[2]), "follows neither"),
    ],
)
def test_a_position_that_sticks_ends_in_braking_and_a_fault(wrong, words):
    pilot, generator = cockpit(world=HIGH), np.random.default_rng(0)
    pilot.run(1.0)
    at = pilot.simulator.position
    noise = lambda: generator.normal(0.0, 0.01, 3)  # noqa: E731
    pilot.spoil = lambda o: [o._replace(position=wrong(at, o.position, noise()))]
    pilot.run_until("fault", 1.0)
    assert pilot.thrusts[-1][2] > 1.2 * 2.0 * 9.81
    assert pilot.run(3.0) == []
    assert words in pilot.diagnostic.reason
    assert pilot.simulator.touchdown is None


def test_a_source_that_freezes_in_the_descent_is_not_taken_for_the_ground():
    pilot = cockpit()
    pilot.run_until("descent")
    frozen = pilot.simulator.odometry()._replace(twist=(0.0, 0.0, 0.0))
    pilot.run(2.0, lambda odometry: [frozen._replace(stamp=odometry.stamp)])
    assert pilot.phases[-2:] == ["descent", "fault"]


@pytest.mark.parametrize(
    "turn", [[[-1, 0, 0], [0, -1, 0], [0, 0, 1]], [[0, 1, 0], [1, 0, 0], [0, 0, -1]]]
)
def test_odometry_in_another_world_frame_is_a_fault_until_the_next_flight(turn):
    pilot = cockpit({"odom_twist_frame": "world"}, HIGH)
    pilot.spoil = lambda o: [
        o._replace(position=np.dot(turn, o.position), twist=np.dot(turn, pilot.simulator.velocity))
    ]
    pilot.run_until("fault", 5.0)
    assert pilot.simulator.position[2] > 3.0
    assert pilot.run(3.0) == []
    assert "east-north-up" in pilot.diagnostic.reason
    pilot.controller.set_engaged(False)
    pilot.controller.set_engaged(True)
    assert pilot.step()


@pytest.mark.parametrize("step", [0.12, 0.25])
def test_a_step_of_the_sources_clock_in_a_fast_descent_is_no_fault(step):
    """As when PX4's time synchronisation begins again."""
    pilot = cockpit(world={"start": (0.0, 0.0, 14.0, 0.0, 0.0, 0.0)})
    pilot.run(2.0)
    assert pilot.simulator.velocity[2] < -3.0
    pilot.spoil = lambda odometry: [odometry._replace(stamp=odometry.stamp + step)]
    pilot.land()
    assert "fault" not in pilot.phases
    assert not pilot.said("twist")


def test_a_hovering_estimates_drift_says_nothing_of_the_twists_frame():
    """Facing west, a twist that errs against the drift would fit it if read in the world frame."""
    controller, west = Controller(), (0.0, 0.0, 1.0, 0.0)
    controller.set_engaged(False)
    controller.on_goal(0.0, (0.0, 0.0, 0.0))
    for time in np.arange(0.0, 8.0, 0.02):
        odometry = Odometry(time, "odom", (0.3 * time, 0.0, 9.0), west, (0.3, 0.0, 1e-3 * time))
        controller.on_odometry(time, odometry)
    assert "odom_twist_frame" not in controller.diagnostic().reason


@pytest.mark.parametrize(("told", "height"), [({"detect_twist_frame": False}, 6.0), ({}, 1.4)])
def test_the_twists_frame_is_kept_when_told_and_near_the_ground(told, height):
    pilot = cockpit(told, {"start": (1.0, 0.0, height, 0.0, 0.0, 0.0), "yaw_deg": 180.0})
    pilot.spoil = lambda odometry: [odometry._replace(twist=pilot.simulator.velocity)]
    pilot.land()
    assert not pilot.said("odom_twist_frame")


@pytest.mark.parametrize(
    ("world", "late"),
    [
        ({"link.latency": 0.2}, 0.2),
        ({"link.latency": 0.1, "link.jitter": 0.12}, 0.16),
        ({"vehicle.command_delay": 0.23}, 0.19),
        ({"attitude_delay": 0.17}, 0.17),
        ({"body.attitude_frequency": 6.0}, 2 / 6.0 - 2 / 13.0),
    ],
)
def test_more_delay_or_lag_than_told_is_measured_compensated_and_named(world, late):
    flown = down_for_good(flight(world=HIGH | world))
    assert rocking(flown) < 3.0
    delay, lag = re.search(r"delay to ([\d.]+) and \S+ to ([\d.]+)", flown.reason).groups()
    assert float(delay) + float(lag) == pytest.approx(0.04 + 2 / 13.0 + late, abs=0.07)


def test_a_link_that_stalls_and_then_delivers_at_once_lands():
    down_for_good(flight(world={"link.stall_rate": 3.0, "link.stall_time": 0.2}))


def test_a_vehicle_that_is_as_told_draws_no_remark():
    assert {cycle.reason for cycle in down_for_good(flight(world=HIGH)).cycles} == {""}


def test_ringing_is_damped_and_named_even_without_an_attitude():
    pilot = cockpit(
        {"odom_twist_frame": "world"},
        HIGH | {"body.attitude_frequency": 6.0, "vehicle.command_delay": 0.06},
    )
    noise = random.Random(0).gauss
    pilot.spoil = lambda o: [
        o._replace(orientation=LEVEL, twist=[noise(v, 0.03) for v in pilot.simulator.velocity])
    ]
    pilot.land()
    assert "rocks" in pilot.diagnostic.reason
