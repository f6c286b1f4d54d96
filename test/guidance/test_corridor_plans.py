"""Corridor plans, against SCIP on the paper's mixed-integer formulation."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.corridor import oracle
from benchmarks.corridor.check import as_corridor
from pipg_ros.guidance.corridor import Corridor, plan_corridor
from pipg_ros.guidance.corridor.description import PAPER_BOXES
from pipg_ros.guidance.corridor.gates import forced_gates
from pipg_ros.guidance.corridor.turning import least_effort
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import ParameterError
from pipg_ros.solver import Status

L_SHAPE = Corridor(boxes=PAPER_BOXES, steps=22)
CUBE = (0, 0, 0, 1, 1, 1)


def flown(corridor, plan):
    """Positions at 20 instants a step, from integrating the thrusts alone."""
    position, velocity, path = np.array(corridor.start), np.zeros(3), []
    times = np.linspace(0, corridor.step_time, 21)[1:, None]
    for thrust in plan.thrusts:
        acceleration = thrust / 0.35 - (0, 0, 9.8)
        path.append(position + velocity * times + acceleration * times**2 / 2)
        position, velocity = path[-1][-1], velocity + acceleration * corridor.step_time
    assert position == pytest.approx(corridor.goal, abs=1e-3)
    assert velocity == pytest.approx(0, abs=1e-3)
    return np.array(path)


def outside(corridor, points):
    boxes, points = np.reshape(corridor.boxes, (-1, 2, 3)), points.reshape(-1, 1, 3)
    return np.maximum(boxes[:, 0] - points, points - boxes[:, 1]).max(axis=2).min(axis=1).max()


def test_the_papers_corridor_has_its_known_optimum_and_probing_fixes_every_binary():
    plan = plan_corridor()
    assert plan.status is Status.SOLVED
    assert plan.objective == pytest.approx(164.7740, abs=5e-4)
    assert plan.assignment == (0,) * 10 + (1,) * 11
    assert plan.fixed_by_probing == 21
    assert plan.solves <= 42  # the paper's count, which left four binaries open
    assert outside(L_SHAPE, flown(L_SHAPE, plan)[:, -1]) <= 1e-4


def test_one_step_fewer_is_proved_infeasible():
    assert oracle.optimum(replace(oracle.PAPER_COURSE, steps=21)) is None
    plan = plan_corridor(replace(L_SHAPE, steps=21))
    assert (plan.status, plan.objective, plan.assignment) == (Status.PRIMAL_INFEASIBLE, None, None)


def test_30_random_corridors_get_scips_verdict_and_optimum():
    branched = infeasible = 0
    for seed in range(30):
        course = oracle.random_course(seed, most_boxes=3, longest_leg=2.5)
        expected, corridor = oracle.optimum(course), as_corridor(course)
        plan = plan_corridor(corridor)
        if expected is None:
            infeasible += 1
            assert plan.status is Status.PRIMAL_INFEASIBLE, seed
        else:
            branched += plan.fixed_by_probing < len(plan.assignment)
            assert plan.status is Status.SOLVED, seed
            assert plan.objective == pytest.approx(expected, rel=1e-4), seed
            gates = forced_gates(course.boxes, course.start, course.goal, hop=1.0)
            assert least_effort(gates, Vehicle(), course.steps, 0.2) <= expected * (1 + 1e-5), seed
            assert outside(corridor, flown(corridor, plan)[:, -1]) <= 1e-4, seed
    assert branched >= 10 and infeasible >= 3


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_whole_arcs_get_scips_optimum(seed):
    course = replace(oracle.random_course(seed, most_boxes=2, longest_leg=2.5), steps=11)
    plan = plan_corridor(replace(as_corridor(course), between_samples=True))
    assert plan.objective == pytest.approx(oracle.optimum(course, whole_arcs=True), rel=1e-4)


@pytest.mark.parametrize("reverse", [False, True])
def test_samples_alone_may_hop_a_thin_wall_whichever_way_the_chain_is_listed(reverse):
    u_turn = np.array(
        [[[0, 0, 0], [1, 4, 1]], [[0, 3, 0], [2.2, 4, 1]], [[1.2, 0, 0], [2.2, 4, 1]]]
    )
    ends = np.array([0.5, 0.5, 0.5]), np.array([1.7, 0.5, 0.5])
    course = oracle.Course(u_turn[::-1] if reverse else u_turn, *ends, 6)
    corridor = as_corridor(course)
    assert plan_corridor(corridor).objective == pytest.approx(oracle.optimum(course), rel=1e-4)
    assert plan_corridor(replace(corridor, between_samples=True)).status is Status.PRIMAL_INFEASIBLE


def test_samples_alone_cut_the_corner_and_whole_arcs_do_not():
    corridor = replace(L_SHAPE, steps=26)
    assert outside(corridor, flown(corridor, plan_corridor(corridor))) > 0.1
    corridor = replace(corridor, between_samples=True)
    assert outside(corridor, flown(corridor, plan_corridor(corridor))) <= 1e-4


def test_a_margin_is_kept_from_every_wall_but_not_from_the_face_where_boxes_meet():
    corridor = replace(
        L_SHAPE, start=(1, 8, 2), goal=(11, -1, 1), steps=28, margin=0.4, between_samples=True
    )
    path = flown(corridor, plan_corridor(corridor))
    cube = np.array(np.meshgrid(*[[-0.4, 0.4]] * 3)).reshape(3, -1).T
    assert outside(corridor, path[..., None, :] + cube) <= 1e-4


def test_a_start_on_a_wall_does_not_make_a_margin_infeasible():
    assert plan_corridor(replace(L_SHAPE, steps=26, margin=0.3)).status is Status.SOLVED


@pytest.mark.parametrize("max_solves", [1, 5, 25, 30, 35])
def test_a_search_cut_short_claims_neither_an_optimum_nor_infeasibility(max_solves):
    corridor = replace(L_SHAPE, steps=30)
    best, plan = plan_corridor(corridor), plan_corridor(corridor, max_solves=max_solves)
    assert plan.solves <= max_solves
    assert plan.lower_bound <= best.objective
    if plan.status is not Status.UNDECIDED:
        assert plan.status is Status.SOLVED
        assert plan.objective == pytest.approx(best.objective, rel=1e-5)
    assert max_solves > 5 or plan.status is Status.UNDECIDED


SNAKE = Corridor(
    boxes=(
        *(0, 0, 0, 8, 2, 3, 6, 0, 0, 8, 5, 3, 0, 3, 0, 8, 5, 3, 0, 3, 0, 2, 8, 3),
        *(0, 6, 0, 8, 8, 3, 6, 6, 0, 8, 11, 3, 0, 9, 0, 8, 11, 3),
    ),
    start=(1, 1, 1.5),
    goal=(1, 10, 1.5),
    steps=120,
    margin=0.3,
    between_samples=True,
)


def test_seven_boxes_with_time_to_spare_get_a_flight_first_and_then_a_close_bound():
    shown = []
    plan = plan_corridor(SNAKE, gap=1e-4, max_solves=200, progress=shown.append)
    assert shown[0].solves == 1 and shown[0].objective > plan.objective
    assert plan.status is Status.SOLVED
    assert outside(SNAKE, flown(SNAKE, plan)) <= 1e-4
    # Along x it must go from rest to rest over 5.3, 4.6, 4.6 and 5.3 m: ∫a² ≥ 12 d² / t³ each.
    along_x = 12 * np.sqrt([5.3, 4.6, 4.6, 5.3]).sum() ** 4 / 24**3 * 0.35**2 / 0.4
    assert plan.lower_bound - 60 * 3.43**2 >= along_x


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_on_turning_holds_where_boxes_loop_and_branch(seed):
    course = oracle.random_course(seed, most_boxes=7, longest_leg=3.0)
    random = np.random.default_rng(seed)
    start, goal = (random.uniform(*box) for box in random.permutation(course.boxes)[:2])
    corridor = as_corridor(oracle.Course(course.boxes, start, goal, course.steps + 10))
    for between_samples, hop in ((True, 0.0), (False, 1.0)):
        plan = plan_corridor(replace(corridor, between_samples=between_samples), max_solves=60)
        gates, samples = forced_gates(course.boxes, start, goal, hop), iter(plan.states[:, :3])
        for low, high in gates:
            assert any(np.all(low - 1e-4 <= p) and np.all(p <= high + 1e-4) for p in samples)
        assert least_effort(gates, Vehicle(), plan.steps, 0.2) <= plan.objective * (1 + 1e-6)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_without_steps_the_plan_takes_scips_fewest(seed):
    course = oracle.random_course(seed, most_boxes=3, longest_leg=2.5)
    plan = plan_corridor(replace(as_corridor(course), steps=0))
    assert (plan.status, plan.too_few_steps) == (Status.SOLVED, plan.steps - 1)
    assert oracle.optimum(replace(course, steps=plan.steps - 1)) is None
    expected = oracle.optimum(replace(course, steps=plan.steps))
    assert plan.objective == pytest.approx(expected, rel=1e-4)


def test_the_papers_22_steps_are_the_fewest():
    plan = plan_corridor(Corridor(boxes=PAPER_BOXES))
    assert (plan.status, plan.steps, len(plan.thrusts)) == (Status.SOLVED, 22, 22)


@pytest.mark.parametrize("limit", [{"max_solves": 1}, {"max_solves": 40}, {"time_limit": 1e-9}])
def test_a_search_for_the_fewest_steps_that_is_cut_short_is_undecided(limit):
    plan = plan_corridor(replace(SNAKE, steps=0), **limit)
    assert plan.status is Status.UNDECIDED
    assert plan.solves <= limit.get("max_solves", 0)


def test_a_corridor_too_long_for_any_horizon_is_refuted():
    corridor = Corridor((0, 0, 0, 500, 2, 2), start=(1, 1, 1), goal=(499, 1, 1))
    plan = plan_corridor(corridor)
    assert (plan.status, plan.steps) == (Status.PRIMAL_INFEASIBLE, 200)


def test_boxes_without_a_start_are_a_room_but_no_flight_to_plan():
    with pytest.raises(ParameterError, match=r"start \(1, 9, 2.5\) is in none"):
        plan_corridor(Corridor(CUBE))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"boxes": PAPER_BOXES[:-1]}, "11 numbers"),
        ({"boxes": (0, 0, 0, 1, -1, 1)}, "box 0 .* y_min"),
        ({"boxes": (*CUBE, 0, 0, 1.5, 1, 1, 2)}, "box 0 and box 1 .* 0.5 m apart in z"),
        ({"boxes": CUBE * 17}, "17 boxes"),
        ({"boxes": (0, 0, 0, 1, 1, float("nan"))}, "boxes"),
        ({"start": (5, 5, 1)}, r"start \(5, 5, 1\) is in none"),
        ({"goal": (13, -1, 1)}, "goal"),
        ({"steps": 201}, "steps"),
        ({"steps": 1}, "steps"),
        ({"margin": 1.2, "start": (11, -1, 1)}, "margin .* no room"),
    ],
)
def test_a_bad_corridor_is_refused_by_name(changes, cause):
    with pytest.raises(ParameterError, match=cause):
        replace(L_SHAPE, **changes)


def test_a_margin_that_closes_the_way_is_refused():
    staggered = (0, 0, 0, 2, 2, 2, 2, 1, 0, 4, 3, 2)
    with pytest.raises(ParameterError, match="closes the way from box 0 to box 1"):
        Corridor(boxes=staggered, start=(1, 1, 1), goal=(3, 2, 1), margin=0.1)
