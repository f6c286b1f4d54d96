"""Whole flights on the point mass: the paper's, its variations, and infeasible starts."""

import math

import numpy as np
import pytest
from cockpit import Cockpit

from benchmarks.landing.oracle import optimum
from pipg_ros.control import Level

PAPER = (6.0, 6.0, 15.0, 2.0, 2.0, 2.0)
OUTSIDE = (12.0, 0.0, 4.0, 0.0, 0.0, 0.0)


def test_the_papers_flight_lands_within_5_cm_and_8_s():
    cockpit = Cockpit(start=PAPER)
    touchdown = cockpit.land(within=0.05)
    assert 5.0 < touchdown.time < 8.0  # the paper's minimum is 5 s
    assert cockpit.phases == ["approach", "descent", "touchdown", "landed"]
    assert {(d.solver_status, d.level) for d in cockpit.diagnostics} == {("solved", Level.OK)}


def test_the_papers_flight_keeps_to_the_speed_limit_and_the_cone():
    cockpit = Cockpit(start=PAPER)
    cockpit.land()
    track = np.array(cockpit.track)
    assert np.linalg.norm(np.diff(track, axis=0), axis=1).max() / 0.02 <= 5.0
    assert np.all(np.hypot(track[:, 0], track[:, 1]) <= track[:, 2] + 0.02)


@pytest.mark.parametrize("mass_error", [-0.1, 0.1])
def test_a_yawed_vehicle_of_another_mass_lands(mass_error):
    Cockpit(start=PAPER, mass_error=mass_error, yaw_deg=90.0).land()


@pytest.mark.parametrize("mass_error", [-0.1, 0.1])
def test_a_steady_descent_shows_the_mass_error_as_the_disturbance(mass_error):
    cockpit = Cockpit({"descent.height": 1.5}, mass_error=mass_error)
    cockpit.run_until("descent")
    cockpit.run(3.0)
    # Hovering takes (1 + error) g of commanded thrust per told mass.
    assert cockpit.diagnostic.disturbance == pytest.approx((0, 0, -9.8 * mass_error), abs=0.02)


def test_mirrored_starts_give_mirrored_flights():
    one = Cockpit(start=(2.0, 1.0, 4.0, 1.0, -0.5, 0.0))
    other = Cockpit(start=(-2.0, 1.0, 4.0, -1.0, -0.5, 0.0))
    one.run(2.5)
    other.run(2.5)
    np.testing.assert_allclose(np.multiply(one.track, (-1, 1, 1)), other.track, atol=1e-3)


@pytest.mark.parametrize("factor", [0.1, 30.0])
def test_the_flight_depends_on_thrust_to_mass_alone(factor):
    vehicle = {"mass": 0.35 * factor, "min_thrust": 2.0 * factor, "max_thrust": 5.0 * factor}
    values = {f"vehicle.{name}": value for name, value in vehicle.items()}
    scaled, paper = Cockpit(values, **values), Cockpit()
    scaled.run(2.5)
    paper.run(2.5)
    np.testing.assert_allclose(scaled.track, paper.track, atol=1e-3)


def test_a_landing_is_latched_with_zero_thrust():
    cockpit = Cockpit()
    cockpit.land()
    cockpit.controller.on_goal(cockpit.simulator.time, (3.0, 0.0, 0.0), "odom")
    assert cockpit.run(1.0) == [(0.0, 0.0, 0.0)] * 50
    assert cockpit.controller.abort() == (False, "already landed")


def test_no_setpoint_leaves_before_there_is_a_goal():
    cockpit = Cockpit(goal=False)
    assert cockpit.run(0.5) == []
    assert (cockpit.phases, cockpit.diagnostic.reason) == (["waiting"], "waiting for a goal")


def test_a_new_goal_is_taken_in_flight():
    cockpit = Cockpit(start=PAPER)
    cockpit.run(2.0)
    cockpit.simulator.move_pad((9.0, -2.0, 0.5))
    cockpit.controller.on_goal(2.0, (9.0, -2.0, 0.5), "odom")
    cockpit.land(within=0.05)
    assert cockpit.simulator.position == pytest.approx((9.0, -2.0, 0.5), abs=0.05)


def test_the_same_goal_again_changes_nothing():
    told_once, nagged = Cockpit(), Cockpit()
    for _ in range(20):
        nagged.controller.on_goal(nagged.simulator.time, (0.0, 0.0, 0.0), "odom")
        assert nagged.run(0.1) == told_once.run(0.1)


def test_the_plan_leads_from_the_vehicle_to_the_gate_above_the_pad():
    cockpit = Cockpit(start=PAPER, pad__position=(1.0, 2.0, 3.0))
    cockpit.run(1.0)
    times, positions = cockpit.controller.plan()
    gate = positions[-1, 2] - 3.0
    assert 0.35 <= gate <= 0.6
    assert math.dist(positions[0], cockpit.simulator.position) < 0.5
    assert positions[-1, :2] == pytest.approx((1.0, 2.0))
    assert times[-1] + gate / 0.25 == pytest.approx(cockpit.diagnostic.time_to_go)


def test_time_to_go_foretells_the_touchdown():
    cockpit = Cockpit(start=PAPER)
    touchdown = cockpit.land()
    assert cockpit.diagnostics[0].time_to_go == pytest.approx(touchdown.time, abs=0.5)


def test_a_start_outside_the_cone_is_reported_and_then_recovered_from():
    assert optimum(OUTSIDE, 100) is None
    cockpit = Cockpit(start=OUTSIDE)
    assert cockpit.land().time < 9.0
    first = cockpit.diagnostics[0]
    assert (first.solver_status, first.level) == ("primal_infeasible", Level.ERROR)
    assert "cone" in first.reason
    assert cockpit.diagnostic.solver_status == "solved"


def test_hold_brakes_and_stays_until_a_goal_is_feasible():
    cockpit = Cockpit({"on_infeasible": "hold"}, start=(12.0, 0.0, 4.0, 2.0, 0.0, -1.0))
    cockpit.run(5.0)
    assert (cockpit.phases, cockpit.diagnostic.solver_status) == (["holding"], "primal_infeasible")
    assert math.dist(cockpit.simulator.position, (12.0, 0.0, 4.0)) < 1.5
    assert math.hypot(*cockpit.simulator.velocity) < 0.02
    cockpit.simulator.move_pad((11.0, 0.0, 0.0))
    cockpit.controller.on_goal(5.0, (11.0, 0.0, 0.0), "odom")
    cockpit.land()


def test_silent_reports_and_gives_no_setpoint():
    cockpit = Cockpit({"on_infeasible": "silent"}, start=OUTSIDE)
    assert cockpit.run(1.0) == []
    assert (cockpit.phases, cockpit.diagnostic.solver_status) == (["fault"], "primal_infeasible")
    assert "cone" in cockpit.diagnostic.reason


@pytest.mark.parametrize(("deadline", "infeasible"), [(4.8, True), (5.0, False)])
def test_the_verdict_on_a_deadline_is_the_papers_whatever_the_reserves(deadline, infeasible):
    cockpit = Cockpit({"max_landing_time": deadline, "on_infeasible": "hold"}, start=PAPER)
    cockpit.step()
    assert (cockpit.diagnostic.solver_status == "primal_infeasible") == infeasible
    assert cockpit.said("the earliest landing is 5.0 s") == infeasible


def test_a_missed_deadline_is_reported_and_the_landing_flown_all_the_same():
    cockpit = Cockpit({"max_landing_time": 4.0}, start=PAPER)
    assert cockpit.land().time < 8.0
    assert cockpit.said("cannot land within 4.0 s")


def test_new_limits_hold_from_the_next_cycle():
    cockpit = Cockpit(start=PAPER)
    cockpit.run(1.0)
    gentler = Cockpit({"vehicle.max_tilt_deg": 10.0, "vehicle.max_thrust": 4.5})
    cockpit.controller.reconfigure(gentler.controller.parameters)
    cockpit.land()  # the cockpit checks each setpoint against the parameters in force
