"""The shipped corridor in closed loop, judged by the simulator's true positions."""

import math

import pytest
from corridor_checks import CONFIG, clearance

from pipg_ros.cli.params_file import load
from pipg_ros.control import Controller, ControllerParameters, Phase
from pipg_ros.parameters import ParameterError, with_values
from pipg_ros.simulation import Simulator, SimulatorParameters
from pipg_ros.simulation.flight import exchange

CONTROLLER = load([CONFIG], "landing_controller", ControllerParameters())
SIMULATOR = load([CONFIG], "quadrotor_simulator", SimulatorParameters())


def set_up(controller=None, simulator=None):
    return (
        Controller(with_values(CONTROLLER, controller or {})),
        Simulator(with_values(SIMULATOR, simulator or {})),
    )


def fly_for(seconds, controller, simulator):
    track, end = [], simulator.time + seconds
    while simulator.time < end and controller.phase is not Phase.LANDED:
        exchange(controller, simulator)
        track.append(tuple(simulator.position))
    return track


def assert_lands_clear_of_the_walls(controller, simulator, by):
    track = fly_for(20.0, controller, simulator)
    assert min(map(clearance, track)) >= by
    assert controller.phase is Phase.LANDED
    assert simulator.touchdown.miss_distance < 0.1
    assert simulator.touchdown.speed < 0.5


def test_in_still_air_the_flight_keeps_nearly_all_of_its_margin():
    assert_lands_clear_of_the_walls(*set_up(), by=0.35)


@pytest.mark.parametrize("seed", range(3))
def test_a_rigid_body_of_the_wrong_mass_keeps_clear_in_wind(seed):
    conditions = {
        "plant": "rigid_body",
        "seed": seed,
        "mass_error": 0.15 * (-1) ** seed,
        "wind.velocity": (3 * math.cos(2 * seed), 3 * math.sin(2 * seed), 0),
        "wind.gust": 0.5,
        "sensor.position_noise": 0.01,
        "sensor.velocity_noise": 0.03,
        "vehicle.command_delay": 0.04,
    }
    told = {"vehicle.command_delay": 0.04, "vehicle.thrust_lag": 0.1}
    assert_lands_clear_of_the_walls(*set_up(told, conditions), by=0.2)


@pytest.mark.parametrize("start", [(1.8, 3, 0.6, 0, 1, 0), (6, -1, 1, -1, 0, 0)])
def test_the_corridor_is_joined_from_anywhere_inside(start):
    assert_lands_clear_of_the_walls(*set_up(simulator={"start": start}), by=0.15)


def test_a_vehicle_that_is_held_back_is_not_left_behind_by_its_plan():
    controller, simulator = set_up()
    controller.on_goal(0.0, simulator.goal)
    while simulator.time < 5.0:  # no setpoint arrives, so the simulator holds its start
        controller.on_odometry(simulator.time, simulator.odometry())
        simulator.step()
    assert_lands_clear_of_the_walls(controller, simulator, by=0.0)


def test_a_start_outside_the_corridor_is_reported_and_held():
    controller, simulator = set_up(simulator={"start": (6, 6, 2, 0, 0, 0)})
    track = fly_for(2.0, controller, simulator)
    assert math.dist(track[-1], (6, 6, 2)) < 0.1
    assert controller.phase is Phase.HOLDING
    assert "4.00 m outside the corridor" in controller.diagnostic().reason


def test_an_interruption_in_the_landing_does_not_send_the_vehicle_back_up():
    controller, simulator = set_up()
    while simulator.position[2] > 0.8 and simulator.time < 15.0:
        exchange(controller, simulator)
    controller.set_engaged(False)
    controller.set_engaged(True)
    assert max(z for _, _, z in fly_for(10.0, controller, simulator)) < 1.0
    assert controller.phase is Phase.LANDED


def test_a_corridor_that_cannot_be_flown_is_refused_before_the_flight():
    with pytest.raises(ParameterError, match=r"raise corridor\.steps"):
        set_up({"corridor.steps": 22})


def test_the_limits_that_a_corridor_was_planned_with_cannot_be_changed():
    controller, _ = set_up()
    with pytest.raises(ValueError, match="corridor"):
        controller.reconfigure(with_values(CONTROLLER, {"vehicle.max_speed": 2.0}))
    assert controller.parameters == CONTROLLER
    controller.reconfigure(with_values(CONTROLLER, {"descent.speed": 0.2}))
    assert controller.parameters.descent.speed == 0.2


def test_the_plan_on_show_is_the_route_to_the_corridors_goal():
    controller, simulator = set_up()
    fly_for(1.0, controller, simulator)
    _, positions = controller.plan()
    assert math.dist(positions[0], simulator.position) < 0.4
    assert positions[-1] == pytest.approx(CONTROLLER.corridor.goal, abs=0.01)


def test_a_vehicle_thrown_at_a_wall_says_that_it_cannot_keep_to_the_walls():
    controller, simulator = set_up()
    fly_for(1.0, controller, simulator)
    reasons = set()
    for _ in range(15):
        simulator._plant.place(
            simulator.position, (*simulator.velocity[:2], simulator.velocity[2] + 0.5)
        )
        exchange(controller, simulator)
        reasons.add(controller.cycle.reason)
    assert any("keep to the corridor's walls" in reason for reason in reasons)


def test_outside_the_corridor_silent_gives_no_setpoint():
    controller, simulator = set_up({"on_infeasible": "silent"}, {"start": (50, 50, 3, 0, 0, -1)})
    assert [exchange(controller, simulator) for _ in range(5)] == [None] * 5
    assert (controller.phase, controller.cycle.solver_status) == (Phase.FAULT, "primal_infeasible")


def test_from_a_side_room_that_the_schedule_never_enters_the_vehicle_still_lands():
    boxes = [-3.0, 6.0, 0.0, 0.0, 9.0, 3.0, *CONTROLLER.corridor.boxes]
    start = (-2.0, 7.5, 2.0, 0.0, 0.0, 0.0)
    controller, simulator = set_up({"corridor.boxes": boxes}, {"start": start})
    fly_for(30.0, controller, simulator)
    assert controller.phase is Phase.LANDED
    assert simulator.touchdown.miss_distance < 0.1
