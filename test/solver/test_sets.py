"""Each projection and support function, in NumPy and in the kernel, against its definition."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from pipg_ros.solver import (
    Ball,
    Box,
    Cone,
    ConeBall,
    Free,
    HalfSpace,
    Nonnegative,
    Point,
    Problem,
    SecondOrder,
    Semidefinite,
    Settings,
    Solver,
    Status,
    ThrustSet,
    Zero,
)
from pipg_ros.solver.round_sets import FlooredBall

quick = settings(max_examples=30, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**32 - 1)
angles = st.sampled_from([0.0, math.pi / 2]) | st.floats(0.01, math.pi / 2)
radii = st.just(0.0) | st.floats(0.1, 5.0)
KINDS = ["free", "box", "point", "half-space", "ball", "cone", "cone in ball", "thrust"]
KINDS += ["ball above a floor"]


@st.composite
def described_sets(draw, kind, size=None):
    """A set, and its defining inequalities as a function that is at most zero inside it."""
    size = size or draw(st.integers(1, 5))
    random = np.random.default_rng(draw(seeds))
    center, angle, radius = random.normal(size=size), draw(angles), draw(radii)
    floor = radius * draw(st.sampled_from([-1.0, 0.0, 0.3, 0.9, 1.0]))
    below, above = random.choice([0.0, 1.0, np.inf], (2, size))

    def ball(x):
        return np.linalg.norm(x - center) - radius

    def cone(x):
        *across, height = x - center
        return max(np.linalg.norm(across) * math.cos(angle) - height * math.sin(angle), -height)

    return {
        "free": (Free(size), lambda x: 0.0),
        "box": (
            Box(center - below, center + above),
            lambda x: max(*(center - below - x), *(x - center - above)),
        ),
        "point": (Point(center), lambda x: np.abs(x - center).max()),
        "half-space": (HalfSpace(center, floor), lambda x: center @ x - floor),
        "ball": (Ball(radius, center, size=size), ball),
        "ball above a floor": (
            FlooredBall(radius, -0.7 * floor, center, size=size),
            lambda x: max(ball(x), -0.7 * floor - (x - center)[-1]),
        ),
        "cone": (Cone(angle, center, size=size), cone),
        "cone in ball": (
            ConeBall(angle, radius, center, size=size),
            lambda x: max(ball(x), cone(x)),
        ),
        "thrust": (
            ThrustSet(angle, radius, floor, center, size=size),
            lambda x: max(ball(x), cone(x), floor - (x - center)[-1]),
        ),
    }[kind]


def points(seed, size, count=12):
    """Near and far, and on the axis, where the formulas divide by zero."""
    random = np.random.default_rng(seed)
    scattered = random.normal(size=(count, size)) * random.choice([0.3, 3.0, 30.0], (count, 1))
    return np.vstack([scattered, np.outer([-9.0, 0.0, 9.0], np.eye(size)[-1])])


@pytest.mark.parametrize("kind", KINDS)
class TestEverySet:
    @quick
    @given(st.data(), seeds)
    def test_a_projection_is_the_nearest_member(self, kind, data, seed):
        region, outside = data.draw(described_sets(kind))
        samples = points(seed, region.dimension)
        images = np.array([region.project(x) for x in samples])
        members = np.vstack([images, *(x for x in samples if outside(x) <= 0)])
        for x, image in zip(samples, images, strict=True):
            assert outside(image) <= 1e-9
            assert ((members - image) @ (x - image)).max() <= 1e-8

    @quick
    @given(st.data(), seeds)
    def test_the_support_along_a_normal_is_reached_at_its_foot(self, kind, data, seed):
        region, _ = data.draw(described_sets(kind))
        for x in points(seed, region.dimension):
            image = region.project(x)
            if np.linalg.norm(x - image) > 0.1 * np.linalg.norm(x) + 0.5:
                assert region.support(x - image) == pytest.approx((x - image) @ image, abs=1e-7)

    @quick
    @given(st.data(), seeds)
    def test_the_support_is_what_a_far_point_projects_to(self, kind, data, seed):
        region, _ = data.draw(described_sets(kind))
        for y in points(seed, region.dimension):
            far = region.project(1e9 * y / (np.linalg.norm(y) or 1))
            expected = math.inf if np.linalg.norm(far) > 1e3 else pytest.approx(y @ far, abs=1e-4)
            assert region.support(y) == expected

    @pytest.mark.parametrize("triples", [False, True])
    @quick
    @given(st.data(), seeds)
    def test_the_kernel_projects_as_numpy_does(self, kind, triples, data, seed):
        region, _ = data.draw(described_sets(kind, 3 if triples else None))
        x = points(seed, region.dimension)
        n = x.size
        # With P = I and q = -x the first step from z = x is the projection of x.
        problem = Problem(
            sparse.identity(n),
            -x.ravel(),
            np.zeros((3, n)),
            np.zeros(3),
            [Zero(3)],
            [region] * len(x),
        )
        solver = Solver(problem, Settings(precondition=triples), np.ones(n))
        solver.warm_start(x.ravel())
        z = solver.solve(max_iterations=1).z
        np.testing.assert_allclose(z, problem.project_domain(x.ravel()), atol=1e-12)

    @pytest.mark.parametrize("triples", [False, True])
    @settings(quick, max_examples=10)
    @given(st.data(), seeds)
    def test_the_kernel_separates_just_the_points_outside(self, kind, triples, data, seed):
        region, outside = data.draw(described_sets(kind, 3 if triples else None))
        n = region.dimension
        problem = Problem(None, np.zeros(n), np.eye(n), np.zeros(n), [Zero(n)], [region])
        solver = Solver(problem, Settings(precondition=triples, max_iterations=20_000))
        for x in points(seed, n):
            image = region.project(x)
            for target in (image, image + 0.01 * (x - image)):
                distance = np.linalg.norm(target - image)
                if distance == 0 or (distance > 1e-3 and outside(target) > 0):
                    solver.update(g=target)
                    solver.cold_start()
                    expected = Status.PRIMAL_INFEASIBLE if distance else Status.SOLVED
                    assert solver.solve().status is expected


@pytest.mark.parametrize("count", [1, 3, 4, 9])
@pytest.mark.parametrize("triples", [False, True])
def test_a_batch_is_its_sets_one_after_another(count, triples):
    random = np.random.default_rng(count)
    angle, radius = random.uniform(0.2, 1.4, count), random.uniform(1, 2, count)
    floor, center = radius * random.uniform(0, 1, count), random.normal(size=(count, 3))
    batch = ThrustSet(angle, radius, floor, center, count)
    singles = list(map(ThrustSet, angle, radius, floor, center))
    x = 2 * random.normal(size=(count, 3))
    expected = np.concatenate([one.project(p) for one, p in zip(singles, x, strict=True)])
    n = x.size
    problem = Problem(np.eye(n), -x.ravel(), np.zeros((3, n)), np.zeros(3), [Zero(3)], [batch])

    result = Solver(problem, Settings(tolerance=1e-9, precondition=triples)).solve()

    np.testing.assert_allclose(batch.project(x.ravel()), expected, atol=1e-12)
    np.testing.assert_allclose(result.z, expected, atol=1e-7)
    assert batch.support(x.ravel()) == pytest.approx(sum(map(ThrustSet.support, singles, x)))


def smallest_eigenvalue(x):
    a, b, c = x[0], x[1] / math.sqrt(2), x[2]
    return (a + c) / 2 - math.hypot((a - c) / 2, b)


@pytest.mark.parametrize(
    ("cone", "depth"),
    [
        (Nonnegative(3), np.min),
        (SecondOrder(1), np.min),
        (SecondOrder(4), lambda x: x[0] - np.linalg.norm(x[1:])),
        (Semidefinite(2), smallest_eigenvalue),
    ],
)
@quick
@given(seeds)
def test_a_self_dual_cone_splits_a_point_into_orthogonal_parts(cone, depth, seed):
    n = cone.dimension
    for x in points(seed, n, 2):
        image = cone.project(x)
        assert depth(image) >= -1e-9
        assert depth(image - x) >= -1e-9
        assert image @ (x - image) == pytest.approx(0, abs=1e-9)
    nearest = Problem(np.eye(n), -(x := points(seed, n)[0]), np.eye(n), np.zeros(n), [cone])
    result = Solver(nearest, Settings(tolerance=1e-8)).solve()
    np.testing.assert_allclose(result.z, cone.project(x), atol=1e-5)
