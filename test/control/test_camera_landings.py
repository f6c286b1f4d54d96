"""A pad that a camera sees. The misses and heights are the simulator's truth."""

import math
import random

import numpy as np
import pytest
from cockpit import LOW, allowed

from pipg_ros.control import Controller, ControllerParameters, Level, Odometry, Phase
from pipg_ros.parameters import ParameterError, with_values
from pipg_ros.simulation import Simulator, SimulatorParameters
from pipg_ros.simulation.flight import exchange
from pipg_ros.simulation.sensors.camera import PadPose

UPRIGHT = (0.0, 0.0, 0.0, 1.0)
OFF = {"pad.offset": (1.0, -0.5), "camera.rate": 15.0}
REQUIRED = {"require_detection": True, "camera.search_height": 3.0, "camera.wait_time": 2.0}


class Flight:
    """``spoil`` maps each detection to those that are delivered."""

    def __init__(self, controller=None, **simulator):
        values = {"start": LOW, **simulator}
        self.controller = Controller(with_values(ControllerParameters(), controller or {}))
        self.simulator = Simulator(with_values(SimulatorParameters(), values))
        self.spoil, self.each_step = lambda seen: [seen], lambda: None
        self.heights, self.reasons = [], set()
        messages = self.simulator.messages
        self.simulator.messages = lambda: [
            passed
            for message in messages()
            for passed in (self.spoil(message) if isinstance(message, PadPose) else [message])
        ]

    def run(self, seconds=30.0, until=lambda: False):
        end = self.simulator.time + seconds
        while self.simulator.time < end and not until():
            self.each_step()
            thrust = exchange(self.controller, self.simulator)
            if self.controller.phase is Phase.LANDED:
                assert (thrust, self.simulator.airborne) == ((0.0, 0.0, 0.0), False)
            else:
                assert thrust is None or allowed(thrust, self.controller.parameters.vehicle)
            self.heights.append(self.simulator.clearance)
            self.reasons.add(self.controller.diagnostic().reason)
        return self

    def land(self, within=0.05):
        self.run(until=lambda: self.controller.phase is Phase.LANDED)
        assert self.controller.phase is Phase.LANDED, self.controller.diagnostic()
        assert self.simulator.touchdown.miss_distance < within
        assert self.simulator.legs.hardest_impact < 0.6
        assert self.simulator.legs.rise < 0.01
        return self

    def said(self, words):
        return any(words in reason for reason in self.reasons)

    def blind_below(self, height):
        self.spoil = lambda seen: [seen] if self.simulator.clearance > height else []
        return self

    def send_goals(self, spread):
        """As a detector does that knows only goal_pose."""
        gauss, send = random.Random(0).gauss, self.controller.on_goal
        self.each_step = lambda: send(self.simulator.time, [gauss(0, spread) for _ in range(3)])
        return self


@pytest.mark.parametrize("velocity", [(0.0, 0.0), (0.2, 0.0), (0.6, 0.8)])
def test_a_marker_lost_near_the_pad_is_landed_on_by_prediction(velocity):
    told = {"camera.field_of_view_deg": 80.0}
    flight = Flight(
        told, start=(1, 0, 6, 0, 0, -1), **OFF, **{"pad.velocity": velocity, "pad.reports": False}
    )
    assert not flight.blind_below(0.7).land(within=0.1).said("lost")
    assert flight.controller.pad_moves == (math.hypot(*velocity) > 0.3)


def test_pad_odometry_lost_near_the_pad_is_too():
    flight = Flight(**{"pad.velocity": (1.0, 0.0), "sensor.position_noise": 0.01})
    flight.run(until=lambda: flight.simulator.clearance < 0.3)
    flight.controller.on_pad_odometry = lambda *_: None
    flight.land()


@pytest.mark.parametrize("twist", [(0.0, 0.0, 0.0), (0.0, 1.0, 0.0)])
def test_a_moving_pad_whose_twist_is_missing_or_wrong_is_landed_on_at_the_first_try(twist):
    flight = Flight(**{"pad.velocity": (0.5, 0.0), "sensor.position_noise": 0.02})
    report = flight.simulator.pad_odometry
    flight.simulator.pad_odometry = lambda: report()._replace(twist=twist)
    assert not flight.land().said("going around")


def test_a_late_detection_is_placed_with_the_pose_of_its_own_stamp():
    late = {"camera.latency": 0.4, "camera.noise": 0.0, "link.latency": 0.06, "yaw_deg": 70.0}
    flight, placed = Flight(start=(-2, 1, 9, 2, -1, 0), plant="rigid_body", **OFF, **late), []
    flight.each_step = lambda: placed.extend(flight.controller.detections)
    flight.run(2.0)
    assert len(placed) > 10
    np.testing.assert_allclose(
        [d.position for d in placed], [(1, -0.5, 0)] * len(placed), atol=1e-6
    )


def test_false_detections_are_rejected_singly_and_in_short_runs():
    flight, placed = Flight(**OFF, **{"camera.false_share": 0.2}), []
    flight.each_step = lambda: placed.extend(flight.controller.detections)
    elsewhere = lambda seen: seen._replace(position=np.add(seen.position, (0.8, 0, 0)))  # noqa: E731
    flight.spoil = lambda seen: [elsewhere(seen) if 2.0 < seen.stamp < 2.3 else seen]
    flight.land()
    wild = [d.accepted for d in placed if math.dist(d.position, (1, -0.5, 0)) > 0.5]
    assert (len(wild) > 10, any(wild)) == (True, False)


def test_a_pad_that_has_really_moved_is_followed():
    flight = Flight(start=(0, 0, 8, 0, 0, -1), **OFF).run(0.8)
    flight.simulator.move_pad((-1.5, 1.0, 0.0))
    flight.land()


@pytest.mark.parametrize(("jump", "drift"), [(0.4, 0.0), (3.0, 0.0), (0.0, 0.2)])
def test_a_jump_or_a_drift_of_the_odometry_is_no_miss(jump, drift):
    flight = Flight(**OFF).blind_below(0.6)
    sample = flight.simulator.odometry

    def wrong():
        error = drift * flight.simulator.time + jump * (flight.simulator.clearance < 0.55)
        return sample()._replace(position=np.add(sample().position, (error, 0.0, 0.0)))

    flight.simulator.odometry = wrong
    flight.land(within=0.1)


def test_with_require_detection_the_vehicle_waits_above_the_goal_then_holds_until_it_sees():
    flight = Flight(REQUIRED, start=(1, 0, 7, 0, 0, -1), **OFF).blind_below(math.inf).run(8.0)
    report = flight.controller.diagnostic()
    assert (report.phase, report.level, flight.said("waiting above")) == (Phase.HOLDING, 2, True)
    assert "no detection on pad_pose in 2 s" in report.reason
    assert flight.simulator.position == pytest.approx((0.0, 0.0, 3.0), abs=0.1)
    assert min(flight.heights) > 2.0
    flight.blind_below(0.0).land()


def test_or_it_lands_on_the_goal_if_told_to():
    flight = Flight({**REQUIRED, "camera.on_no_detection": "land"}).land()
    assert flight.simulator.touchdown.time > 2.0 + 3.0
    assert "landing all the same" in flight.controller.diagnostic().reason


def test_a_marker_lost_high_up_is_climbed_for_a_set_number_of_times_until_a_person_resumes():
    flight = Flight({**REQUIRED, "camera.max_searches": 1}, **OFF).blind_below(2.5)
    flight.run(until=lambda: flight.controller.phase is Phase.HOLDING).run(3.0)
    assert (flight.said("find it (time 1)"), flight.said("time 2")) == (True, False)
    assert "max_searches (1) is spent" in flight.controller.diagnostic().reason
    assert flight.blind_below(0.0).run(1.0).controller.phase is Phase.HOLDING
    assert min(flight.heights) > 0.5
    assert flight.controller.resume()[0]
    flight.land()


def test_the_field_of_view_keeps_the_marker_in_the_picture():
    def losses(told):
        values = {"camera.rate": 50.0, "camera.field_of_view_deg": 70.0, "camera.latency": 0.0}
        flight, stamps = Flight(told, start=(5, 0, 12, 0, 0, -1), **values), []
        flight.spoil = lambda seen: stamps.append(seen.stamp) or [seen]
        flight.run(until=lambda: flight.simulator.clearance < 1.0)
        return np.sum(np.diff(stamps) - 0.02)

    assert losses({"camera.field_of_view_deg": 70.0}) < 0.01 < losses({})


@pytest.mark.parametrize("reports", [True, False])
def test_a_vehicle_on_a_heaving_deck_stays_landed(reports):
    camera = {} if reports else {"camera.rate": 15.0, "camera.min_range": 0.0}
    flight = Flight(
        start=(0, 0, 6, 0, 0, -1), **camera, **{"pad.heave": 0.5, "pad.reports": reports}
    )
    flight.land().run(4.0)
    assert (flight.controller.phase, flight.controller.pad_moves) == (Phase.LANDED, True)


@pytest.mark.parametrize("plant", ["rigid_body", "rotorpy"])
def test_the_vehicle_turns_to_the_markers_heading_before_the_descent(plant):
    if plant == "rotorpy":
        __import__("rotorpy")  # the suite's hook turns its absence into a skip
    told = {"align_heading": True, "heading_offset_deg": -90.0, "vehicle.thrust_lag": 0.1}
    flight = Flight(told, plant=plant, yaw_deg=170.0, **OFF, **{"pad.yaw_deg": -20.0})
    flight.controller.on_goal(0.0, (0, 0, 0))
    flight.run(until=lambda: flight.controller.phase is Phase.DESCENT)
    _, _, z, w = flight.simulator.odometry().orientation
    assert math.remainder(math.degrees(2 * math.atan2(z, w)) + 110.0, 360) == pytest.approx(
        0, abs=5
    )


def test_a_vehicle_that_does_not_turn_is_not_landed_askew():
    flight = Flight({"align_heading": True}, yaw_deg=90.0)
    flight.simulator.turn_to = lambda _: None
    assert "does not follow heading_setpoint" in flight.run(14.0).controller.diagnostic().reason
    assert min(flight.heights) > 1.0


def test_an_abort_outlasts_noisy_goals_and_their_pauses_but_not_a_persons_goal():
    flight = Flight(start=(0, 0, 8, 0, 0, -1)).send_goals(0.2).run(0.5)
    assert flight.controller.abort()[0]
    for spread, seconds in ((0.2, 1.5), (None, 1.5), (0.2, 0.04), (None, 1.5), (0.2, 0.5)):
        flight.each_step = flight.send_goals(spread).each_step if spread else lambda: None
        assert flight.run(seconds).controller.phase is Phase.HOLDING
    flight.each_step = lambda: None
    flight.simulator.move_pad((3.0, 0.0, 0.0))
    flight.controller.on_goal(flight.simulator.time, (3.0, 0.0, 0.0))
    flight.land()


def test_an_abort_outlasts_a_pad_that_moves_or_begins_to_report():
    flight = Flight(start=(0, 0, 8, 0, 0, -1), **OFF).run(0.5)
    assert flight.controller.resume() == (False, "no hold to end: the phase is approach")
    flight.controller.abort()
    flight.simulator.move_pad((-1.5, 0.0, 0.0))
    flight.run(1.5)
    now = flight.simulator.time
    flight.controller.on_pad_odometry(now, Odometry(now, "odom", (2, 2, 0), UPRIGHT, (0, 0, 0)))
    assert flight.run(0.3).controller.phase is Phase.HOLDING


def test_noisy_goals_are_averaged():
    Flight().send_goals(0.08).land(within=0.04)


def test_a_marker_far_from_a_new_goal_does_not_draw_the_vehicle_back():
    flight = Flight({"camera.max_offset": 2.0}, start=(0, 0, 8, 0, 0, -1), **OFF).run(0.5)
    flight.controller.on_goal(0.5, (-3.0, 0.0, 0.0))
    assert flight.run(1.0).controller.goal == (-3.0, 0.0, 0.0)
    assert flight.said("4.0 m from the goal, beyond camera.max_offset")


@pytest.mark.parametrize(
    ("stamp", "frame", "position", "words"),
    [
        (0.3, "camera", (0, 0, 3), "in frame 'camera', not 'odom' or 'base_link'"),
        (0.3, "", (0, 0, -3), "in frame ''"),
        (0.3, "base_link", (0, 0, 3), "above the vehicle"),
        (0.3, "odom", (1e300, 0, 0), "absurdly far"),
        (0.3, "odom", (math.nan, 0, 0), "NaN"),
        (math.inf, "odom", (0, 0, 0), "NaN or infinite"),
        (-2.0, "odom", (0.5, 0, 0), "2.5 s from the odometry's"),
    ],
)
def test_an_unusable_detection_is_refused_with_its_cause(stamp, frame, position, words):
    flight = Flight().run(0.5)
    for _ in range(5):
        flight.controller.on_pad_pose(0.5, stamp, frame, position, (math.nan,) * 4)
    report = flight.run(0.02).controller.diagnostic()
    assert (words in report.reason, report.level) == (True, Level.WARN)
    assert flight.controller.goal == (0.0, 0.0, 0.0)


def test_detections_on_another_clock_are_used_and_the_clock_is_named():
    flight = Flight(**OFF, **{"camera.latency": 0.0})
    flight.spoil = lambda seen: [seen._replace(stamp=seen.stamp + 1.7e9)]
    assert flight.land().said("not stamped by the odometry's clock")


@pytest.mark.parametrize("name", ["field_of_view_deg", "search_height"])
def test_a_camera_that_could_not_work_is_refused(name):
    with pytest.raises(ParameterError, match=name):
        with_values(ControllerParameters(), {f"camera.{name}": 0.8})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(3))
def test_no_word_on_the_pad_raises_or_gives_a_setpoint_outside_the_limits(seed):
    dice = random.Random(seed)
    told = {"align_heading": True, "camera.field_of_view_deg": 60.0, "camera.wait_time": 0.0}
    flight = Flight(told, start=(0, 0, 20, 0, 0, -1), **OFF)
    controller = flight.controller

    def numbers(count):
        odd = (math.nan, math.inf, -1e300, 1e7, 0.0, 1e-300)
        wild = dice.random() < 0.3
        return [dice.choice(odd) if wild else dice.gauss(0.0, 1.0) for _ in range(count)]

    def babble():
        now, frame = flight.simulator.time, dice.choice(("odom", "base_link", "", "map"))
        stamp = dice.choice((now, now - 0.1, now + 0.5, 0.0, *numbers(1)))
        place, turn = numbers(3), numbers(4)
        dice.choice(
            [
                lambda: controller.on_pad_pose(now, stamp, frame, place, turn),
                lambda: controller.on_goal(now, place, frame, turn),
                lambda: controller.move_goal(place),
                lambda: controller.on_pad_odometry(
                    now, Odometry(stamp, frame, place, turn, numbers(3))
                ),
            ][: seed + 2]
        )()
        assert controller.heading is None or abs(controller.heading) <= math.pi

    for _ in range(20):  # before there is odometry to judge by
        babble()
    flight.each_step = babble
    assert math.hypot(*flight.run(4.0).controller.goal) < 1000.0
