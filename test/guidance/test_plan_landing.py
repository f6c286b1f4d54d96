"""The paper's landing problem, against Clarabel on a formulation that shares no code with ours."""

import math

import numpy as np
import pytest

from benchmarks.landing import oracle
from benchmarks.landing.model import PAPER, PAPER_START, Model
from pipg_ros.guidance import plan_landing
from pipg_ros.guidance.landing import LandingPlanner
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Status, verify_certificate

# Clarabel 0.11 at its default tolerances, with the paper's 40-step horizon.
OBJECTIVES = {25: 251.8591, 26: 242.9481, 27: 240.4609, 28: 238.7789}


@pytest.mark.parametrize(("steps", "objective"), OBJECTIVES.items())
def test_the_papers_landings_have_their_known_objectives(steps, objective):
    plan = plan_landing(PAPER_START, steps)
    assert plan.status is Status.SOLVED
    assert plan.objective == pytest.approx(objective, rel=1e-4)
    assert PAPER.violation(np.array(PAPER_START), plan.states, plan.thrusts) <= 1e-4


def test_24_steps_are_refuted_by_a_certificate_that_does_not_refute_an_easier_start():
    planner = LandingPlanner(Vehicle())
    plan = planner.plan(PAPER_START, 24)
    assert plan.status is Status.PRIMAL_INFEASIBLE
    assert verify_certificate(planner.problem(PAPER_START, 24), plan.certificate)
    assert not verify_certificate(planner.problem((1, 1, 5, 0, 0, 0), 24), plan.certificate)


def test_the_papers_minimum_is_25_steps():
    plan = plan_landing(PAPER_START)
    assert (plan.status, plan.steps) == (Status.SOLVED, 25)
    assert plan.objective == pytest.approx(OBJECTIVES[25], rel=1e-4)


@pytest.mark.parametrize("steps", [39, 40, 55])
def test_the_objective_includes_at_least_one_step_of_hovering(steps):
    expected = oracle.optimum(PAPER_START, steps)
    assert plan_landing(PAPER_START, steps).objective == pytest.approx(expected, rel=1e-4)


def test_random_starts_get_clarabels_verdicts_on_both_sides_of_the_minimum_time():
    planner, undecided, seeds = LandingPlanner(Vehicle()), 0, range(5000, 5200)
    for seed in seeds:
        start = oracle.random_start(seed)
        fewest = oracle.minimum_steps(start)
        for steps in (fewest - 1, fewest, fewest + 3):
            plan, expected = planner.plan(start, steps), oracle.optimum(start, steps)
            case = f"seed {seed}, {steps} steps"
            if plan.status is Status.UNDECIDED:
                undecided += 1
            elif expected is None:
                assert plan.status is Status.PRIMAL_INFEASIBLE, case
                assert verify_certificate(planner.problem(start, steps), plan.certificate), case
            else:
                assert plan.status is Status.SOLVED, case
                assert plan.objective == pytest.approx(expected, rel=1e-4), case
                assert PAPER.violation(start, plan.states, plan.thrusts) <= 1e-4, case
        quickest = planner.plan(start)
        undecided += quickest.status is Status.UNDECIDED
        assert quickest.status is Status.UNDECIDED or quickest.steps == fewest, f"seed {seed}"
    assert undecided <= 0.01 * 3 * len(seeds)


@pytest.mark.parametrize(
    "limits",
    [
        {"mass": 2.0, "min_thrust": 5.0, "max_thrust": 40.0, "max_tilt_deg": 30.0},
        {"mass": 0.03, "min_thrust": 0.0, "max_thrust": 0.55, "max_speed": 2.5},
        {"gravity": 3.7, "min_thrust": 0.5, "max_tilt_deg": 70.0, "max_speed": 12.0},
    ],
)
def test_other_vehicles_get_clarabels_minimum_time(limits):
    start, model = np.array([2.0, -3.0, 9.0, 0.5, 1.0, -1.0]), Model(**limits)
    plan = plan_landing(start, vehicle=Vehicle(**limits))
    assert (plan.status, plan.steps) == (Status.SOLVED, oracle.minimum_steps(start, model))
    assert plan.objective == pytest.approx(oracle.optimum(start, plan.steps, model), rel=1e-4)


@pytest.mark.parametrize(
    "start",
    [(10, 0, 2, 0, 0, 0), (0, 0, 1, 0, 0, -4.5), (0, 0, -1, 0, 0, 0), (0, 0, 30, 9, 0, 0)],
    ids=["outside the cone", "falling", "below the pad", "over the speed limit"],
)
def test_a_start_that_can_never_land_is_proved_infeasible(start):
    assert oracle.minimum_steps(start) is None
    assert plan_landing(start).status is Status.PRIMAL_INFEASIBLE


def test_a_far_start_gets_clarabels_minimum_time():
    start = (30, -20, 90, 0, 0, 0)
    assert plan_landing(start).steps == oracle.minimum_steps(start, longest=120)


@pytest.mark.parametrize("budget", [1, 10, 20, 40, 80, 160, 320])
def test_an_undecided_probe_is_never_counted_as_infeasible(budget):
    """Starved of iterations, the search may give up, but may not settle on a later landing."""
    plan = LandingPlanner(Vehicle()).plan(PAPER_START, max_iterations=budget)
    assert plan.status is Status.UNDECIDED or (plan.status, plan.steps) == (Status.SOLVED, 25)
    assert budget > 1 or plan.status is Status.UNDECIDED


@pytest.mark.parametrize(
    ("start", "steps", "cause"),
    [
        ((6, 6, 15), None, "start"),
        ((6, 6, math.nan, 0, 0, 0), None, "start"),
        ((6, 6, 15, math.inf, 0, 0), 25, "start"),
        (PAPER_START, 0, "steps"),
        (PAPER_START, -3, "steps"),
        (PAPER_START, 25.5, "steps"),
        (PAPER_START, 10**9, "steps"),
    ],
)
def test_bad_input_is_refused_by_name(start, steps, cause):
    with pytest.raises(ValueError, match=cause):
        plan_landing(start, steps)


@pytest.mark.parametrize(
    "form",
    [
        tuple,
        np.array,
        np.float32,
        np.float64,
        lambda start: [float(x) for x in start],
        lambda start: np.repeat(np.float64(start), 2)[::2],
        lambda start: np.array(start, dtype=">f8"),
    ],
)
@pytest.mark.parametrize("steps", [25, np.int64(25), None])
def test_every_form_of_a_start_gives_the_same_plan(form, steps):
    plan = plan_landing(form([6, 6, 15, 2, 2, 2]), steps)
    assert plan.objective == pytest.approx(251.8591, rel=1e-4)
    assert plan.states[0].tolist() == [6, 6, 15, 2, 2, 2]


@pytest.mark.parametrize("steps", [25, None])
def test_a_start_too_large_to_compute_with_is_refused_and_harms_no_later_plan(steps):
    planner = LandingPlanner()
    with pytest.raises(ValueError, match="must be under"):
        planner.plan([0.0, 0.0, 1e300, 0.0, 0.0, 0.0], steps)
    assert planner.plan([6, 6, 15, 2, 2, 2], steps).objective == pytest.approx(251.8591, rel=1e-4)
