"""Warm solves on triples, along paths of problems whose solutions are known by construction."""

import numpy as np
import pytest

from pipg_ros.solver import (
    Ball,
    Box,
    ConeBall,
    Problem,
    Settings,
    Solver,
    Status,
    Zero,
    verify_certificate,
)

SETTINGS = Settings(precondition=True, max_iterations=20_000)
TRIPLES, ROWS = 18, 8
SEEDS = range(6)
UP = np.array([0.0, 0.0, 1.0])


def limit(kind, point, side):
    """A bounded set with `point` on its boundary, and the outward normal there."""
    if kind == 0:
        return Ball(2.0, point - 2.0 * side), side
    if kind == 1:
        return Box(point - 3.0, point + np.array([0.0, 3.0, 3.0])), np.eye(3)[0]
    level = np.append(side[:2] / np.linalg.norm(side[:2]), 0.0)
    return ConeBall(np.pi / 4, 9.0, point - 3.0 * (level + UP)), (level - UP) / np.sqrt(2)


def posed(seed, t, reach=2, weight=1.0):
    """The problem at `t` along a smooth path, and its optimum. Limits bind and let go on the way.

    Each variable is in `reach` + 1 rows at most. A third of them cost nothing.
    """
    random = np.random.default_rng(seed)

    def drifting(*shape):
        return np.cos(t) * random.normal(size=shape) + np.sin(t) * random.normal(size=shape)

    first = np.arange(TRIPLES) * ROWS // TRIPLES - reach // 2
    below = np.arange(ROWS)[:, None] - first
    H = np.kron(random.normal(size=below.shape) * (below >= 0) * (below <= reach), np.eye(3))
    domain, z, normal = [], [], []
    for point, side, push in zip(
        drifting(TRIPLES, 3), drifting(TRIPLES, 3), drifting(TRIPLES) - 0.5, strict=True
    ):
        region, outward = limit(random.integers(3), point, side / np.linalg.norm(side))
        domain.append(region)
        z.extend(point + np.clip(push, -1.0, 0.0) * outward)
        normal.extend(max(push, 0.0) * outward)
    P, z = np.diag(np.repeat(np.arange(TRIPLES) % 3, 3) * 1.0), np.array(z)
    q = -P @ z - H.T @ drifting(3 * ROWS) - normal
    problem = Problem(weight * P, weight * q, H, H @ z, [Zero(3 * ROWS)], domain)
    return problem, weight * (z @ P @ z / 2 + q @ z)


def assert_optimal(problem, optimum, result):
    assert result.status is Status.SOLVED
    assert np.abs(problem.H @ result.z - problem.g).max() <= SETTINGS.tolerance
    for region, point in zip(problem.domain, result.z.reshape(-1, 3), strict=True):
        np.testing.assert_allclose(region.project(point), point, atol=1e-12)
    assert result.objective == pytest.approx(optimum, rel=1e-4, abs=1e-4)


def follow(seed, times, scale=None, **shape):
    """Solve along a path, check each answer, and return the warm solves' iterations."""
    solver, iterations = Solver(posed(seed, 0.0, **shape)[0], SETTINGS, scale), []
    solver.solve()
    for t in times:
        problem, optimum = posed(seed, t, **shape)
        solver.update(q=problem.q, g=problem.g, domain=problem.domain)
        result = solver.solve()
        assert_optimal(problem, optimum, result)
        iterations.append(result.iterations)
    return iterations


@pytest.mark.parametrize("scale", [None, np.ones(3 * TRIPLES)])
@pytest.mark.parametrize("reach", [1, 2, 4, 2 * ROWS])
def test_a_small_change_takes_a_few_steps_whatever_the_band(reach, scale):
    iterations = [follow(seed, np.arange(1, 15) * 0.005, scale, reach=reach) for seed in SEEDS]
    assert np.median(iterations) <= 3


@pytest.mark.parametrize("weight", [1e-4, 1.0, 1e6])
def test_a_large_change_is_solved_too(weight):
    for seed in SEEDS:
        follow(seed, [0.1, 0.4, 1.5, 4.0], weight=weight)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_change_past_the_boundary_is_proved_infeasible(seed):
    problem, optimum = posed(seed, 0.0)
    solver = Solver(problem, SETTINGS)
    solver.solve()
    row = np.abs(problem.H.toarray()[0])
    solver.update(g=problem.g + np.eye(3 * ROWS)[0] * 20 * row.sum())  # No set is 20 wide.
    assert verify_certificate(solver.problem, solver.solve().certificate)
    solver.update(g=problem.g)
    assert_optimal(problem, optimum, solver.solve())


@pytest.mark.parametrize("size", [1e3, 1e12, 1e100])
def test_a_wild_warm_start_gives_no_wrong_verdict(size):
    for seed in SEEDS:
        problem, optimum = posed(seed, 0.0)
        solver, random = Solver(problem, SETTINGS), np.random.default_rng(seed)
        solver.warm_start(*(size * random.normal(size=3 * count) for count in (TRIPLES, ROWS)))
        result = solver.solve()
        if size < 1e6 or result.status is not Status.UNDECIDED:
            assert_optimal(problem, optimum, result)


@pytest.mark.parametrize("budget", [1, 2, 5, 9])
def test_a_warm_solve_keeps_to_its_budget_and_ends_within_the_sets(budget):
    solver, (problem, _) = Solver(posed(0, 0.0)[0], SETTINGS), posed(0, 2.0)
    solver.solve()
    solver.update(q=problem.q, g=problem.g, domain=problem.domain)
    result = solver.solve(max_iterations=budget)
    assert (result.status, result.iterations) == (Status.UNDECIDED, budget)
    for region, point in zip(problem.domain, result.z.reshape(-1, 3), strict=True):
        np.testing.assert_allclose(region.project(point), point, atol=1e-12)
