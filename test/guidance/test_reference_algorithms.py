"""The paper's algorithms as printed, on problems small enough to solve by hand."""

import math

import numpy as np
import pytest

from pipg_ros.cli.main import main
from pipg_ros.guidance import appendix
from pipg_ros.solver import (
    Box,
    Free,
    Nonnegative,
    Problem,
    SecondOrder,
    Settings,
    Solver,
    Status,
    Zero,
)
from pipg_ros.solver.reference import displacement, embedding, pipg
from pipg_ros.solver.reference.guess import last_two


def linear(q, H, g, cones):
    return Problem(np.zeros((len(q), len(q))), q, H, g, cones=cones, domain=[Free(len(q))])


# min x + 2y over x + y >= 1, x >= 0, y >= 0.25. Not symmetric in the sign of K.
FEASIBLE = linear([1, 2], [[1, 1], [1, 0], [0, 1]], [1, 0, 0.25], [Nonnegative(3)])
# x >= 1 and x <= -1.
EMPTY = linear([1], [[1], [-1]], [1, 1], [Nonnegative(2)])
# min -x over x >= 1.
UNBOUNDED = linear([-1], [[1]], [1], [Nonnegative(1)])


def on_a_strip(q, least_sum):
    """min x^2/2 + q'(x, y, t) over 0 <= x, y <= 1 and t >= 0, with x + y >= least_sum, t >= 0."""
    domain = [Box([0, 0, 0], [1, 1, math.inf])]
    H, g = [[1, 1, 0], [0, 0, 1]], [least_sum, 0]
    return Problem(np.diag([1.0, 0, 0]), q, H, g, cones=[Nonnegative(2)], domain=domain)


@pytest.mark.parametrize("algorithm", [embedding, displacement, pipg])
def test_each_algorithm_finds_the_optimum_and_both_kinds_of_infeasibility(algorithm):
    assert algorithm.solve(FEASIBLE, 800, 1e-6).z == pytest.approx([0.75, 0.25], abs=1e-5)
    empty, unbounded = (algorithm.solve(problem, 800, 1e-6) for problem in (EMPTY, UNBOUNDED))
    assert empty.z is None and unbounded.z is None
    assert (empty.primal_infeasible, empty.dual_infeasible) == (True, False)
    assert (unbounded.primal_infeasible, unbounded.dual_infeasible) == (False, True)


@pytest.mark.parametrize("algorithm", [embedding, displacement, pipg])
def test_each_algorithm_takes_equalities_and_a_second_order_cone(algorithm):
    """Three numbers, two of them 3 and 4, and the other their norm."""
    axis = int(np.argmax([SecondOrder(3).project(unit) @ unit for unit in np.eye(3)]))
    H = np.vstack([np.delete(np.eye(3), axis, axis=0), np.eye(3)])
    problem = linear(np.eye(3)[axis], H, [3, 4, 0, 0, 0], [Zero(2), SecondOrder(3)])
    assert algorithm.solve(problem, 800, 1e-6).z[axis] == pytest.approx(5.0, abs=1e-4)


def test_the_embedding_refuses_what_it_cannot_express():
    with pytest.raises(ValueError, match="linear objective"):
        embedding.solve(on_a_strip([0, 0, 0], 1), 10, 1e-6)


def test_the_step_is_the_bound_of_assumption_2():
    # The norm of P is 1 and that of H is sqrt(2).
    expected = (8 - 4 / 0.9) / (math.sqrt(1 + 16 * 2) + 1)
    assert pipg.step_size(on_a_strip([0, 0, 0], 1)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("q", "least_sum", "z_rate", "w_rate"),
    [
        ([0, 1, 1], 1.5, [0, 0, 0], [0, 0]),
        ([0, 1, 1], 5.0, [0, 0, 0], [-3, 0]),
        ([0, 1, -2], 1.5, [0, 0, 2], [0, 0]),
        ([0, 1, -2], 5.0, [0, 0, 2], [-3, 0]),
    ],
    ids=["feasible", "primal infeasible", "dual infeasible", "doubly infeasible"],
)
def test_the_limits_of_the_steps_satisfy_lemma_4(q, least_sum, z_rate, w_rate):
    problem = on_a_strip(q, least_sum)
    alpha = pipg.step_size(problem)
    z_bar, w_bar = assert_lemma_4(problem)
    # By hand: w falls by the shortfall of x + y, and t climbs at its cost's slope.
    assert z_bar == pytest.approx(alpha * np.array(z_rate), abs=1e-8)
    assert w_bar == pytest.approx(alpha * np.array(w_rate), abs=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_lemma_4_holds_on_random_doubly_infeasible_problems(seed):
    random = np.random.default_rng(seed)
    H, root = random.normal(size=(4, 5)), random.normal(size=(3, 3))
    H[:2, 3:], H[2:, 3:] = 0.0, np.abs(H[2:, 3:])
    P = np.zeros((5, 5))
    P[:3, :3] = root @ root.T
    domain = [Box([-1, -1, -1, 0, 0], [1, 1, 1, math.inf, math.inf])]
    q, g = [*random.normal(size=3), -1, -2], [20, -20, *random.normal(size=2)]
    z_bar, w_bar = assert_lemma_4(Problem(P, q, H, g, [Zero(2), Nonnegative(2)], domain))
    assert min(np.linalg.norm(z_bar), np.linalg.norm(w_bar)) > 0.1


def assert_lemma_4(problem):
    alpha, H = pipg.step_size(problem), problem.H
    (z_before, w_before), (z, w) = last_two(pipg.iterate(problem), 1000)
    z_bar, w_bar = z - z_before, w - w_before
    far_along = z + 1e3 * z_bar
    assert problem.project_domain(far_along) == pytest.approx(far_along, abs=1e-5)
    assert problem.project_polar(w_bar) == pytest.approx(w_bar, abs=1e-8)
    assert problem.project_polar(H @ z_bar) == pytest.approx(0, abs=1e-8)
    assert problem.P @ z_bar == pytest.approx(0, abs=1e-8)
    assert problem.q @ z_bar == pytest.approx(-z_bar @ z_bar / alpha, abs=1e-7)
    separation = problem.support(np.round(-H.T @ w_bar, 10)) + problem.g @ w_bar
    assert separation == pytest.approx(-w_bar @ w_bar / alpha, abs=1e-7)
    return z_bar, w_bar


@pytest.mark.parametrize(
    ("build", "argument", "objective"),
    [(appendix.landing, 26, 242.9481), (appendix.corridor, None, 139.1582)],
)
def test_the_appendix_problems_have_clarabels_objectives(build, argument, objective):
    result = Solver(build(argument), Settings(tolerance=1e-6, precondition=True)).solve()
    assert result.status is Status.SOLVED
    assert result.objective == pytest.approx(objective, rel=1e-5)


def test_the_printed_closing_test_calls_a_slow_feasible_landing_infeasible():
    assert pipg.solve(appendix.landing(25), 1000, 1e-4).primal_infeasible


def test_the_figures_verb_draws_both_figures_and_reaches_the_papers_verdicts(tmp_path, capsys):
    assert main(["figures", "--output", str(tmp_path), "--iterations", "50"]) == 0
    printed = capsys.readouterr().out
    for case in ["landing 24", "corridor 1"]:
        assert f"{case}: primal_infeasible" in printed
    for case in ["landing 26", "corridor 0"]:
        assert f"{case}: solved" in printed
    for name in ["paper_landing.png", "paper_corridor.png"]:
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")
