"""Whole flights through the bridges' logic, against the rehearsal's stacks."""

import math

import numpy as np
import pytest
from rehearsal import FLIGHTS, OUTPUTS, PROTOCOLS, Rehearsal

from pipg_ros.bridges.bridge import State
from pipg_ros.control import Controller
from pipg_ros.parameters import with_values
from pipg_ros.simulation.stacks.autopilot import FlightMode

every_stack = pytest.mark.parametrize("protocol", PROTOCOLS)
every_output = pytest.mark.parametrize("output", OUTPUTS)
ASIDE = (5.0, -4.0, 6.0, 0.0, 0.0, 0.0)
LOW = {"start": (1.0, -1.0, 3.0, 0.0, 0.0, 0.0)}


def assert_lands(flight):
    touchdown = flight.land()
    assert touchdown.miss_distance < 0.15
    assert touchdown.speed < flight.controller.parameters.descent.speed + 0.25
    assert flight.simulator.legs.rise < 0.03
    assert flight.simulator.flight_time - touchdown.time < 6.0


def assert_keeps(flight, mode):
    flight.until(lambda: flight.stack.mode is mode, limit=1.5)
    for _ in range(200):
        flight.step()
        assert flight.stack.mode is mode
    assert not flight.bridge.engaged
    assert flight.stack.violations == []
    assert flight.simulator.position[2] > 2.0
    assert math.hypot(*flight.simulator.velocity) < 0.1


@every_stack
@pytest.mark.parametrize(("output", "yaw", "hover"), FLIGHTS)
def test_it_lands_at_any_heading_with_a_wrong_hover_throttle(protocol, output, yaw, hover):
    world = {"yaw_deg": yaw, "stack.hover_throttle": hover, "seed": yaw, "start": ASIDE}
    assert_lands(Rehearsal(protocol, output, world))


@every_stack
def test_the_pilot_keeps_the_vehicle_until_the_service_is_called(protocol):
    flight = Rehearsal(protocol, "attitude", {"stack.take_over_height": 7.0})
    flight.descend_to(7.0)
    assert_keeps(flight, FlightMode.PILOT)
    assert flight.sent_since(flight.now - 2.5) == []
    assert flight.bridge.engage(flight.now)[0]
    assert_lands(flight)


@every_stack
@every_output
def test_a_failsafe_follows_a_dead_controller_and_outlasts_its_return(protocol, output):
    flight = Rehearsal(protocol, output, {"stack.hover_throttle": 0.6})
    flight.descend_to(9.0)
    flight.controller_alive, died_at = False, flight.now
    flight.until(lambda: flight.stack.mode is FlightMode.HOLD, limit=1.5)
    flight.controller_alive = True
    assert_keeps(flight, FlightMode.HOLD)
    assert flight.sent_since(died_at + 0.35) == []
    assert "no setpoints from the controller" in flight.bridge.status(flight.now)[1]


@pytest.mark.parametrize("protocol", ["px4", "mavros_px4"])
def test_a_restarted_bridge_does_not_end_px4s_failsafe_until_it_is_called(protocol):
    flight = Rehearsal(protocol, "acceleration")
    flight.descend_to(9.0)
    flight.bridge.release(flight.now, "stopped")
    flight.run(3.0)
    flight.restart_bridge()
    assert_keeps(flight, FlightMode.HOLD)
    assert flight.bridge.engage(flight.now)[0]
    assert_lands(flight)


@every_stack
@pytest.mark.parametrize("height", [4.0, 2.0, 1.0])
def test_the_last_trajectory_of_a_killed_bridge_is_safe_until_the_stacks_timeout(protocol, height):
    flight = Rehearsal(protocol, "trajectory", {"start": (5.0, 1.0, 6.0, 0.0, 0.0, 0.0)})
    flight.descend_to(height)
    flight.bridge_alive = flight.controller_alive = False
    place = flight.simulator.position
    flight.run(5.0)
    assert flight.simulator.legs.hardest_impact < 1.0
    assert math.hypot(*flight.simulator.velocity) < 0.2
    assert math.dist(flight.simulator.position, place) < 4.0


@every_stack
def test_dead_reckoning_ends_the_landing_before_the_stack_flags_it(protocol):
    flight = Rehearsal(protocol, "trajectory", {"stack.gps_loss_height": 8.0})
    flight.descend_to(8.0)
    flight.until(lambda: not flight.bridge.engaged, limit=1.5)
    mode = FlightMode.LAND if protocol == "mavros_ardupilot" else FlightMode.HOLD
    flight.until(lambda: flight.stack.mode is mode, limit=1.5)
    assert flight.stack.estimate_valid
    assert flight.simulator.position[2] > 4.0
    assert not flight.bridge.engage(flight.now)[0]


@every_output
def test_ardupilot_is_levelled_before_its_land_and_so_disarms_in_a_strong_wind(output):
    windy = {"wind.velocity": (7.0, 0.0, 0.0), "start": (1.0, -1.0, 6.0, 0.0, 0.0, 0.0)}
    flight = Rehearsal("mavros_ardupilot", output, windy | {"stack.switch_after": 4.0})
    if output != "trajectory":  # the manual's lag, with ATC_INPUT_TC, which mavros.yaml lacks
        told = with_values(flight.controller.parameters, {"vehicle.thrust_lag": 0.25})
        flight.controller = Controller(told)
        flight.controller.on_goal(0.0, flight.simulator.goal)
    assert flight.land().speed < 0.8
    assert flight.stack.mode is FlightMode.LAND


@pytest.mark.parametrize("hover", [0.4, 0.6])
def test_the_last_setpoint_brakes_while_px4_waits_for_its_failsafe(hover):
    flight = Rehearsal("px4", "attitude", {"stack.hover_throttle": hover})
    flight.descend_to(8.0)
    assert flight.simulator.velocity[2] < -1.2
    flight.controller_alive = False
    flight.until(lambda: flight.stack.mode is FlightMode.HOLD)
    assert abs(flight.simulator.velocity[2]) < 0.7


@every_stack
@every_output
def test_after_touchdown_nothing_upward_is_sent_and_the_stack_disarms(protocol, output):
    flight = Rehearsal(protocol, output, LOW)
    flight.until(lambda: flight.bridge.state is State.LANDED)
    landed_at = flight.now - 1e-6
    flight.controller.on_odometry = lambda *_: (0.0, 0.0, 29.0)  # a controller gone wrong
    assert_lands(flight)
    lifts = [
        lift
        for topic, fields in flight.sent_since(landed_at)
        if "setpoint" in topic
        for lift in (
            fields.get("thrust", 0.0),
            -fields.get("thrust_body", [0.0] * 3)[2],
            -fields.get("acceleration", [0.0] * 3)[2],
            fields.get("acceleration_or_force", {"z": 0.0})["z"],
        )
    ]
    assert max(lifts) == 0.0


@pytest.mark.parametrize(("bridge", "in_time"), [({}, True), ({"disarm_after": 0.0}, False)])
def test_a_px4_that_is_slow_to_detect_the_landing_is_asked_to_disarm(bridge, in_time):
    flight = Rehearsal("px4", "trajectory", LOW, bridge)
    flight.stack.DETECTION_TIME = 8.1  # 1.14, when its height creeps up on the ground
    flight.until(lambda: flight.simulator.touchdown)
    touched_at = flight.now
    flight.land()
    assert (flight.now - touched_at < 10.0) is in_time


def test_from_the_touch_px4_is_told_to_sink_and_given_no_position_to_take_off_for():
    flight = Rehearsal("px4", "trajectory", LOW)
    flight.bridge.on_land_detected = lambda *_: None  # 1.14 publishes none
    flight.until(lambda: flight.controller.phase.value == "touchdown")
    touched_at = flight.now
    flight.until(lambda: flight.stack.ground_contact, limit=0.7)
    assert_lands(flight)
    sent = [fields for topic, fields in flight.sent_since(touched_at) if "trajectory" in topic]
    assert min(fields["velocity"][2] for fields in sent) >= 1.1 * 0.25  # LNDMC_Z_VEL_MAX
    assert np.isnan([fields["position"] for fields in sent]).all()


@every_stack
@pytest.mark.parametrize("jump", [(0.2, -0.2, 0.3), (0.0, 0.0, -0.45), (1.0, 1.0, 1.0)], ids=str)
def test_an_estimator_reset_changes_no_thrust(protocol, jump):
    def thrusts(**reset):
        # A jump is measured between two samples, so their noise would stay in as a small step.
        flight = Rehearsal(protocol, "attitude", LOW | {"sensor.position_noise": 0.001} | reset)
        flight.descend_to(0.2)
        return flight, np.array([thrust for _, thrust in flight.thrusts])

    _, calm = thrusts()
    flight, reset = thrusts(**{"stack.reset_height": 1.0, "stack.reset_jump": jump})
    assert flight.bridge.estimator_jump == pytest.approx(math.hypot(*jump), abs=0.05)
    shared = min(len(calm), len(reset))
    assert np.abs(reset[:shared] - calm[:shared]).max() < 0.03 * 19.6
    assert_lands(flight)


@every_stack
def test_a_reset_that_leaves_the_pad_in_doubt_ends_the_landing(protocol):
    reset = {"stack.reset_height": 9.0, "stack.reset_jump": (30.0, 0.0, 0.0)}
    flight = Rehearsal(protocol, "acceleration", reset)
    flight.descend_to(9.0)
    assert_keeps(flight, FlightMode.HOLD)
    assert "jumped by 30.0 m" in flight.bridge.status(flight.now)[1]


@every_stack
def test_without_a_switch_or_a_call_no_mode_is_asked_for(protocol):
    flight = Rehearsal(protocol, "attitude", LOW | {"stack.switch_after": 0.0})
    flight.run(5.0)
    offered = "in/offboard_control_mode" if protocol == "px4" else "setpoint_raw/attitude"
    assert {topic for topic, _ in flight.sent_since(0.0)} == {offered}
    assert flight.bridge.engage(flight.now)[0]
    assert_lands(flight)
