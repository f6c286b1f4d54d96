"""Goals that cannot be trusted, starts that cannot be landed from, and a solver out of budget."""

import math

import pytest
from cockpit import Cockpit

from benchmarks.landing.oracle import optimum
from pipg_ros.control import ControllerParameters, Level, Phase
from pipg_ros.control.messages import ZERO
from pipg_ros.control.mpc.landing import Landing
from pipg_ros.control.mpc.transfer import Relative
from pipg_ros.parameters import with_values

BAD_GOALS = [
    ((1.0, 0.0, 0.0), "map", "frame 'map' but the odometry is in 'odom'"),
    ((math.nan, 0.0, 0.0), "odom", "NaN"),
    ((5000.0, 0.0, 0.0), "odom", "max_goal_distance"),
]


def retune(cockpit, values):
    cockpit.controller.reconfigure(with_values(cockpit.controller.parameters, values))


@pytest.mark.parametrize(("goal", "frame", "words"), BAD_GOALS)
def test_a_bad_first_goal_gives_no_setpoint_and_stays_explained(goal, frame, words):
    cockpit = Cockpit(goal=False)
    cockpit.controller.on_goal(0.0, goal, frame)
    assert cockpit.run(5.0) == []
    assert cockpit.phases == ["waiting"]
    assert words in cockpit.diagnostic.reason
    cockpit.controller.on_goal(5.0, (0.0, 0.0, 0.0), "/odom")
    cockpit.land()


@pytest.mark.parametrize(("goal", "frame", "words"), BAD_GOALS)
def test_a_bad_goal_in_flight_leaves_the_last_good_one(goal, frame, words):
    cockpit = Cockpit()
    cockpit.run(0.5)
    cockpit.controller.on_goal(0.5, goal, frame)
    assert words in cockpit.diagnostic.reason
    cockpit.land()


def test_odometry_that_changes_its_frame_is_a_fault():
    cockpit = Cockpit()
    cockpit.run(0.5)
    assert cockpit.run(0.2, lambda odometry: [odometry._replace(frame_id="map")]) == []
    assert (cockpit.controller.phase, cockpit.said("'map'")) == (Phase.FAULT, True)


def test_a_goal_above_the_vehicle_is_climbed_to_before_it_is_approached():
    cockpit = Cockpit(start=(4.0, 0.0, 2.0, 0.0, 0.0, 0.0), pad__position=(0.0, 0.0, 6.0))
    cockpit.land()
    assert cockpit.diagnostics[0].solver_status == "primal_infeasible"
    assert all(x > 3.9 for x, _, z in cockpit.track if z < 5.99)


def test_a_goal_500_m_away_is_reported_and_flown_to_level_and_within_the_speed_limit():
    cockpit = Cockpit(start=(500.0, 0.0, 10.0, 0.0, 0.0, 0.0), odom_rate=20.0)
    cockpit.run(8.0)
    assert cockpit.diagnostic.solver_status == "primal_infeasible"
    assert cockpit.simulator.velocity == pytest.approx((-4.5, 0.0, 0.0), abs=0.05)
    assert cockpit.simulator.position[2] == pytest.approx(10.0, abs=0.2)


def test_a_start_too_high_for_one_plan_lands():
    Cockpit(start=(0.0, 0.0, 160.0, 0.0, 0.0, 0.0), odom_rate=12.0).land(seconds=50.0)


@pytest.mark.parametrize("distance", [0.0, 5.0])
def test_a_start_on_the_ground_never_takes_off(distance):
    cockpit = Cockpit(start=(distance, 0.0, 0.0, 0.0, 0.0, 0.0), mass_error=-0.15)
    cockpit.run(1.5)
    assert cockpit.phases == ["touchdown", "landed"]
    assert "started on the ground" in cockpit.diagnostic.reason
    assert max(z for _, _, z in cockpit.track) == 0.0


def test_a_hover_level_with_a_raised_pad_is_not_taken_for_the_ground():
    cockpit = Cockpit(start=(4.0, 0.0, 5.95, 0.0, 0.0, 0.0), pad__position=(0.0, 0.0, 6.0))
    cockpit.land()
    assert min(z for _, _, z in cockpit.track) > 5.75


def test_a_start_just_over_the_pad_sinks_without_climbing():
    cockpit = Cockpit(start=(0.02, 0.0, 0.3, 0.0, 0.0, 0.0))
    assert cockpit.land().time < 1.5
    assert cockpit.phases == ["descent", "touchdown", "landed"]


def test_a_start_over_the_speed_limit_is_reported_braked_and_landed():
    start = (0.0, 0.0, 20.0, 9.0, 0.0, 0.0)
    assert optimum(start, 100) is None
    cockpit = Cockpit(start=start)
    cockpit.land()
    assert cockpit.diagnostics[0].solver_status == "primal_infeasible"
    assert "max_speed" in cockpit.diagnostics[0].reason


@pytest.mark.parametrize("action", ["recover", "hold"])
def test_a_fall_that_cannot_be_stopped_is_braked_with_full_thrust(action):
    cockpit = Cockpit({"on_infeasible": action}, start=(0.3, 0.0, 1.5, 1.0, 0.0, -4.5))
    while cockpit.simulator.touchdown is None:
        assert cockpit.step()[0] == pytest.approx((0.0, 0.0, 5.0), abs=1e-3)
    assert cockpit.said("falling too fast")


def test_a_fall_that_can_only_just_be_stopped_is_stopped():
    # Full thrust stops 4 m/s in 1.78 m.
    cockpit = Cockpit(start=(0.0, 0.0, 1.9, 0.0, 0.0, -4.0))
    cockpit.land()
    assert cockpit.diagnostics[0].solver_status == "solved"


def test_out_of_budget_the_last_plan_is_flown_for_a_while_and_then_the_vehicle_holds():
    cockpit = Cockpit(start=(6.0, 6.0, 15.0, 0.0, 0.0, 0.0))
    cockpit.run(1.0)
    retune(cockpit, {"tuning.max_iterations": 1})
    cockpit.run(0.48)
    coasting = {(d.phase.value, d.solver_status, d.level) for d in cockpit.diagnostics[50:]}
    assert coasting == {("approach", "undecided", Level.WARN)}
    cockpit.run(4.0)
    assert (cockpit.controller.phase, cockpit.diagnostic.level) == (Phase.HOLDING, Level.ERROR)
    assert "tuning.max_iterations" in cockpit.diagnostic.reason
    assert math.hypot(*cockpit.simulator.velocity) < 0.05
    retune(cockpit, {"tuning.max_iterations": 10_000})
    cockpit.land()


def test_an_estimate_that_makes_no_problem_gives_no_plan():
    landing = Landing(ControllerParameters())
    state = Relative((0.0, 0.0, 2.0), ZERO, (0.0, 0.0, math.nan), ZERO, ZERO)
    assert not landing.start(0.0, state, climb=0.0)
    assert landing.start(0.0, state._replace(hover=(0, 0, 9.8), end_hover=(0, 0, 9.8)), climb=0.0)
