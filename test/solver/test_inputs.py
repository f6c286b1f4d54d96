"""Problems as the users of other solvers write them, at any scale, and solvers as plain objects."""

import copy
import pickle

import numpy as np
import pytest
from scipy import sparse

from pipg_ros.solver import (
    Ball,
    Box,
    Cone,
    ConeBall,
    HalfSpace,
    Nonnegative,
    Problem,
    SecondOrder,
    Settings,
    Solver,
    Status,
    Zero,
    verify_certificate,
)

BOTH_PATHS = pytest.mark.parametrize("precondition", [None, False])
ENDLESS = pytest.mark.parametrize("endless", [np.inf, 1e20, 1e30, float(np.float32(1e20))])


def solve(problem, precondition=None):
    return Solver(problem, Settings(precondition=precondition)).solve(max_iterations=20_000)


@BOTH_PATHS
@pytest.mark.parametrize("far", [1e-9, 1e9, 1e15])
def test_a_far_minimum_is_found(far, precondition):
    free = solve(Problem(np.eye(2), [-far, -2 * far]), precondition)
    np.testing.assert_allclose(free.z, [far, 2 * far], rtol=1e-3)
    on_line = solve(Problem(np.eye(2), [-far, -2 * far], [[1, -3]], [0], [Zero(1)]), precondition)
    np.testing.assert_allclose(on_line.z, [1.5 * far, 0.5 * far], rtol=1e-3)
    assert free.status is on_line.status is Status.SOLVED


@BOTH_PATHS
@pytest.mark.parametrize("weight", [1e-6, 1e-9, 1e-11])
def test_a_light_regulariser_bounds_a_cost(weight, precondition):
    problem = Problem(np.ones((2, 2)) + weight * np.eye(2), [1, -1])
    assert solve(problem, precondition).status in (Status.SOLVED, Status.UNDECIDED)
    assert not verify_certificate(problem, [-1, 1], Status.DUAL_INFEASIBLE)
    assert solve(Problem(np.ones((2, 2)), [1, -1]), precondition).status is Status.DUAL_INFEASIBLE


@BOTH_PATHS
@pytest.mark.parametrize("angle", [1e-6, 1e-9, 1e-11])
def test_rows_that_are_nearly_parallel_still_meet(angle, precondition):
    def rows(slope):
        return Problem(None, [0, 0], [[1, -1], [1, -slope]], [1, 2], [Zero(2)])

    assert solve(rows(1 + angle), precondition).status in (Status.SOLVED, Status.UNDECIDED)
    assert not verify_certificate(rows(1 + angle), [1, -1])
    assert verify_certificate(rows(1), solve(rows(1), precondition).certificate)


def test_rounding_error_in_g_is_no_proof_of_infeasibility():
    problem = Problem(
        None, [1, 1], np.eye(2), [0.3 - 0.1 * 3, 1], [Zero(2)], [Box(0, [np.inf] * 2)]
    )
    assert problem.g[0] < 0
    assert solve(problem).status is Status.SOLVED


@BOTH_PATHS
@ENDLESS
def test_an_endless_right_hand_side_is_no_limit(endless, precondition):
    # a ≥ 1, b ≥ nothing, a + b ≥ 4, and ‖(a, b)‖ ≤ anything.
    H = [[1, 0], [0, 1], [1, 1], [0, 0], [1, 0], [0, 1]]
    g = np.array([1, -endless, 4, -endless, 0, 0])
    problem = Problem(np.eye(2), [0, 0], H, g, [Nonnegative(3), SecondOrder(3)])
    solver = Solver(problem, Settings(tolerance=1e-7, precondition=precondition))
    result = solver.solve()
    np.testing.assert_allclose([*result.z, *result.w], [2, 2, 0, 0, -2, 0, 0, 0], atol=1e-5)
    solver.update(g=g + np.array([2, 0, 0, 0, 0, 0]))
    np.testing.assert_allclose(solver.solve().z, [3, 1], atol=1e-5)
    assert list(solver.problem.g) == [3, -endless, 4, -endless, 0, 0]
    solver.update(g=[3, -endless, 4, -3, 0, 0])
    assert verify_certificate(solver.problem, solver.solve().certificate)
    solver.update(g=[1, 3, 4, -9, 0, 0])
    np.testing.assert_allclose(solver.solve().z, [1, 3], atol=1e-5)
    solver.update(g=g)
    np.testing.assert_allclose(solver.solve().z, [2, 2], atol=1e-5)


@pytest.mark.parametrize(
    ("cone", "g"),
    [(Zero(2), [0, -np.inf]), (Nonnegative(2), [0, np.inf]), (SecondOrder(2), [0, -np.inf])],
)
def test_an_infinity_that_no_point_can_meet_is_refused(cone, g):
    with pytest.raises(ValueError, match=r"g\[1\] is -?inf"):
        Problem(None, [1, 1], np.eye(2), g, [cone])


@BOTH_PATHS
@pytest.mark.parametrize(
    "region",
    [
        Box(-1e20, [1e20] * 3),
        Box(-1e30, [np.inf] * 3),
        Ball(1e20),
        ConeBall(1.5, 1e20),
        HalfSpace([1, 2, 3], 1e20),
        HalfSpace([1, 2, 3], np.inf),
    ],
)
def test_an_endless_set_is_no_limit(region, precondition):
    row = np.array([0.3, -0.7, 0.1])
    contradiction = Problem(None, [0, 0, 0], [row, -3 * row], [1, -2], [Nonnegative(2)], [region])
    assert verify_certificate(contradiction, solve(contradiction, precondition).certificate)
    rising = Problem(None, [0, 0, -1], [[1, 0, 0]], [1], [Zero(1)], [region])
    ray = solve(rising, precondition).certificate
    assert verify_certificate(rising, ray, Status.DUAL_INFEASIBLE)


@pytest.mark.parametrize("rows", [30, 6])
@pytest.mark.parametrize("widened", [False, True])
def test_a_cost_computed_in_single_precision_is_taken(rows, widened):
    for seed in range(5):
        random = np.random.default_rng(seed)
        M = random.normal(size=(rows, 12)).astype(np.float32)
        P = M.T @ np.diag(random.uniform(1, 2, rows).astype(np.float32)) @ M
        assert not np.array_equal(P, P.T)
        best = random.uniform(-0.5, 0.5, 12)
        box = Box(-1, np.ones(12))
        result = solve(Problem(P.astype(float) if widened else P, -P @ best, domain=[box]))
        assert result.status is Status.SOLVED
        assert result.objective == pytest.approx(-best @ P @ best / 2, rel=1e-4)


def mixture(weights=(1.0, 3.0), row=(1.0, 1.0)):
    return Problem(np.diag(weights), [0, 0], [row], [1], [Zero(1)], [Box(0, [9, 9])])


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_has_every_update_and_the_warm_start_and_goes_its_own_way(clone):
    solver = Solver(mixture(), Settings(tolerance=1e-8), scale=[1, 2])
    solver.update(g=[4], domain=[Box(0, [2.5, 9])])
    solver.solve()
    twin = clone(solver)
    solver.update(g=[1])
    result = twin.solve()
    assert (twin.settings, result.iterations) == (solver.settings, 1)
    np.testing.assert_allclose(result.z, [2.5, 1.5], atol=1e-7)
    np.testing.assert_allclose(solver.solve().z, [0.75, 0.25], atol=1e-7)


@BOTH_PATHS
def test_an_update_changes_the_matrices(precondition):
    solver = Solver(mixture(), Settings(tolerance=1e-8, precondition=precondition))
    solver.solve()
    solver.update(H=sparse.csc_matrix([[1.0, 3.0]]))
    np.testing.assert_allclose(solver.solve().z, [0.25, 0.25], atol=1e-7)
    solver.update(P=np.diag([1.0, 1.0]), g=[10])
    np.testing.assert_allclose(solver.solve().z, [1, 3], atol=1e-7)
    solver.update(H=[[0, 2]])
    np.testing.assert_allclose(solver.solve().z, [0, 5], atol=1e-7)
    assert solver.problem.H.toarray().tolist() == [[0, 2]]


@pytest.mark.parametrize(
    "fault", [{"H": [[1, np.nan]]}, {"H": np.eye(2)}, {"P": -np.eye(2)}, {"H": [[1e200, 1e200]]}]
)
def test_a_refused_matrix_changes_nothing(fault):
    solver = Solver(mixture(), Settings(tolerance=1e-8))
    with pytest.raises(ValueError, match=r"^[HP]|too large"):
        solver.update(g=[2], domain=[Box(0, [0.1, 9])], **fault)
    np.testing.assert_allclose(solver.solve().z, [0.75, 0.25], atol=1e-7)


def test_a_matrix_that_the_user_changes_in_a_problem_is_the_one_solved():
    problem = mixture()
    problem.H.data[1] = 3.0
    np.testing.assert_allclose(solve(problem).z, [0.25, 0.25], atol=1e-3)


def test_repeated_and_unsorted_entries_are_added_up():
    arrays = [2.0, 1.0, 0.0, 1.0], [1, 0, 0, 1], [0, 4]
    for H in (sparse.csr_matrix(arrays, (1, 2)), sparse.csr_matrix(arrays, (1, 2)).tocoo()):
        assert Problem(None, [0, 0], H, [0], [Zero(1)]).H.data.tolist() == [1, 3]


@BOTH_PATHS
@pytest.mark.parametrize("half_angle", [0.0, 0.5, np.pi / 2])
class TestAtAConesTip:
    def test_a_ray_may_leave_the_cone_at_rest(self, half_angle, precondition):
        P, domain = np.diag([1.0, 1, 1, 0]), [Cone(half_angle), Box([0], np.inf)]
        problem = Problem(P, [1, 0, 1, -1], [[1, 0, 0, 1]], [0], [Nonnegative(1)], domain)
        ray = solve(problem, precondition).certificate
        assert verify_certificate(problem, ray, Status.DUAL_INFEASIBLE)

    def test_a_problem_with_no_data_is_solved_there(self, half_angle, precondition):
        problem = Problem(
            np.eye(3), [0, 0, 0], np.eye(3), [0, 0, 0], [SecondOrder(3)], [Cone(half_angle)]
        )
        result = solve(problem, precondition)
        assert result.status is Status.SOLVED
        np.testing.assert_allclose(result.z, 0, atol=1e-6)


def unaligned(values):
    return np.frombuffer(b" " + np.array(values, float).tobytes(), offset=1)


@pytest.mark.parametrize(
    "stored",
    [
        lambda values: np.array(values, np.dtype(float).newbyteorder("<")),  # as loadmat gives
        lambda values: np.array(values, np.dtype(float).newbyteorder(">")),
        lambda values: np.repeat(np.array(values, float), 2)[::2],
        unaligned,
    ],
)
def test_how_an_array_is_stored_does_not_matter(stored):
    """The nearest point to (2, −4, 9) with z₀ − z₁ = 2 and z₂ ≤ 1, and then to its mirror image."""
    P, H = sparse.identity(3, format="csr"), sparse.csc_matrix([[1.0, -1.0, 0.0]])
    P.data, H.data = stored(P.data), stored(H.data)
    box = Box(stored([-9, -9, -1]), stored([9, 9, 1]))
    problem = Problem(P, stored([-2, 4, -9]), H, stored([2]), [Zero(1)], [box])
    solver = Solver(problem, scale=stored([1, 1, 1]))
    np.testing.assert_allclose(solver.solve().z, [0, -2, 1], atol=1e-3)
    solver.update(q=stored([2, -4, 9]), g=stored([-2]))
    np.testing.assert_allclose(solver.solve().z, [0, 2, -1], atol=1e-3)
    solver.warm_start(stored([1, 2, 0]), stored([3]))
    np.testing.assert_array_equal(solver.__getstate__()[-1][0], [1, 2, 0])
