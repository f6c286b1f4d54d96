"""Banded problems of any block size, at default settings, against Clarabel."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from benchmarks.scoring import Grade
from benchmarks.trajectories.cases import MODELS, Family
from benchmarks.trajectories.regulators import masses
from benchmarks.trajectories.runners import OurRunner
from pipg_ros.guidance import LandingPlanner, Vehicle
from pipg_ros.solver import (
    Box,
    HalfSpace,
    Nonnegative,
    Point,
    Problem,
    SecondOrder,
    Settings,
    Solver,
    Status,
    Zero,
    verify_certificate,
)

#: PIPG alone takes hundreds to hundreds of thousands of steps on these.
FEW = 45


@pytest.fixture(scope="module", params=MODELS)
def family(request):
    family = Family(MODELS[request.param])
    return family, family.cold_cases(range(500, 502))


def assert_decided(problem, optimum):
    result = Solver(problem).solve(max_iterations=FEW)
    if optimum is None:
        assert result.status is Status.PRIMAL_INFEASIBLE
        assert verify_certificate(problem, result.certificate)
    else:
        assert result.status is Status.SOLVED
        assert result.objective == pytest.approx(optimum, rel=1e-4)
    return result


def test_a_cold_solve_takes_few_steps_and_passes_the_outside_check(family):
    family, cases = family
    assert {case.optimum is None for case in cases} == {False, True}
    for trial in map(OurRunner(family), cases):
        assert trial.grade is Grade.RIGHT
        assert trial.iterations <= FEW


def test_neither_the_units_nor_the_order_of_the_rows_matter(family):
    (family, cases), random = family, np.random.default_rng(0)
    for case in cases:
        old = family.model.problem(case.g)
        boxes = np.concatenate(
            [np.full(part.dimension, isinstance(part, Box)) for part in old.domain]
        )
        units = np.where(boxes, 10.0 ** random.uniform(-3, 3, len(old.q)), 1.0)
        domain = [
            Box(part.lower * units[boxes], part.upper * units[boxes])
            if isinstance(part, Box)
            else part
            for part in old.domain
        ]
        order = np.arange(len(old.g))
        random.shuffle(order[: old.cones[0].dimension])
        rows, per_unit = 10.0 ** random.uniform(-3, 1, len(old.g)), sparse.diags(1 / units)
        H = (sparse.diags(rows) @ old.H @ per_unit).tocsr()[order]
        P, g = per_unit @ old.P @ per_unit, (rows * old.g)[order]
        assert_decided(Problem(P, old.q / units, H, g, old.cones, domain), case.optimum)


def test_limits_may_be_written_as_rows(family):
    family, cases = family
    form = family.form.structure
    H = sparse.vstack([form.A, -form.G])
    cones = [Zero(form.A.shape[0]), Nonnegative(form.linear), *map(SecondOrder, form.second_order)]
    for case in cases:
        vectors = family.form.vectors(case.g)
        problem = Problem(form.P, vectors.c, H, np.append(vectors.b, -vectors.h), cones)
        result = assert_decided(problem, case.optimum)
        if case.optimum is not None:
            np.testing.assert_allclose(problem.project_polar(result.w), result.w, atol=1e-12)
            forces = problem.P @ result.z, problem.q
            imbalance = sum(forces) + H.T @ result.w
            assert np.abs(imbalance).max() <= 1e-4 * max(np.abs(forces).max(), 1)


def test_a_closed_loop_is_followed_in_a_few_steps(family):
    family, _ = family
    trials = list(map(OurRunner(family), family.runs(range(500, 501))))
    assert {trial.grade for trial in trials} == {Grade.RIGHT}
    assert np.median([trial.iterations for trial in trials[1:]]) <= 5


def test_a_model_that_is_linearised_anew_keeps_its_warm_start(family):
    family, (case, *_) = family
    problem = family.model.problem(case.g)
    solver = Solver(problem)
    solver.solve()
    H = problem.H.copy()
    H.data *= 1 + 1e-5 * np.random.default_rng(0).normal(size=H.nnz)
    solver.update(H=H, P=1.001 * problem.P)
    warm, cold = solver.solve(), Solver(solver.problem).solve()
    assert warm.objective == pytest.approx(cold.objective, rel=1e-6)
    assert warm.iterations <= 4


@pytest.mark.parametrize("vehicle", [Vehicle(), Vehicle(max_sink_rate=3.0)])
@pytest.mark.parametrize("spare", [-1, 0, 3])
def test_the_landing_with_one_more_state_has_the_landings_answer(vehicle, spare):
    """The state adds up the vertical thrust, from a fixed zero, under a limit that is never met."""
    planner, start = LandingPlanner(vehicle, 1e-7), [6, 6, 15, 2, 2, 2]
    steps = planner.plan(start).steps + spare
    old = planner.problem(start, steps)
    optimum = Solver(old, Settings(tolerance=1e-7, precondition=True)).solve()
    thrusts = sparse.identity(len(old.q), format="csr")[-3 * steps + 2 :: 3]
    charge = sparse.eye(steps, steps + 1, 1) - sparse.eye(steps, steps + 1)
    problem = Problem(
        sparse.block_diag([old.P, sparse.csr_matrix((steps + 1, steps + 1))]),
        np.zeros(len(old.q) + steps + 1),
        sparse.bmat([[old.H, None], [-thrusts, charge]]),
        np.append(old.g, np.zeros(steps)),
        [Zero(7 * steps)],
        [*old.domain, Point([0]), *[HalfSpace([1], 1000)] * steps],
    )
    assert_decided(problem, None if spare < 0 else optimum.objective)


def test_a_row_that_links_every_stage_leaves_a_long_horizon_banded():
    """Steps of a walk, each at most one, that add up to 3,000 over 4,000 stages."""
    count = 4000
    walk = sparse.hstack([sparse.eye(count) - sparse.eye(count, k=-1), -sparse.eye(count)])
    H = sparse.vstack([np.repeat([[0.0, 1.0]], count, axis=1), walk])
    P, g = sparse.diags(np.repeat([0.0, 1.0], count)), np.append(3000, np.zeros(count))
    domain = [Box(-np.inf, np.full(count, np.inf)), Box(-1, np.ones(count))]
    assert_decided(Problem(P, np.zeros(2 * count), H, g, [Zero(count + 1)], domain), 1125.0)


@pytest.mark.parametrize("loose", [1e6, 1e9, 1e15])
def test_bounds_that_are_far_too_wide_to_matter_do_not_slow_a_solve(loose):
    free = replace(MODELS["Quadrotor MPC"], state_limit=np.full(12, np.inf))
    g = free.offset(free.spread)
    optimum = Solver(free.problem(g), Settings(tolerance=1e-8)).solve().objective
    assert_decided(replace(free, state_limit=np.full(12, loose)).problem(g), optimum)


@pytest.mark.parametrize("loose", [np.inf, 1e6, 1e15])
def test_a_motion_that_no_input_reaches_cannot_be_brought_to_rest(loose):
    """One actuator between two masses cannot move their centre."""
    model = replace(masses(2, 15), state_limit=np.full(4, loose))
    model.__dict__["terminal"] = np.eye(4)
    old = model.problem(model.offset(np.array([1.0, 1.0, 0.0, 0.0])))
    domain = [Box(old.domain[0].lower[:-4], old.domain[0].upper[:-4]), Point(np.zeros(4))]
    assert_decided(Problem(old.P, old.q, old.H, old.g, old.cones, domain), None)


def test_a_start_that_breaks_the_next_states_limit_needs_no_newton_step():
    """Four rotors of 2 N slow 1 kg by 0.4 m/s in a step, and the limit is 2 m/s."""
    model = MODELS["Quadrotor MPC"]
    within, beyond = (model.problem(model.offset(speed * np.eye(12)[8])) for speed in (2.39, 2.41))
    assert Solver(within).solve().status is Status.SOLVED
    assert assert_decided(beyond, None).newton_steps == 0
