"""The rules of who flies, one input at a time, and under random sequences of inputs."""

import math
import random

import pytest
from bridge_bench import HOVER, Bench, every_stack, heading, requests, throttles

from pipg_ros.bridges.bridge import State


def test_px4_gets_a_push_to_the_east_as_a_roll_to_the_right_when_it_faces_north():
    bench = Bench("px4")
    bench.yaw = math.pi / 2
    (_, setpoint), (_, heartbeat) = bench.flying().run(0.05, thrust=(15.0, 0.0, 20.0))
    assert setpoint["q_d"] == pytest.approx([math.sqrt(0.9), math.sqrt(0.1), 0.0, 0.0])
    assert setpoint["thrust_body"] == pytest.approx([0.0, 0.0, -0.5])
    assert heartbeat == {"timestamp": round(1e6 * (bench.now + 500.0)), "attitude": True}


def test_px4_gets_a_trajectory_that_begins_where_its_own_estimate_will_be():
    bench = Bench("px4", output="trajectory", **{"vehicle.command_delay": 0.1}).flying()
    bench.run(0.05, height=6.0, climb=-1.0, resets=1)  # which odom leaves out
    (_, setpoint), (_, heartbeat) = bench.run(0.05, thrust=(4, -2, 26))
    assert setpoint["position"] == pytest.approx([0.0, 0.0, -5.9])
    assert setpoint["velocity"] == pytest.approx([-0.1, 0.2, 0.7])
    assert setpoint["acceleration"] == [-1.0, 2.0, -3.0]
    assert heartbeat["position"]


def test_px4_gets_an_acceleration_north_east_down_and_nothing_else_to_follow():
    (_, setpoint), _ = Bench("px4", output="acceleration").flying().run(0.05, thrust=(4, -2, 26))
    assert setpoint["acceleration"] == [-1.0, 2.0, -3.0]
    assert setpoint["yaw"] == pytest.approx(math.pi / 2)
    assert all(map(math.isnan, setpoint["position"] + setpoint["velocity"]))


@pytest.mark.parametrize(("boost", "throttle"), [(True, 0.4), (False, 0.5)])
def test_ardupilots_angle_boost_is_not_applied_twice(boost, throttle):
    bench = Bench("mavros_ardupilot", **{"ardupilot.angle_boost": boost}).flying()
    assert throttles(bench.run(0.05, thrust=(15.0, 0.0, 20.0))) == pytest.approx([throttle])


@every_stack
def test_the_mode_is_asked_for_once_and_only_after_a_second_of_signal(protocol):
    bench = Bench(protocol)
    bench.run(0.1)
    assert bench.bridge.engage(bench.now)[0]
    assert requests(bench.run(0.9)) == []
    assert requests(bench.run(5.0)) == ["external"]
    assert not bench.bridge.engaged
    assert "did not enter" in bench.bridge.status(bench.now)[1]


@every_stack
def test_a_mode_chosen_before_the_request_has_left_cancels_it(protocol):
    bench = Bench(protocol)
    bench.run(0.1)
    bench.bridge.engage(bench.now)
    assert bench.run(3.0, name="AUTO.RTL" if "px4" in protocol else "RTL") == []


@every_stack
def test_a_vehicle_that_something_else_flies_is_left_alone_until_the_call(protocol):
    bench = Bench(protocol)
    assert bench.run(3.0, external=True) == []
    assert bench.bridge.engage(bench.now)[0]
    assert throttles(bench.run(0.05)) == [0.4]


@every_stack
def test_arming_in_the_mode_does_not_take_off_even_without_a_land_detector(protocol):
    bench = Bench(protocol)
    assert bench.run(2.0, armed=False) == []
    assert bench.bridge.engage(bench.now) == (
        False,
        "the vehicle is disarmed, and a bridge never arms",
    )
    assert bench.run(2.0, armed=True) + bench.run(2.0, external=True) == []
    assert "on the ground" in bench.bridge.engage(bench.now)[1]
    assert bench.run(1.0, external=False, height=6.0) != []


@every_stack
def test_the_stacks_land_detector_ends_the_flight_whatever_the_controller_says(protocol):
    bench = Bench(protocol).flying()
    bench.detect_landing()
    assert bench.bridge.ground_contact
    sent = bench.run(1.0)
    assert set(throttles(sent)) == {0.0}
    # ArduCopter is asked until it is seen to obey. PX4 would open the throttle.
    assert requests(sent) == (["land", "land"] if protocol == "mavros_ardupilot" else [])
    assert bench.run(1.0, external=False) == []


@pytest.mark.parametrize("protocol", ["px4", "mavros_px4"])
def test_px4_is_not_left_in_offboard_nor_armed_without_a_word(protocol):
    bench = Bench(protocol).flying()
    bench.detect_landing()
    assert requests(bench.run(10.1)) == []
    assert "disarm the vehicle" in bench.bridge.status(bench.now)[1]
    assert requests(bench.run(2.0, armed=False)) == ["hold"]


def test_px4_is_asked_to_disarm_only_if_it_is_late_and_only_until_the_pilot_is_told():
    bench = Bench("px4", disarm_after=4.0).flying()
    assert requests(bench.run(6.0)) == []
    bench.detect_landing()
    assert requests(bench.run(3.9)) == []
    assert requests(bench.run(6.2)) == ["disarm"] * 6
    assert requests(bench.run(5.0)) == []


@pytest.mark.parametrize(
    "change", [{"external": False}, {"reports": False}, {"climb": -1.1}], ids=str
)
def test_a_px4_that_falls_or_may_be_in_other_hands_is_not_asked_to_disarm(change):
    bench = Bench("px4", disarm_after=4.0).flying()
    bench.detect_landing()
    assert "disarm" not in requests(bench.run(10.0, **change))


@every_stack
def test_a_vehicle_that_falls_after_its_landing_is_given_to_the_stacks_land(protocol):
    bench = Bench(protocol).flying()
    bench.detect_landing()
    assert requests(bench.run(0.1, climb=-0.7)) == []
    assert requests(bench.run(0.05, climb=-1.1)) == ["land"]


def test_a_flight_that_something_else_ended_in_offboard_is_left_so():
    bench = Bench("px4").flying()
    bench.run(1.0, external=False)
    assert bench.run(1.0, external=True) + bench.run(1.0, armed=False) == []


@every_stack
def test_a_controller_that_dies_while_it_feels_for_the_ground_leaves_no_hover_behind(protocol):
    bench = Bench(protocol).flying()
    bench.bridge.on_phase("touchdown")
    sent = bench.run(0.5, thrust=None)
    assert (throttles(sent), requests(sent)) == ([], ["land"])


@every_stack
@pytest.mark.parametrize(
    ("thrust", "named"),
    [
        ((math.nan, 0.0, 20.0), "not finite"),
        ((0.0, 0.0, math.inf), "not finite"),
        ((0.0, 0.0, 31.0), "max_thrust"),
        ((0.0, 0.0, -20.0), "min_thrust"),
        ((0.0, 0.0, 0.0), "min_thrust"),  # and the controller has not said that it landed
        ((0.0, 15.0, 10.0), "max_tilt_deg"),
    ],
)
def test_a_thrust_outside_the_limits_counts_as_silence(protocol, thrust, named):
    bench = Bench(protocol).flying()
    sent = bench.run(0.5, thrust=thrust)
    assert throttles(sent) == pytest.approx([0.4])  # the parting hover
    assert requests(sent) == (["BRAKE"] if protocol == "mavros_ardupilot" else [])
    assert "in/offboard_control_mode" not in dict(sent)
    assert named in bench.bridge.status(bench.now)[1]


def test_the_first_heartbeat_waits_for_px4s_status_but_not_for_ever():
    bench = Bench("px4")
    assert bench.run(2.0, has_status=False) == []
    assert bench.run(1.0) != []


def test_a_thrust_in_another_frame_is_refused():
    bench = Bench("px4").flying()
    bench.sent = []
    bench.bridge.on_thrust(bench.now, HOVER, "base_link")
    assert bench.sent == []


@every_stack
def test_a_mode_that_is_no_longer_reported_is_no_longer_confirmed(protocol):
    bench = Bench(protocol).flying()
    bench.run(2.7, reports=False)
    assert bench.run(1.0) == []
    assert not bench.bridge.engaged


def test_the_other_autopilot_is_recognised_by_its_modes():
    bench = Bench("mavros_px4")
    assert bench.run(2.0, name="LOITER") + bench.run(2.0, name="GUIDED") == []
    assert "set autopilot to ardupilot" in bench.bridge.engage(bench.now)[1]


@every_stack
def test_the_heading_is_held_against_drift_but_follows_a_reset_of_the_yaw(protocol):
    bench = Bench(protocol)
    bench.yaw = 1.0
    assert heading(bench.flying().run(0.1, yaw=1.1)) == pytest.approx(1.0)
    assert heading(bench.run(0.1, yaw=1.9, resets=1)) == pytest.approx(1.8)


@every_stack
def test_the_controllers_heading_is_held_from_when_it_is_given(protocol):
    bench = Bench(protocol).flying()
    for given, held in ((0.5, 0.5), (math.nan, 0.5), (0.2 + math.tau, 0.2)):
        bench.bridge.on_heading(given)
        assert heading(bench.run(0.5)) == pytest.approx(held)


def test_on_a_moving_pad_ardupilot_gets_land_only_once_it_has_detected_the_ground():
    bench = Bench("mavros_ardupilot").flying()
    bench.bridge.pad_moves = True
    bench.bridge.on_phase("landed")
    assert requests(bench.run(3.0, thrust=(0.0, 0.0, 0.0))) == []
    bench.detect_landing()
    assert requests(bench.run(0.1)) == ["land"]


@every_stack
def test_a_reset_of_the_velocity_fades_in(protocol):
    bench = Bench(protocol).flying()
    bench.run(0.05, climb=2.0, resets=1)
    assert bench.odometry.twist[2] == pytest.approx(0.0)
    bench.run(1.0)
    assert bench.odometry.twist[2] == pytest.approx(2.0 * (1.0 - 1.0 / math.e))


@pytest.mark.parametrize("outlier", [{"height": 50.0}, {"climb": 3.0}], ids=str)
def test_an_outlier_over_mavros_is_neither_passed_on_nor_taken_for_a_reset(outlier):
    bench = Bench("mavros_px4").flying()
    bench.run(0.05, **outlier)
    assert bench.odometry.position[2] + bench.odometry.twist[2] == pytest.approx(5.0, abs=0.1)
    bench.run(1.0, height=5.0, climb=0.0)
    assert bench.odometry.position[2] == 5.0
    assert bench.odometry.twist[2] == pytest.approx(0.0, abs=0.1)
    assert bench.bridge.state is State.FLYING


@every_stack
def test_the_stop_of_a_firm_touchdown_is_not_taken_for_a_reset(protocol):
    bench = Bench(protocol)
    bench.climb = -1.5
    bench.flying().run(0.05, climb=0.0)
    assert bench.odometry.twist[2] == 0.0


@every_stack
def test_no_sequence_of_inputs_breaks_a_rule(protocol):
    generator, states = random.Random(0), set()
    thrusts = [HOVER] * 6 + [None, (0.0, 0.0, 0.0), (math.nan,) * 3, (9.0, 9.0, 25.0)]
    for _ in range(60):
        bench, calls, left = Bench(protocol), 0, False
        for _ in range(25):
            was_flying = bench.bridge.state is State.FLYING
            bench.thrust, bench.armed = generator.choice(thrusts), generator.random() > 0.05
            bench.external ^= generator.random() < 0.3
            bench.bridge.on_phase(generator.choice(["approach", "approach", "landed"]))
            left = bench.armed and (left or (was_flying and not bench.external))
            sent = bench.run(generator.choice([0.05, 0.4, 1.2]))
            states.add(bench.bridge.state)

            asked = requests(sent)  # fails on any other command, such as one to arm
            calls -= asked.count("external")
            assert calls >= 0
            assert bench.external or set(asked) <= {"external"}
            assert not (bench.armed and "hold" in asked)
            assert bench.external or protocol != "px4" or not throttles(sent)
            assert all(0.0 <= throttle <= 0.6 for throttle in throttles(sent))
            assert not sent or (bench.armed and not left) or (asked, len(sent)) == (["hold"], 1)
            if generator.random() < 0.2 and bench.bridge.engage(bench.now)[0]:
                calls, left = 1, False
    assert states == set(State)
