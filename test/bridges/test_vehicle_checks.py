"""What a bridge finds out about the vehicle for itself: its estimate, parameters and streams."""

import math
from types import SimpleNamespace

import pytest
from bridge_bench import Bench, every_stack, requests, throttles

from pipg_ros.bridges.bridge import State
from pipg_ros.control import Level

GPS, AHRS = 32, 2_097_152  # MAV_SYS_STATUS_SENSOR_GPS and MAV_SYS_STATUS_AHRS
JERK = {"PSC_JERK_XY": 20.0, "PSC_JERK_Z": 20.0}
GENTLE = {"vehicle.min_thrust": 18.0, "vehicle.max_thrust": 23.0, "vehicle.max_tilt_deg": 14.0}
STOCK = {"PSC_JERK_XY": 5.0, "PSC_JERK_Z": 5.0, "GUID_OPTIONS": 0}


def flag(bench, valid):
    if bench.protocol == "px4":
        flags = SimpleNamespace(local_position_invalid=not valid, local_velocity_invalid=False)
        bench.bridge.on_failsafe_flags(bench.now, flags)
    elif bench.protocol == "mavros_px4":
        kinds = ("pos_horiz_rel", "pos_horiz_abs", "velocity_horiz", "velocity_vert")
        flags = {f"{kind}_status_flag": valid for kind in (*kinds, "pred_pos_horiz_rel")}
        status = SimpleNamespace(pred_pos_horiz_abs_status_flag=False, **flags)
        bench.bridge.on_estimator_status(bench.now, status)
    else:
        health(bench, GPS | AHRS * valid)


def health(bench, bits):
    status = SimpleNamespace(sensors_present=GPS | AHRS, sensors_health=bits)
    bench.bridge.on_sys_status(bench.now, status)


@every_stack
def test_an_estimate_that_is_flagged_is_neither_taken_over_nor_flown_on(protocol):
    bench = Bench(protocol)
    flag(bench, False)
    assert bench.run(1.0) == []
    assert not bench.bridge.engage(bench.now)[0]
    flag(bench, True)
    bench.flying()
    flag(bench, False)
    assert bench.bridge.state is State.RELEASING
    assert requests(bench.sent) == (["land"] if protocol == "mavros_ardupilot" else [])


@every_stack
@pytest.mark.parametrize("deviation", [1.5, math.inf])
def test_a_position_that_is_too_uncertain_is_not_taken_over(protocol, deviation):
    bench = Bench(protocol)
    assert bench.run(1.0, deviation=deviation) == []
    assert "uncertain" in bench.bridge.engage(bench.now)[1]


@every_stack
@pytest.mark.parametrize(("growth", "state"), [(0.015, State.FLYING), (0.1, State.RELEASING)])
def test_a_deviation_may_creep_but_not_run(protocol, growth, state):
    bench = Bench(protocol).flying()
    for step in range(100):
        bench.run(0.1, deviation=0.1 + growth * step / 10)
    assert bench.bridge.state is state


@every_stack
def test_variances_that_are_unknown_or_first_told_in_flight_are_no_fault(protocol):
    bench = Bench(protocol)
    bench.deviation = math.nan
    bench.flying().run(0.5, deviation=0.5)
    assert bench.bridge.state is State.FLYING


@pytest.mark.parametrize(("before", "state"), [(0, State.RELEASING), (-1, State.FLYING)])
def test_ardupilot_without_gps_is_handed_back_only_if_it_had_one(before, state):
    bench = Bench("mavros_ardupilot")
    bench.bridge.on_fix(bench.now, SimpleNamespace(status=SimpleNamespace(status=before)))
    bench.flying().bridge.on_fix(bench.now, SimpleNamespace(status=SimpleNamespace(status=-1)))
    health(bench, GPS | AHRS)
    assert bench.bridge.state is state


@pytest.mark.parametrize(
    ("output", "word", "read", "objection"),
    [
        ("trajectory", {}, {}, ""),
        ("trajectory", {}, STOCK, ""),
        ("trajectory", {}, {"PSC_JERK_Z": math.nan, "WPNAV_ACCEL": 0.0}, ""),
        ("trajectory", {}, {"GUID_OPTIONS": 48}, "value 32"),
        ("trajectory", {}, {"PSC_JERK_Z": 0.0}, "too slowly"),
        ("trajectory", {}, {"WPNAV_ACCEL_Z": 50.0}, "min_thrust to 19, max_thrust to 21.5"),
        ("trajectory", {}, {"WPNAV_ACCEL": 100.0}, "max_tilt_deg to 6"),
        ("acceleration", {}, {}, "ardupilot.jerk_limit: 20"),
        ("acceleration", {"jerk_limit": 20.0}, {}, ""),
        ("acceleration", {}, JERK, ""),
        ("acceleration", {"jerk_limit": 20.0}, STOCK, "jerk of 5 level"),
        ("acceleration", {}, {"PSC_JERK_XY": 20.0, "PSC_JERK_Z": 5.0}, "jerk of 10.8 level"),
        ("attitude", {"thrust_as_thrust": False}, {}, "ardupilot.thrust_as_thrust: true"),
        ("attitude", {"thrust_as_thrust": False}, {"GUID_OPTIONS": 8}, ""),
        ("attitude", {"thrust_as_thrust": True}, STOCK, "value 8"),
    ],
)
def test_what_is_read_from_ardupilot_overrules_the_users_word(output, word, read, objection):
    word = {f"ardupilot.{name}": value for name, value in word.items()}
    bench = Bench("mavros_ardupilot", output=output, **word, **GENTLE)
    bench.bridge.on_vehicle_parameters(read)
    assert bool(bench.run(0.5)) == (not objection)
    accepted, why = bench.bridge.engage(bench.now)
    assert accepted == (not objection)
    assert objection in why


def test_ardupilots_angle_boost_is_read():
    bench = Bench("mavros_ardupilot")
    bench.bridge.on_vehicle_parameters({"ATC_ANGLE_BOOST": 0})
    assert throttles(bench.flying().run(0.05, thrust=(15.0, 0.0, 20.0))) == pytest.approx([0.5])


@pytest.mark.parametrize(("read", "level", "upward"), [(STOCK, 2.0, 5.0), (JERK, 4.339, 20.0)])
def test_ardupilots_trajectory_accelerates_as_asked_and_stops_by_the_timeout(read, level, upward):
    bench = Bench("mavros_ardupilot", output="trajectory", **GENTLE)
    bench.bridge.on_vehicle_parameters(read)
    bench.climb = -1.0
    ((_, target),) = bench.flying().run(0.05, thrust=(2.0, 0.0, 21.0))
    velocity, acceleration = target["velocity"], target["acceleration_or_force"]
    assert target["type_mask"] == 2048 + 7
    # In this step of 0.05 s, its target has gained 0.05 m/s east and 0.025 up.
    assert acceleration["x"] + level * (velocity["x"] - 0.05) == pytest.approx(1.0, abs=1e-3)
    assert acceleration["z"] + upward * (velocity["z"] + 0.975) == pytest.approx(0.5)
    assert [velocity[k] + 3.0 * acceleration[k] for k in "xyz"] == pytest.approx([0.0] * 3)


@pytest.mark.parametrize(("rate", "times"), [(0.0, 0), (20.0, 1), (50.0, 3)])
def test_streams_are_asked_for_again_only_while_the_odometry_is_slow(rate, times):
    bench = Bench("mavros_ardupilot", stream_rate=rate)
    bench.run(11.0)  # at 20 Hz
    assert bench.streams == times * [(31, rate), (32, rate), (245, 10), (1, 10), (24, 10), (83, 10)]


@pytest.mark.parametrize(
    ("throttle", "climb", "seconds", "touching"),
    [
        (0.0, 0.0, 0.5, True),
        (0.0, 0.0, 0.2, False),
        (0.0, -1.0, 0.5, False),
        (0.13, 0.0, 0.5, False),
    ],
)
def test_ardupilot_with_no_throttle_and_no_fall_is_on_the_ground(
    throttle, climb, seconds, touching
):
    bench = Bench("mavros_ardupilot").flying()
    for _ in range(round(seconds / 0.1)):
        bench.run(0.1, climb=climb)
        bench.bridge.on_target_attitude(bench.now, SimpleNamespace(thrust=throttle))
    assert bench.bridge.ground_contact is touching


@every_stack
def test_a_bridge_without_a_goal_says_so_and_is_in_no_error(protocol):
    bench = Bench(protocol)
    bench.run(1.0, thrust=None)
    level, reason = bench.bridge.status(bench.now)
    assert (level, "send it a goal" in reason) == (Level.WARN, True)
