"""The last metre: descent, go-around, touchdown, a moving pad, abort and hand-over."""

import math
from itertools import pairwise

import numpy as np
import pytest
from cockpit import Cockpit

from pipg_ros.control import Phase

NOISY = {"sensor__position_noise": 0.01, "sensor__velocity_noise": 0.03}


def knock(cockpit, velocity):
    """What a gust does, at once."""
    plant = cockpit.simulator._plant
    plant.place(plant.position, tuple(np.add(plant.velocity, velocity).tolist()))


def test_the_descent_has_the_height_and_the_speed_that_are_set():
    cockpit = Cockpit({"descent.height": 1.2, "descent.speed": 0.4}, start=(1, 0, 4, 0, 0, 0))
    cockpit.run_until("descent")
    assert cockpit.simulator.position[2] == pytest.approx(1.2, abs=0.1)
    assert cockpit.simulator.velocity[2] == pytest.approx(-0.4, abs=0.1)
    assert cockpit.land().speed == pytest.approx(0.4, abs=0.01)


@pytest.mark.parametrize("error", [-0.3, 0.3])
def test_a_pad_higher_or_lower_than_told_is_met_softly(error):
    Cockpit(plant="rigid_body", pad__height_error=error, **NOISY).land()


@pytest.mark.parametrize("thrust_scale", [0.8, 1.5])
def test_touchdown_is_detected_however_near_a_limit_hovering_is(thrust_scale):
    cockpit = Cockpit(thrust_scale=thrust_scale, **NOISY)
    touchdown = cockpit.land()
    assert cockpit.simulator.time < touchdown.time + 3.0


def test_where_there_is_no_ground_the_vehicle_climbs_back_and_holds():
    cockpit = Cockpit(pad__height_error=-5.0)
    cockpit.run(14.0)
    assert cockpit.phases == ["approach", "descent", "holding"]
    assert cockpit.said("no ground")
    assert min(z for _, _, z in cockpit.track) > -1.15
    assert cockpit.simulator.position == pytest.approx((0.0, 0.0, 1.5), abs=0.1)


def test_an_updraft_that_stalls_the_descent_does_not_cut_the_thrust():
    cockpit = Cockpit({"descent.height": 1.0})
    cockpit.run_until("descent")
    cockpit.run(1.0)
    while cockpit.controller.phase is not Phase.TOUCHDOWN:
        knock(cockpit, np.negative(cockpit.simulator.velocity))
        cockpit.step()
    assert cockpit.simulator.position[2] > 0.5
    cockpit.land()  # the cockpit refuses a zero thrust in the air
    assert cockpit.phases.count("touchdown") == 2


def test_a_vehicle_pushed_off_the_pad_goes_around():
    cockpit = Cockpit()
    cockpit.run_until("descent")
    cockpit.run(0.8)
    knock(cockpit, (1.5, 0.0, 0.0))
    cockpit.land(within=0.05)
    assert cockpit.phases == ["approach", "descent"] * 2 + ["touchdown", "landed"]
    assert cockpit.said("going around")


@pytest.mark.parametrize(("delay", "lag"), [(0.2, 0.0), (0.0, 0.4), (0.12, 0.2)])
def test_a_long_delay_or_lag_is_compensated(delay, lag):
    values = {"vehicle.command_delay": delay, "vehicle.thrust_lag": lag}
    cockpit = Cockpit(values, **values)
    assert cockpit.land(within=0.03).speed == pytest.approx(0.25, abs=0.05)
    assert cockpit.phases == ["approach", "descent", "touchdown", "landed"]


def test_a_real_vehicle_lands_with_its_delay_and_lag_left_at_zero():
    cockpit = Cockpit(plant="rigid_body", vehicle__command_delay=0.04, mass_error=-0.15, **NOISY)
    cockpit.land(within=0.05)
    assert cockpit.phases == ["approach", "descent", "touchdown", "landed"]


def test_the_thrust_turns_no_faster_than_told():
    cockpit = Cockpit({"tuning.max_turn_rate_deg": 90.0}, start=(2.0, 0.0, 4.0, 2.0, 1.0, 0.0))
    cockpit.land()
    directions = [np.divide(thrust, math.hypot(*thrust)) for thrust in cockpit.thrusts[:-1]]
    turns = [math.degrees(math.acos(min(a @ b, 1.0))) for a, b in pairwise(directions)]
    assert max(turns) == pytest.approx(90.0 * 0.02)


def test_a_pad_moving_at_2_m_s_is_landed_on():
    pad = {"pad__velocity": (-1.2, 1.6), "pad__turn_rate_deg": 10.0}
    Cockpit(plant="rigid_body", **pad, **NOISY).land(within=0.06)


def test_a_goal_does_not_override_a_pad_that_reports_itself():
    cockpit = Cockpit(pad__velocity=(1.0, 0.0))
    cockpit.run(0.2)
    cockpit.controller.on_goal(0.2, (5.0, 5.0, 0.0), "odom")
    assert cockpit.controller.goal == pytest.approx((0.18, 0.0, 0.0))
    assert "pad_odom is reporting" in cockpit.diagnostic.reason


def test_when_a_moving_pad_goes_silent_the_vehicle_climbs_and_stops_until_it_returns():
    cockpit = Cockpit(pad__velocity=(1.0, 0.0))
    cockpit.run(0.5)
    cockpit.pad_reports = False
    cockpit.run(4.0)
    assert (cockpit.controller.phase, cockpit.said("pad_odom is silent")) == (Phase.HOLDING, True)
    assert cockpit.simulator.touchdown is None
    assert cockpit.simulator.position[2] == pytest.approx(1.5, abs=0.1)
    assert math.hypot(*cockpit.simulator.velocity) < 0.1
    cockpit.pad_reports = True
    cockpit.land()


def test_an_abort_climbs_and_holds_until_there_is_another_goal():
    cockpit = Cockpit()
    assert cockpit.controller.abort()[0] is False
    cockpit.run_until("descent")
    cockpit.run(0.5)
    height = cockpit.simulator.position[2]
    assert cockpit.controller.abort() == (True, "climbing 1.5 m and holding")
    cockpit.controller.on_goal(cockpit.simulator.time, (0.0, 0.0, 0.0), "odom")
    cockpit.run(5.0)
    assert (cockpit.controller.phase, cockpit.said("aborted")) == (Phase.HOLDING, True)
    assert cockpit.simulator.position == pytest.approx((0.0, 0.0, height + 1.5), abs=0.1)
    cockpit.simulator.move_pad((1.0, 0.0, 0.0))
    cockpit.controller.on_goal(cockpit.simulator.time, (1.0, 0.0, 0.0), "odom")
    cockpit.land()


def test_an_abort_climbs_once_however_often_it_is_interrupted():
    cockpit = Cockpit()
    cockpit.run(0.1)
    cockpit.controller.abort()
    for _ in range(3):
        cockpit.run(3.0)
        cockpit.run(0.4, lambda odometry: [])
        cockpit.controller.abort()
    assert cockpit.simulator.position[2] == pytest.approx(4.5, abs=0.2)


def test_while_disengaged_nothing_winds_up_and_the_hand_over_is_smooth():
    cockpit = Cockpit(plant="rigid_body", wind__velocity=(3.0, 0.0, 0.0), start=(0, 0, 5, 0, 0, 0))
    cockpit.controller.set_engaged(False)
    cockpit.connected = False
    cockpit.simulator.release()  # its stand-by loop flies, leaning into the wind
    cockpit.run(4.0)
    assert (cockpit.phases, cockpit.diagnostic.disturbance) == (["waiting"], (0, 0, 0))
    offered = cockpit.thrusts[-1]
    assert offered[0] < -0.2
    assert offered[2] == pytest.approx(0.35 * 9.8)
    cockpit.controller.set_engaged(True)
    cockpit.connected = True
    thrusts = [offered, *cockpit.run(0.5)]
    assert max(math.dist(a, b) for a, b in pairwise(thrusts)) < 0.35
    cockpit.land()


def test_a_landing_stays_latched_when_the_flight_stack_takes_over_on_the_ground():
    cockpit = Cockpit()
    cockpit.land()
    cockpit.controller.set_engaged(False)
    assert cockpit.run(1.0) == [(0.0, 0.0, 0.0)] * 50
    cockpit.controller.set_engaged(True)
    cockpit.run(1.5)
    assert cockpit.controller.phase is Phase.LANDED
    assert cockpit.simulator.position[2] == 0.0


@pytest.mark.parametrize("height", [0.3, 3.0])
def test_after_a_take_off_under_other_control_the_vehicle_is_landed_again(height):
    cockpit = Cockpit()
    cockpit.land()
    cockpit.controller.set_engaged(False)
    cockpit.run(0.1)
    while cockpit.simulator.position[2] < height:
        cockpit.simulator.command((0.0, 0.0, 3.8))
        cockpit.controller.on_odometry(cockpit.simulator.time, cockpit.simulator.odometry())
        cockpit.simulator.step()
    cockpit.simulator.touchdown = None
    cockpit.controller.set_engaged(True)
    cockpit.step()
    cockpit.land()


def test_a_vehicle_that_leaves_the_ground_unannounced_is_not_sent_zero_thrust():
    cockpit = Cockpit(start=(0.0,) * 6)
    cockpit.run_until("landed")
    cockpit.simulator._plant.place((0.0, 0.0, 0.4), (0.0, 0.0, 1.0))
    cockpit.simulator.command((0.0, 0.0, 3.43))
    assert cockpit.run(0.4) == []
    assert (cockpit.controller.phase, cockpit.said("lifted since")) == (Phase.LANDED, True)
