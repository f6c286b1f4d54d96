"""Solving, updating, warm starting and stopping, on problems small enough to do by hand."""

import math
import os
import re
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from pipg_ros.guidance import LandingPlanner, Vehicle, plan_landing
from pipg_ros.solver import (
    Ball,
    Box,
    ConvexSet,
    Free,
    Nonnegative,
    Problem,
    SecondOrder,
    Semidefinite,
    Settings,
    Solver,
    Status,
    Zero,
    verify_certificate,
)

TIGHT = Settings(tolerance=1e-8)
UNREACHABLE = Settings(tolerance=1e-300, max_iterations=10**15, precondition=True)


def split(total=1.0, matrix=np.asarray):
    """min ½(a² + 3b²) with a + b = total in the unit box: a = 3b until a reaches one."""
    P, H = matrix(np.diag([1.0, 3.0])), matrix([[1.0, 1.0]])
    return Problem(P, [0, 0], H, [total], [Zero(1)], [Box([0, 0], [1, 1])])


def landing(steps):
    return LandingPlanner().problem([6, 6, 15, 2, 2, 2], steps)


@pytest.mark.parametrize("matrix", [np.asarray, sparse.csc_matrix, sparse.coo_matrix])
@pytest.mark.parametrize("precondition", [False, True])
def test_the_optimum_and_its_multiplier_are_found(matrix, precondition):
    result = Solver(split(1, matrix), Settings(tolerance=1e-8, precondition=precondition)).solve()
    assert result.status is Status.SOLVED
    assert result.certificate is None
    np.testing.assert_allclose([*result.z, *result.w], [0.75, 0.25, -0.75], atol=1e-7)
    assert result.objective == pytest.approx(0.375)


def test_a_total_beyond_the_box_is_proved_infeasible():
    result = Solver(split(2.01)).solve()
    assert result.status is Status.PRIMAL_INFEASIBLE
    assert verify_certificate(split(2.01), result.certificate)
    assert not verify_certificate(split(2.01), -result.certificate)
    assert not verify_certificate(split(2.0), result.certificate)


def test_an_unbounded_problem_comes_with_its_ray():
    def problem(slope):
        return Problem(np.diag([1.0, 0.0]), [0, slope], [[-1, 1]], [0], [Nonnegative(1)])

    result = Solver(problem(-1)).solve()
    assert result.status is Status.DUAL_INFEASIBLE
    np.testing.assert_allclose(result.certificate, [0, 1], atol=1e-8)
    assert verify_certificate(problem(-1), result.certificate, result.status)
    assert not verify_certificate(problem(1), result.certificate, result.status)
    assert not verify_certificate(problem(-1), [1, 1], result.status)


def test_a_far_feasible_point_refutes_a_certificate_on_a_free_domain():
    # a ≥ 1 and a ≤ 1e-6 b: only b ≥ 1e6 will do.
    problem = Problem(None, [0, 0], [[1, 0], [-1, 1e-6]], [1, 0], [Nonnegative(2)])
    assert not verify_certificate(problem, [-1, -1])
    assert not verify_certificate(problem, [-1, -1], tolerance=0.1)  # Nothing cancels the 1e-6.
    assert Solver(problem).solve().status is Status.SOLVED


def test_a_small_cost_beside_a_large_one_is_not_overlooked():
    problem = Problem(None, [1e4, -1e-4], domain=[Box([0, 0], [1, 1e6])])
    assert Solver(problem).solve().objective == pytest.approx(-100)


def test_the_largest_eigenvalue_is_a_semidefinite_program():
    lower = np.array([2, math.sqrt(2), 2])  # [[2, 1], [1, 2]]
    problem = Problem(None, [1], [[1], [0], [1]], lower, [Semidefinite(2)])
    assert Solver(problem, TIGHT).solve().objective == pytest.approx(3)


def test_equalities_are_preconditioned_beside_other_cones():
    # The point of the plane a + b = 2 with the least norm t, and a ≥ 1.5.
    H = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 1], [0, 2, 2], [0, 1, 0]]
    cones = [SecondOrder(3), Zero(2), Nonnegative(1)]
    problem = Problem(None, [1, 0, 0], H, [0, 0, 0, 2, 4, 1.5], cones)
    result = Solver(problem, Settings(tolerance=1e-7, precondition=True)).solve()
    np.testing.assert_allclose(result.z, [math.hypot(1.5, 0.5), 1.5, 0.5], atol=1e-5)


class Simplex(ConvexSet):
    def project(self, x):
        levels = (np.cumsum(np.sort(x)[::-1]) - 1) / np.arange(1, len(x) + 1)
        return np.maximum(x - levels.max(), 0)

    def support(self, y):
        return y.max()


def test_a_users_own_set_gives_both_verdicts():
    solver = Solver(Problem(None, [0, 1, 2], [[1, 0, 0]], [0.4], [Zero(1)], [Simplex(3)]), TIGHT)
    np.testing.assert_allclose(solver.solve().z, [0.4, 0.6, 0], atol=1e-7)
    solver.update(g=[1.1])
    assert verify_certificate(solver.problem, solver.solve().certificate)


def test_a_fault_in_a_users_set_reaches_the_user():
    class Short(Simplex):
        def project(self, x):
            return x[1:]

    with pytest.raises(ValueError, match=r"Short.project returned shape \(2,\)"):
        Solver(Problem(None, [0, 1, 2], domain=[Short(3)])).solve()


def test_a_set_that_returns_nan_gives_no_verdict():
    class Broken(Simplex):
        def project(self, x):
            return x * np.nan

    problem = Problem(None, [0, 1], [[1, 0]], [0.4], [Zero(1)], [Broken(2)])
    assert Solver(problem).solve(max_iterations=200).status is Status.UNDECIDED


def test_updates_change_the_answer():
    solver = Solver(split(), TIGHT)
    solver.solve()
    solver.update(g=[1.6])
    np.testing.assert_allclose(solver.solve().z, [1.0, 0.6], atol=1e-7)
    solver.update(domain=[Free(2)])
    np.testing.assert_allclose(solver.solve().z, [1.2, 0.4], atol=1e-7)
    solver.update(q=[4, 0])
    np.testing.assert_allclose(solver.solve().z, [0.2, 1.4], atol=1e-7)
    assert [*solver.problem.q, *solver.problem.g] == [4, 0, 1.6]


def test_opening_a_box_makes_a_problem_unbounded():
    solver = Solver(Problem(None, [-1], domain=[Box([0], [1])]))
    assert solver.solve().status is Status.SOLVED
    solver.update(domain=[Box([0], [np.inf])])
    assert solver.solve().status is Status.DUAL_INFEASIBLE


@pytest.mark.parametrize(
    "fault", [{"g": [np.nan]}, {"g": [1, 2]}, {"domain": [Ball(1, size=2)]}, {"domain": []}]
)
def test_a_refused_update_changes_nothing(fault):
    solver = Solver(split(), TIGHT)
    with pytest.raises(ValueError, match=next(iter(fault))):
        solver.update(**{"q": [5, 0], "domain": [Box([0, 0], [0.1, 1])], **fault})
    np.testing.assert_allclose(solver.solve().z, [0.75, 0.25], atol=1e-7)


@pytest.mark.parametrize("precondition", [False, True])
def test_a_warm_start_from_the_optimum_takes_under_ten_steps(precondition):
    optimum = Solver(landing(27), Settings(tolerance=1e-9, precondition=True)).solve()
    solver = Solver(landing(27), Settings(precondition=precondition))
    solver.warm_start(optimum.z, optimum.w)
    assert solver.solve().iterations < 10


def test_a_cold_start_repeats_the_first_solve():
    solver = Solver(landing(25), Settings(precondition=True))
    first = solver.solve()
    solver.cold_start()
    np.testing.assert_array_equal(solver.solve().z, first.z)


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    "options", [{}, {"precondition": True}, {"precondition": True, "newton": False}]
)
def test_every_method_gives_the_papers_verdicts(options, shuffled):
    results = []
    for steps in (24, 25):
        problem = landing(steps)
        stages = np.random.default_rng(0).permutation(2 * steps) if shuffled else range(2 * steps)
        rows = (3 * np.array(stages)[:, None] + np.arange(3)).ravel()
        problem = Problem(
            problem.P, problem.q, problem.H[rows], problem.g[rows], problem.cones, problem.domain
        )
        results.append((problem, Solver(problem, Settings(**options)).solve()))
    (short, proof), (long, optimum) = results
    assert verify_certificate(short, proof.certificate)
    assert np.abs(long.H @ optimum.z - long.g).max() <= 1e-4
    assert 0.35**2 * (optimum.objective + 15 * 9.8**2 / 2) == pytest.approx(251.8591, rel=1e-4)


@pytest.mark.parametrize("limit", [1, 7, 15])
def test_running_out_of_iterations_is_undecided(limit):
    result = Solver(landing(25), Settings(precondition=True)).solve(max_iterations=limit)
    assert (result.status, result.iterations) == (Status.UNDECIDED, limit)


def test_running_out_of_time_is_undecided():
    assert Solver(landing(25), UNREACHABLE).solve(time_limit=0.01).status is Status.UNDECIDED


def test_ctrl_c_ends_a_long_solve_and_other_threads_run_meanwhile():
    solver = Solver(landing(25), UNREACHABLE)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            solver.solve(time_limit=60)
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_long_solve_allocates_no_more_than_a_short_one():
    solver = Solver(landing(25), UNREACHABLE)
    peaks = []
    for iterations in (300, 300, 3000):
        tracemalloc.start()
        solver.solve(max_iterations=iterations)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] <= peaks[1]


def test_the_kernel_for_any_processor_gives_the_papers_landing():
    code = "from pipg_ros.guidance import *; print(plan_landing([6, 6, 15, 2, 2, 2]).objective)"
    environment = {**os.environ, "PIPG_ROS_KERNEL": "baseline"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert float(printed) == pytest.approx(251.8591, rel=1e-4)


def test_plan_landing_gives_each_thread_and_vehicle_a_new_planners_answer():
    vehicles = [None, *(Vehicle(max_speed=speed) for speed in (3, 4, 6, 7, 8))]
    work = [([1 + k % 5, 2, 9 + k % 3, 0, 0, 0], vehicles[k // 40]) for k in range(240)]
    expected = [LandingPlanner(vehicle).plan(start).thrusts for start, vehicle in work]
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            plans = list(pool.map(lambda each: plan_landing(each[0], vehicle=each[1]), work))
    finally:
        sys.setswitchinterval(before)
    for plan, thrusts in zip(plans, expected, strict=True):
        np.testing.assert_array_equal(plan.thrusts, thrusts)


def test_the_manuals_examples_print_what_it_says(capsys):
    page, names = (Path(__file__).parents[2] / "docs" / "solver.md").read_text("utf-8"), {}
    examples = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", page, re.DOTALL)
    assert len(examples) == 2
    for code, printed in examples:
        exec(code, names)
        assert capsys.readouterr().out == printed
