"""Bad input gets an error that names the cause."""

import numpy as np
import pytest
from scipy import sparse

from pipg_ros.solver import (
    Ball,
    Box,
    Cone,
    ConeBall,
    Free,
    HalfSpace,
    Point,
    Problem,
    SecondOrder,
    Settings,
    Solver,
    ThrustSet,
    Zero,
)

GOOD = {"P": np.eye(3), "q": np.zeros(3), "H": np.ones((1, 3)), "g": [1], "cones": [Zero(1)]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"P": np.eye(2)}, r"P has shape \(2, 2\); expected \(3, 3\)"),
        ({"H": np.ones((3, 1))}, r"H has shape \(3, 1\); expected \(1, 3\)"),
        ({"H": np.ones(3)}, r"H has shape \(3,\)"),
        ({"q": np.zeros((3, 1))}, r"q has shape \(3, 1\)"),
        ({"q": ["a", "b", "c"]}, "q must hold real numbers"),
        ({"q": [1j, 0, 0]}, "complex"),
        ({"q": [0, np.nan, 0]}, r"q\[1\] is nan"),
        ({"g": [np.inf]}, r"g\[0\] is inf"),
        ({"H": sparse.csc_matrix([[0, 0, np.nan]])}, r"H\[0, 2\] is nan"),
        ({"P": np.diag([1, np.nan, 1])}, r"P\[1, 1\] is nan"),
        ({"P": np.triu(np.ones((3, 3)))}, "not symmetric"),
        ({"P": np.diag([1, -1e-9, 1])}, r"not positive semidefinite: P\[1, 1\]"),
        ({"P": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, r"not positive semidefinite: P\[0, 1\]"),
        ({"P": [[0, 1, 0], [1, 0, 0], [0, 0, 1]]}, "not positive semidefinite"),
        ({"P": 1.9 * np.eye(3) - 0.9}, "not positive semidefinite.*eigenvalue"),
        ({"cones": [Zero(2)]}, "cones covers 2 rows of H, but there are 1"),
        ({"cones": Zero(1)}, "must be a list"),
        ({"cones": [Free(1)]}, r"cones\[0\] is a Free"),
        ({"domain": [Free(2)]}, "domain covers 2 entries of z, but there are 3"),
    ],
)
def test_a_bad_problem_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        Problem(**{**GOOD, **change})


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Box([0, 2], [1, 1]), "is empty: entry 1"),
        (lambda: Box([np.inf], [np.inf]), "is empty"),
        (lambda: Box([0, 0], [1, 1, 1]), "one length"),
        (lambda: Point([np.nan]), "NaN"),
        (lambda: Ball(-1), "is empty: its radius"),
        (lambda: Ball(np.inf), "infinite radius"),
        (lambda: Ball([1, 2], count=3), "count=3"),
        (lambda: Ball(1, center=[0, np.nan, 0]), "center"),
        (lambda: Cone(45), "radians"),
        (lambda: ConeBall(np.nan, 1), "half_angle of NaN"),
        (lambda: ThrustSet(0.5, [3, 1], 2, count=2), "ThrustSet 1 is empty: its floor"),
        (lambda: HalfSpace([0, 0], 1), "normal is zero"),
        (lambda: SecondOrder(0), "at least 1"),
        (lambda: Zero(1.5), "whole number"),
        (lambda: Settings(tolerance=0), "tolerance"),
        (lambda: Settings(time_limit=np.nan), "time_limit"),
        (lambda: Solver(Problem(**GOOD)).solve(max_iterations=0), "max_iterations"),
        (lambda: Solver(Problem(**GOOD)).warm_start(w=[1, 2]), "w has shape"),
        (lambda: Solver(Problem(**GOOD), scale=[1, 0, 1]), "must be positive"),
        (lambda: Solver(Problem(**GOOD, domain=[Ball(1)]), scale=[1, 2, 1]), "differs"),
    ],
)
def test_a_bad_set_or_setting_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_large_indefinite_cost_is_refused():
    def chain(link):  # Its eigenvalues fill the range 1 ± 2 link.
        return sparse.diags([-link, 1.0, -link], [-1, 0, 1], shape=(2000, 2000))

    Problem(chain(0.5), np.zeros(2000))
    with pytest.raises(ValueError, match="not positive semidefinite"):
        Problem(chain(0.6), np.zeros(2000))
