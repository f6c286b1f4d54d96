"""What a pilot or a flight stack does to a flight in progress, over real topics and services."""

import math

import pytest
from ros_harness import flight
from ros_scenarios import assert_lands_softly_at

from pipg_ros.share import scenario_path

# isort: split
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from pipg_ros.nodes.base.qos import LATCHED

pytestmark = pytest.mark.ros


def test_an_abort_climbs_and_holds_until_the_pilot_engages_again():
    with flight(simulator={"start": [1, 0, 3, 0, 0, 0]}) as probe:
        assert not probe.call(Trigger, "landing_controller/abort").success  # nothing to abort yet
        probe.start()
        probe.fly_for(1.0)
        with probe.paused():
            height = probe.track[-1].position[2]
            assert probe.call(Trigger, "landing_controller/abort").success
        probe.fly_for(5.0)
        assert probe.phases[-1] == "holding"
        assert probe.track[-1].position[2] > height + 0.5
        assert math.hypot(*probe.track[-1].twist) < 0.1

        engaged = probe.node.create_publisher(Bool, "engaged", LATCHED)
        engaged.publish(Bool(data=False))
        probe.wait_for(lambda: "not engaged" in probe.controller["reason"], "the hand-over")
        engaged.publish(Bool(data=True))
        assert_lands_softly_at(probe, (0, 0, 0), within=0.05)


def test_unusable_goals_are_refused_and_the_landing_goes_on():
    with flight(simulator={"start": [1, 0, 3, 0, 0, 0]}) as probe:
        probe.start()
        probe.fly_for(0.2)
        for position, word in [((math.nan, 0, 0), "NaN"), ((1e300, 0, 0), "goal refused")]:
            with probe.paused():
                probe.send_goal(position)
                probe.wait_for(lambda w=word: w in probe.controller["reason"], word)
        assert_lands_softly_at(probe, (0, 0, 0), within=0.05)


def test_a_moving_pad_is_landed_on():
    with flight([scenario_path("moving_pad")]) as probe:
        probe.start()
        touchdown = probe.landing()
        assert touchdown.miss_distance < 0.15
        assert touchdown.speed < 0.5
        assert math.hypot(*probe.track[-1].position[:2]) > 3.0  # the pad did move


def test_a_flood_of_repeated_and_late_odometry_does_not_disturb_the_landing():
    with flight(simulator={"start": [1, 0, 2, 0, 0, 0]}) as probe:
        probe.start()
        sent = []

        def flood(message):
            sent.append(message)
            return [*sent[-3:-1], message, message]

        probe.tamper = flood
        assert_lands_softly_at(probe, (0, 0, 0), within=0.05)
        probe.wait_for(lambda: int(probe.controller["dropped_messages"]) > 100, "the count")


def test_odometry_at_1_khz_is_answered_at_the_control_rate():
    simulator = {"start": [0.3, 0, 0.8, 0, 0, 0], "odom_rate": 1000, "lockstep_timeout": 2.0}
    with flight(simulator=simulator) as probe:
        probe.start()
        assert_lands_softly_at(probe, (0, 0, 0), within=0.05)
        duration = max(probe.setpoints) - min(probe.setpoints)
        assert 40 * duration < len(probe.setpoints) <= 50 * duration + 2
