"""The boxes as the room of every phase, judged by the simulator's true positions."""

import math

import numpy as np
import pytest

from benchmarks.corridor import walls
from pipg_ros.control import Controller, ControllerParameters, Phase
from pipg_ros.guidance.corridor.rooms import rooms
from pipg_ros.parameters import with_values
from pipg_ros.simulation import Simulator, SimulatorParameters
from pipg_ros.simulation.flight import exchange

U_TURN = [(0, 0, 0, 8, 2, 2.5), (6, 0, 0, 8, 4.2, 2.5), (0, 2.2, 0, 8, 4.2, 2.5)]
TO_THE_FAR_END = {"start": (1, 1, 1.5), "goal": (1, 3.2, 1.5), "steps": 50}
HALL = [(0, 0, 0, 10, 4, 2)]


class Flight:
    def __init__(self, boxes, start, pad, corridor=None, told=None, world=None):
        self.boxes, self.track = np.reshape(boxes, (-1, 2, 3)), []
        corridor = {"boxes": np.ravel(boxes), "margin": 0.3} | (corridor or {})
        told = {f"corridor.{name}": value for name, value in corridor.items()} | (told or {})
        world = {"start": (*start, 0, 0, 0)[:6], "pad.position": pad} | (world or {})
        self.controller = Controller(with_values(ControllerParameters(), told))
        self.simulator = Simulator(with_values(SimulatorParameters(), world))

    def fly(self, seconds=40.0):
        end = self.simulator.time + seconds
        while self.simulator.time < end and self.controller.phase is not Phase.LANDED:
            exchange(self.controller, self.simulator)
            self.track.append(self.simulator.position)
        return self

    @property
    def clearance(self):
        return walls.clearance(self.boxes, np.array(self.track))

    def assert_landed(self, clear_by=0.2):
        assert self.controller.phase is Phase.LANDED, self.controller.diagnostic().reason
        assert self.simulator.touchdown.miss_distance < 0.1
        assert self.clearance >= clear_by


@pytest.mark.parametrize("pad", [(1, 1, 0), (4, 3.2, 0)])
def test_a_pad_away_from_the_goal_is_reached_round_the_wall(pad):
    Flight(U_TURN, (1, 1, 1.5), pad, TO_THE_FAR_END).fly().assert_landed()


def test_a_new_pad_behind_the_wall_is_reached_from_the_last_moment_of_a_descent():
    flight = Flight(U_TURN, (1, 3.2, 1.0), (1, 3.2, 0))
    while flight.simulator.position[2] > 0.3:
        flight.fly(0.02)
    flight.simulator.move_pad((1.0, 1.5, 0.0))
    flight.controller.on_goal(flight.simulator.time, (1.0, 1.5, 0.0))
    flight.fly().assert_landed()


def test_one_box_is_a_geofence_for_a_start_far_outside_the_cone():
    Flight(HALL, (1, 1, 1.0), (9, 3, 0)).fly().assert_landed()


def test_an_abort_at_speed_stops_under_the_ceiling_and_short_of_the_wall():
    flight = Flight(HALL, (6, 2, 1.2, 4, 1, 0), (1, 2, 0)).fly(0.1)
    assert flight.controller.abort()[0]
    flight.fly(5.0)
    assert flight.controller.phase is Phase.HOLDING
    assert flight.clearance >= 0.18
    assert flight.simulator.position[2] > 1.7 and math.hypot(*flight.simulator.velocity) < 0.05


def test_a_ceiling_lower_than_the_usual_gate_still_lets_it_land():
    told = {"vehicle.ground_tolerance": 2.0, "descent.height": 1.0}
    Flight([(0, 0, 0, 5, 5, 1.1)], (1, 1, 0.6), (4, 4, 0), told=told).fly().assert_landed()


def test_a_pad_nearer_a_wall_than_the_margin_is_landed_on():
    Flight(HALL, (5, 2, 1.2), (0.15, 2, 0)).fly().assert_landed(clear_by=0.1)


def test_a_pad_on_the_storey_below_is_reached_by_the_shaft():
    storeys = [(0, 0, 3, 6, 2, 5), (4, 0, 0, 6, 2, 5), (0, 0, 0, 6, 2, 2.7)]
    Flight(storeys, (1, 1, 4), (1, 1, 0)).fly().assert_landed()


def test_an_abort_does_not_climb_through_a_thin_floor_into_the_storey_above():
    storeys = [(0, 0, 0, 6, 2, 2), (4, 0, 0, 6, 2, 5), (0, 0, 2.05, 6, 2, 5)]
    flight = Flight(storeys, (1, 1, 1.2), (2, 1, 0), {"margin": 0.0}).fly(0.5)
    assert flight.controller.abort()[0]
    assert max(z for _, _, z in flight.fly(4.0).track) < 1.95


def test_rooms_that_only_abut_are_passed_through_their_opening():
    staggered = [(0, 0, 0, 3, 3, 2), (3, 2, 0, 6, 5, 3)]
    flight = Flight(staggered, (1, 0.5, 1), (5, 4, 0), {"margin": 0.0})
    flight.fly().assert_landed(clear_by=0.1)


def test_a_moving_pad_is_caught_inside_the_fence():
    world = {"pad.velocity": (0.5, 0.0)}
    Flight([(0, 0, 0, 14, 4, 2)], (6, 1, 1.5), (1, 3, 0), world=world).fly().assert_landed()


def test_a_moving_pad_is_not_followed_out():
    flight = Flight(HALL, (1, 1, 1.5), (8, 3, 0), world={"pad.velocity": (1.5, 0.0)}).fly(8.0)
    assert flight.controller.phase is Phase.HOLDING and flight.clearance >= 0.18
    assert "outside corridor.boxes" in flight.controller.diagnostic().reason


@pytest.mark.parametrize(
    ("boxes", "pad", "words"),
    [
        (U_TURN, (1, 2.1, 0), "the pad at (1, 2.1, 0) is 0.10 m outside corridor.boxes"),
        ([(0, 0, 0.5, 4, 4, 3)], (2, 2, 0), "is 0.50 m outside corridor.boxes"),
        ([(0, 0, 0, 2, 2, 2), (2, 2, 0, 4, 4, 2)], (3, 3, 0), "no opening"),
    ],
)
def test_a_pad_that_cannot_be_reached_is_refused_by_name(boxes, pad, words):
    flight = Flight(boxes, (1, 1, 1.5), pad, {"margin": 0.0}).fly(1.0)
    report = flight.controller.diagnostic()
    assert (report.phase, report.solver_status) == (Phase.HOLDING, "primal_infeasible")
    assert words in report.reason
    x, y, z = flight.track[-1]  # a vehicle engaged at rest first sinks, to show that it flies
    assert math.dist((x, y), (1, 1)) < 0.01 and 1.35 < z <= 1.5


def test_the_route_keeps_to_the_sink_rate():
    shaft, told = [(0, 0, 0, 4, 2, 9)], {"vehicle.max_sink_rate": 0.8}
    flight = Flight(shaft, (1, 1, 8), (3, 1, 0), {"start": (1, 1, 8), "goal": (3, 1, 1)}, told)
    flight.fly().assert_landed()
    assert -np.diff(np.array(flight.track)[:, 2]).min() / flight.simulator.period <= 0.82


@pytest.mark.parametrize("seed", range(3))
def test_aborts_and_go_arounds_in_wind_stay_inside(seed):
    result = walls.fly(seed)
    assert result.landed and result.aborts and result.go_arounds
    assert result.clearance >= 0.1


@pytest.mark.parametrize("seed", range(5))
def test_the_rooms_are_exactly_the_union_of_the_boxes(seed):
    random = np.random.default_rng(seed)
    corners = random.integers(0, 4, (6, 3))
    boxes = np.stack([corners, corners + random.integers(1, 4, (6, 3))], axis=1).astype(float)
    points = random.uniform(0.0, 6.0, (3000, 1, 3))
    given, found = (
        ((each[:, 0] <= points) & (points <= each[:, 1])).all(axis=2).any(axis=1)
        for each in (boxes, rooms(boxes))
    )
    assert np.array_equal(given, found)
