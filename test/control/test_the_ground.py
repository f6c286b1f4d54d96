"""Meeting the ground: no cut in the air, no second take-off, and an end to every flight."""

import math
from itertools import groupby
from types import SimpleNamespace

import numpy as np
import pytest
from outdoors import CAREFUL, GPS, cockpit, down_for_good, flight, said

from pipg_ros.control import ControllerParameters, Phase
from pipg_ros.control.flying.contact import Contact, Footing
from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.flying.go_around import would_help
from pipg_ros.control.notices import NO_NOTICE

WEIGHT = 2.0 * 9.81
GALE = {
    "body.rotor_drag": (0.3, 0.45),
    "body.frame_drag": 0.0,
    "wind.velocity": (8.0, 0.0, 0.0),
    "wind.gust": 1.5,
    "wind.vertical_share": 0.5,
}
OVER_THE_PAD = {"start": (0.0, 0.0, 1.2, 0.0, 0.0, 0.0)}


def push(pilot, acceleration):
    """One step with another force."""
    plant = pilot.simulator._plant
    gained = np.multiply(acceleration, pilot.simulator.period)
    plant.place(plant.position, tuple(np.add(plant.velocity, gained).tolist()))
    pilot.step()


def shove_each_descent(pilot, seconds):
    shoved = False
    while pilot.simulator.time < seconds and pilot.controller.phase is not Phase.LANDED:
        shove = pilot.controller.phase is Phase.DESCENT and not shoved
        shoved = pilot.controller.phase is Phase.DESCENT
        push(pilot, (0.0, 75.0 * shove, 0.0))


@pytest.mark.parametrize("share", [0.7, 0.86, 0.95])
def test_rising_air_that_carries_the_vehicle_at_its_least_thrust_is_not_the_ground(share):
    pilot = cockpit({"vehicle.min_thrust": share * WEIGHT}, OVER_THE_PAD)
    pilot.run_until("descent")
    for step in range(300):  # the cockpit refuses a zero thrust in the air
        push(pilot, (0.0, 0.0, (1 - share) * 9.81 * min(step / 25, 1.0)))
    assert pilot.simulator.touchdown is None
    assert pilot.said("too near the weight")


def test_ground_effect_that_carries_a_light_vehicle_is_named_and_not_landed_on():
    world = OVER_THE_PAD | {"mass_error": -0.3, "ground.effect": 0.22}
    flown = flight({"vehicle.min_thrust": 0.6 * WEIGHT}, world, duration=12.0)
    assert (flown.landed_time, flown.cut_in_air) == (None, False)
    assert "vehicle.min_thrust is too near the weight" in flown.reason


@pytest.mark.parametrize(("share", "reports", "lands"), [(0.86, 0, 1), (0.95, 0, 0), (0.95, 1, 1)])
def test_with_no_room_for_a_proof_only_the_stacks_report_cuts_the_thrust(share, reports, lands):
    world = OVER_THE_PAD | {"ground.report_contact": bool(reports)}
    flown = flight({"vehicle.min_thrust": share * WEIGHT}, world, duration=11.0)
    assert flown.touchdown_time is not None
    assert (flown.landed_time is not None, "min_thrust" in flown.reason) == (lands, not lands)


def test_a_false_report_of_contact_cuts_nothing():
    pilot = cockpit()
    pilot.run(0.5)
    pilot.controller.abort()
    pilot.run(3.0)
    pilot.controller.on_ground_contact(pilot.simulator.time, True)
    pilot.run(4.0)
    assert pilot.phases[-3:] == ["holding", "touchdown", "holding"]


@pytest.mark.parametrize("legs", [{"ground.level_legs": True}, {"ground.bounce": 0.4}])
def test_in_a_gale_the_vehicle_levels_out_and_stays_down(legs):
    flown = down_for_good(flight(world=GALE | legs | {"ground.slip": 1.25}), miss=0.3, speed=0.8)
    after = [c.thrust for c in flown.cycles if c.time > flown.touchdown_time + 0.7]
    assert max(math.hypot(x, y) for x, y, _ in after) == 0.0
    assert max(z for _, _, z in after) < 0.6 * WEIGHT


def test_an_estimate_that_rises_on_the_ground_does_not_reopen_the_throttle():
    """PX4's rises by a metre, at up to 0.4 m/s."""
    pilot = cockpit(world=OVER_THE_PAD)

    def creeping(odometry):
        if (touch := pilot.simulator.touchdown) is None:
            return [odometry]
        risen = 0.4 * (pilot.simulator.flight_time - touch.time)
        position, twist = (
            np.add(odometry.position, (0, 0, risen)),
            np.add(odometry.twist, (0, 0, 0.4)),
        )
        return [odometry._replace(position=position, twist=twist)]

    pilot.spoil = creeping
    touch = pilot.land()
    assert pilot.phases[-3:] == ["descent", "touchdown", "landed"]
    assert pilot.phases.count("touchdown") == 1
    assert pilot.simulator.flight_time < touch.time + 2.0


def test_a_twist_that_sinks_faster_than_the_heights_slows_the_descent():
    """The heights lose 0.5 m/s of the true sink, so that 0.3 m/s by them would be 0.8."""
    pilot = cockpit({"descent.speed": 0.3}, {"start": (0.0, 0.0, 3.0, 0.0, 0.0, 0.0)})
    pilot.spoil = lambda o: [o._replace(position=np.add(o.position, (0, 0, 0.5 * o.stamp - 2.3)))]
    pilot.run_until("touchdown")
    assert pilot.simulator.touchdown.speed < 0.72


@pytest.mark.parametrize(("height", "helps"), [(0.15, False), (0.4, True)])
def test_no_go_around_begins_where_a_late_command_would_meet_the_ground(height, helps):
    estimate = SimpleNamespace(velocity=(0.0, 0.0, -0.4), lead=0.3, uncertainty=0.0)
    assert would_help(1.0, height, ControllerParameters().descent, estimate, 0.0) == helps


def test_ground_that_is_met_in_the_approach_is_not_left_again():
    flown = flight(world={"start": (0.5, 0.0, 4.0, 0.0, 0.0, 0.0), "pad.height_error": 0.55})
    phases = [phase.value for phase, _ in groupby(cycle.phase for cycle in flown.cycles)]
    assert phases == ["approach", "touchdown", "landed"]
    assert flown.rise < 0.05


@pytest.mark.parametrize("world", [{}, GPS, {"thrust_scale": 1.3}])
@pytest.mark.parametrize("below", [-2.0, 0.4])
def test_a_vehicle_that_stands_at_another_level_never_takes_off(below, world):
    pilot = cockpit(world=world | {"start": (3.0, 0.0, 0.0, 0.0, 0.0, 0.0)}, goal=False)
    pilot.controller.on_goal(0.0, (0.0, 0.0, -below))
    pilot.run(4.0)
    assert max(z for _, _, z in pilot.track) < 0.03
    assert pilot.said("never takes off")


def test_a_hover_under_other_control_gets_no_zero_thrust_and_is_landed_once_handed_over():
    pilot = cockpit()
    pilot.connected = False
    pilot.simulator.release()
    assert min(z for _, _, z in pilot.run(4.0)) > 0.59 * WEIGHT
    assert pilot.said("the setpoints are not flown")
    pilot.connected = True
    pilot.land()


def test_a_standing_vehicle_that_the_stack_reports_is_landed():
    pilot = cockpit(world={"start": (3.0, 0.0, 0.0, 0.0, 0.0, 0.0)}, goal=False)
    pilot.controller.on_goal(0.0, (0.0, 0.0, -2.0))
    pilot.controller.on_ground_contact(0.0, True)
    pilot.run(1.5)
    assert pilot.phases == ["touchdown", "landed"]


@pytest.mark.parametrize(
    ("told", "world", "tries", "end"),
    [
        ({}, {}, 2, "landed"),
        ({"descent.max_go_arounds": 0, "descent.after_go_arounds": "hold"}, {}, 0, "holding"),
        ({"descent.max_go_arounds": 1}, {"pad.velocity": (1.0, 0.0)}, 1, "holding"),
    ],
)
def test_go_arounds_are_counted_and_their_end_is_reported(told, world, tries, end):
    pilot = cockpit(told, world)
    shove_each_descent(pilot, 16.0)
    assert (pilot.phases.count("descent"), pilot.phases[-1]) == (tries + 1, end)
    assert f"descent.max_go_arounds ({tries}) is spent" in pilot.diagnostic.reason


@pytest.mark.parametrize(("reach", "speed"), [(0.0, 0.8), (8.0, 0.5)])
@pytest.mark.parametrize("error", [-2.0, 2.0])
def test_ground_2_m_from_its_stated_height_is_met_gently(error, reach, speed):
    world = {"start": (2.0, 0.0, 8.0, 0.0, 0.0, 0.0), "pad.height_error": error}
    flown = flight(CAREFUL, world | {"rangefinder.max_range": reach})
    down_for_good(flown, speed=speed)
    assert min(cycle.velocity[2] for cycle in flown.cycles) > -2.2
    assert flown.touchdown_time < (10.0 if reach else 17.0)


def test_the_flight_keeps_to_a_narrower_cone():
    start = (1.8, 0.0, 6.0, 2.0, 0.0, 0.0)
    for angle, inside in (45.0, False), (25.0, True):
        flown = down_for_good(flight({"vehicle.approach_cone_deg": angle}, {"start": start}))
        slope = math.tan(math.radians(25.0))
        over = [math.hypot(*c.position[:2]) - slope * (c.position[2] + 0.1) for c in flown.cycles]
        assert (max(over) < 0.05) == inside


def test_weak_motors_are_named_while_there_is_room_to_brake():
    flown = flight(world={"start": (0.0, 0.0, 15.0, 0.0, 0.0, 0.0), "thrust_scale": 0.73})
    assert said(down_for_good(flown), "of the told lift")
    assert next(c for c in flown.cycles if "told lift" in c.reason).position[2] > 5.0


def test_a_descent_that_no_plan_can_keep_goes_on_down_and_does_not_climb():
    pilot = cockpit({"descent.max_go_arounds": 0, "descent.height": 1.0}, OVER_THE_PAD)
    pilot.run_until("descent")
    height = pilot.simulator.position[2]
    for _ in range(40):
        push(pilot, (8.0, 0.0, 0.0))  # more than 30° of tilt can hold
    assert "undecided" in {diagnostic.solver_status for diagnostic in pilot.diagnostics}
    assert pilot.phases[-1] == "descent"
    assert pilot.simulator.position[2] < height - 0.1


def test_a_vehicle_that_is_held_up_far_above_the_pad_keeps_its_least_thrust():
    pilot = cockpit({"abort_climb": 0.0}, {"start": (0.0, 0.0, 6.0, 0.0, 0.0, 0.0)})
    pilot.run(0.3)
    pilot.controller.abort()
    pilot.run(4.0)
    plant = pilot.simulator._plant
    x, y, z = plant.position
    for step in range(200):  # a net lifts it a little, and holds it
        plant.place((x, y, z + min(0.003 * step, 0.2)), (0.0, 0.0, 0.15 * (step < 67)))
        pilot.step()
    assert "held up far above the pad" in pilot.diagnostic.reason
    assert pilot.thrusts[-1][2] == pytest.approx(8.0, abs=0.5)


def test_a_descent_whose_height_jumps_far_up_is_planned_afresh():
    pilot = cockpit()
    pilot.run_until("descent")
    pilot.simulator._plant.place((0.0, 0.0, 6.0), (0.0, 0.0, -0.25))
    began = pilot.simulator.time
    assert pilot.land().time < began + 6.0  # the slow descent would take 24 s


def test_steering_on_level_legs_adds_no_lift():
    footing = Footing(0.0, 0.0, 0.0, 0.0, hover=9.8, sink_rate=0.3, near=True, clear=False)
    wanted = Decision((5.0, 0.0, 9.0), Phase.DESCENT, NO_NOTICE)
    assert math.hypot(*Contact.temper(wanted, footing).thrust) == pytest.approx(9.0)
    assert Contact.temper(wanted, footing._replace(climb_rate=-0.3)) == wanted


@pytest.mark.parametrize(("command", "touches"), [(9.81, True), (13.0, False)])
def test_a_sudden_stop_is_no_jolt_where_more_lift_is_on_its_way(command, touches):
    pilot = cockpit()
    pilot.run_until("descent")
    estimate = pilot.controller._senses.estimate._replace(
        thrust=(0.0, 0.0, 9.81), command=(0.0, 0.0, command), drag=(0.0, 0.0, 0.0)
    )
    contact = Contact(9.81)
    for rate in [-0.25] * 6 + [0.0] * 6:
        footing = Footing(0.1, rate, rate, 0.0, hover=9.81, sink_rate=0.0, near=True, clear=False)
        contact.step(0.02, footing, estimate, pilot.controller.parameters.vehicle)
    assert contact.touching == touches
