"""Each way in which odometry goes wrong has a behaviour, a diagnostic, and a landing after it."""

import math
import random

import numpy as np
import pytest
from cockpit import Cockpit, allowed

from pipg_ros.control import Controller, Level, Odometry, Phase, Variances

NAN, INF = math.nan, math.inf


def changed(**fields):
    return lambda odometry: [odometry._replace(**fields)]


def shifted(offset):
    return lambda odometry: [
        odometry._replace(position=tuple(np.add(odometry.position, offset).tolist()))
    ]


def in_flight(controller=None, **simulator):
    cockpit = Cockpit(controller, **{"start": (2.0, -1.0, 6.0, 0.0, 0.0, 0.0), **simulator})
    cockpit.run(0.6)
    return cockpit


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda odometry: [], "stale"),
        (changed(position=(0.0, NAN, 1.0)), "position is NaN"),
        (changed(position=(1e300, 0.0, 1.0)), "absurdly large"),
        (changed(twist=(INF, 0.0, 0.0)), "twist is NaN, infinite"),
        (changed(orientation=(0.0, 0.0, 0.0, 0.0)), "quaternion is zero"),
        (changed(orientation=(NAN, 0.0, 0.0, 1.0)), "quaternion is zero, NaN"),
        (changed(stamp=NAN), "stamp"),
        (changed(stamp=0.58), "repeats"),
    ],
)
def test_unusable_odometry_gives_no_setpoint_then_a_fault_and_the_flight_resumes(spoil, words):
    cockpit = in_flight()
    revision = cockpit.controller.revision
    assert cockpit.run(1.0, spoil) == []
    assert (cockpit.diagnostic.phase, cockpit.diagnostic.level) == (Phase.FAULT, Level.ERROR)
    assert words in cockpit.diagnostic.reason
    assert cockpit.controller.revision > revision
    cockpit.land()
    assert cockpit.diagnostic.reason == ""


def test_one_bad_message_is_reported_at_once_and_costs_one_setpoint():
    cockpit = in_flight()
    assert cockpit.run(0.02, changed(twist=(NAN, 0.0, 0.0))) == []
    assert (cockpit.diagnostic.level, cockpit.diagnostic.dropped_messages) == (Level.WARN, 1)
    assert len(cockpit.step()) == 1


def test_a_state_that_repeats_under_fresh_stamps_is_a_fault():
    cockpit = in_flight()
    stuck = cockpit.simulator.odometry()
    repeat = lambda odometry: [stuck._replace(stamp=odometry.stamp)]  # noqa: E731
    cockpit.run(0.02, repeat)
    assert cockpit.run(0.6, repeat) == []
    assert cockpit.controller.phase is Phase.FAULT
    assert cockpit.said("position repeats")
    cockpit.land()


def test_duplicates_and_stragglers_change_nothing():
    clean, messy = Cockpit(), Cockpit()
    spoil = lambda o: [o, o, o._replace(stamp=o.stamp - 0.1, position=(9.0, 9.0, 9.0))]  # noqa: E731
    assert messy.run(2.0, spoil) == clean.run(2.0)
    assert messy.diagnostic.dropped_messages == 200
    assert messy.said("out of order")


def test_odometry_under_10_hz_is_a_fault_until_it_speeds_up():
    cockpit = in_flight()
    every_seventh = lambda odometry: [odometry] * (round(odometry.stamp / 0.02) % 7 == 0)  # noqa: E731
    cockpit.run(0.6, every_seventh)
    assert cockpit.run(1.0, every_seventh) == []
    assert cockpit.controller.phase is Phase.FAULT
    assert "too slow: 7.1 Hz" in cockpit.diagnostic.reason
    cockpit.land()


def test_odometry_at_10_hz_lands():
    cockpit = Cockpit(odom_rate=10.0, plant="rigid_body")
    cockpit.land()
    assert "fault" not in cockpit.phases


@pytest.mark.parametrize("epoch", [0.0, 1.8e9])
@pytest.mark.parametrize(("rate", "answers"), [(50.0, 100), (60.0, 100), (1000.0, 100), (30.0, 60)])
def test_cycles_run_at_the_control_rate_or_on_every_message(rate, answers, epoch):
    cockpit = Cockpit(odom_rate=rate)
    thrusts = cockpit.run(2.0, lambda odometry: [odometry._replace(stamp=epoch + odometry.stamp)])
    assert answers <= len(thrusts) <= answers + (rate > 50.0)
    assert cockpit.diagnostic.level is Level.OK


def test_jitter_at_the_control_rate_costs_no_answer():
    jitter = random.Random(0).uniform
    spoil = lambda o: [o._replace(stamp=o.stamp + jitter(-0.004, 0.004))]  # noqa: E731
    assert len(Cockpit().run(2.0, spoil)) == 100


def test_a_flood_at_1_khz_lands():
    Cockpit(odom_rate=1000.0, start=(0.5, 0.0, 1.5, 0.0, 0.0, 0.0)).land()


def test_a_lone_outlier_is_skipped():
    cockpit = in_flight()
    before = cockpit.thrusts[-1]
    assert cockpit.run(0.02, shifted((5.0, 0.0, 0.0))) == []
    assert math.dist(cockpit.step()[0], before) < 0.15
    assert cockpit.said("position jumped by 5.0")


@pytest.mark.parametrize("jump", [(0.3, 0.0, 0.0), (-2.0, 1.0, 0.0)])
def test_a_jump_that_stays_is_believed_and_not_taken_for_a_force(jump):
    cockpit = in_flight()
    cockpit.spoil = shifted(jump)
    cockpit.run(1.0)
    assert max(math.hypot(*d.disturbance) for d in cockpit.diagnostics[30:]) < 1.0
    cockpit.run_until("landed")
    assert np.add(cockpit.simulator.position, jump) == pytest.approx((0, 0, 0), abs=0.05)


def test_after_time_jumps_back_the_flight_goes_on():
    cockpit = Cockpit()
    cockpit.run(0.6, lambda odometry: [odometry._replace(stamp=odometry.stamp + 1000.0)])
    assert len(cockpit.run(0.2)) == 8  # two messages could still be stragglers
    assert cockpit.said("jumped back by 999.9")
    cockpit.land()


def test_one_stamp_from_the_far_future_does_not_silence_the_rest():
    cockpit = in_flight()
    cockpit.run(0.02, changed(stamp=1e12))
    assert len(cockpit.run(0.2)) == 8
    cockpit.land()


def test_staleness_is_still_noticed_after_the_nodes_clock_jumps_back():
    controller = Controller()
    controller.on_goal(100.0, (0.0, 0.0, 0.0))
    assert controller.on_odometry(100.0, Cockpit().simulator.odometry())
    controller.tick(0.0)
    assert controller.phase is Phase.APPROACH
    controller.tick(0.6)
    assert controller.phase is Phase.FAULT


@pytest.mark.parametrize("yaw", [0.0, 90.0, 180.0])
@pytest.mark.parametrize(("told", "real"), [("body", "world"), ("world", "body"), ("world",) * 2])
def test_a_twist_in_the_wrong_frame_is_noticed_and_read_rightly(told, real, yaw):
    noise = {"sensor__position_noise": 0.01, "sensor__velocity_noise": 0.03}
    cockpit = Cockpit({"odom_twist_frame": told}, start=(5, 0, 9, 0, 0, 0), yaw_deg=yaw, **noise)
    if real == "world":
        cockpit.spoil = lambda odometry: [odometry._replace(twist=cockpit.simulator.velocity)]
    cockpit.land()
    assert (f"set odom_twist_frame to {real}" in cockpit.diagnostic.reason) == (told != real)


def test_a_simulator_that_holds_its_start_winds_nothing_up():
    cockpit = Cockpit(start=(6.0, 6.0, 15.0, 2.0, 2.0, 2.0), yaw_deg=90.0)
    cockpit.connected = False
    assert len(cockpit.run(3.0)) == 150
    assert (cockpit.diagnostic.disturbance, cockpit.diagnostic.reason) == ((0, 0, 0), "")
    cockpit.connected = True
    assert cockpit.land(within=0.05).time < 8.0


@pytest.mark.parametrize("seed", range(6))
def test_no_sequence_of_inputs_raises_or_breaks_a_limit(seed):
    generator, controller, stamp = random.Random(seed), Controller(), 0.0

    def number(scale):
        odd = generator.choice([NAN, INF, -INF, 0.0, 1e-300, 1e7, -1e300, 200.0])
        return odd if generator.random() < 0.01 else generator.gauss(0.0, scale)

    def message():
        return Odometry(
            stamp + (number(5.0) if generator.random() < 0.02 else 0.0),
            generator.choice(["odom"] * 50 + ["map", ""]),
            tuple(x + number(0.05) for x in place),
            (number(0.3), number(0.3), number(0.3), 1.0),
            tuple(number(speed) for _ in range(3)),
        )

    answered = 0
    for step in range(600):
        stamp += 0.02
        if step % 40 == 0:
            place = [number(generator.choice([0.05, 5.0, 300.0])) for _ in range(3)]
            speed = generator.choice([0.02, 0.5, 20.0])
        events = [
            lambda: controller.on_goal(0.0, (number(2.0), number(2.0), number(0.1)), "odom"),
            lambda: controller.on_pad_odometry(0.0, message()),
            lambda: controller.set_engaged(generator.random() < 0.7),
            lambda: controller.tick(number(1.0)),
            lambda: controller.on_range(0.0, message().stamp, abs(number(2.0)), 0.0, 9.0),
            lambda: controller.on_ground_contact(0.0, generator.random() < 0.3),
            controller.abort,
            controller.plan,
            controller.diagnostic,
        ]
        if step == 0 or generator.random() < 0.2:
            events[step and generator.randrange(len(events))]()
        now = stamp + generator.gauss(0.0, 0.1)
        variances = Variances(*[(number(0.01), number(0.01), number(0.01))] * 2)
        if (thrust := controller.on_odometry(now, message(), variances)) is not None:
            answered += 1
            landed = controller.phase is Phase.LANDED
            assert thrust == (0, 0, 0) if landed else allowed(thrust, controller.parameters.vehicle)
            assert {type(part) for part in thrust} == {float}
    assert answered > 50


def test_a_control_rate_of_200_hz_lands():
    cockpit = Cockpit({"control_rate": 200.0}, odom_rate=200.0, start=(0.5, 0.0, 1.5, 0, 0, 0))
    assert len(cockpit.run(0.5)) == 100
    cockpit.land()
