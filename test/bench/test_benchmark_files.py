"""The benchmarks read their problems rightly, and rewrite only their own part of a page."""

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

from benchmarks.general.__main__ import attempt
from benchmarks.general.datasets import load
from benchmarks.general.solvers import SOLVERS
from benchmarks.report import Table, with_tables
from benchmarks.scoring import Grade


@pytest.fixture
def folder(tmp_path):
    """min x² + y² + 3 with x + y ≥ 2 and x ≤ 0.5, which is 5.5; and x + y = 3 in [0, 1]²."""
    for name in ("maros_meszaros", "netlib_infeasible"):
        (tmp_path / name).mkdir()
    quadratic = {
        "P": sparse.csc_matrix(2 * np.eye(2)),
        "q": np.zeros(2, np.uint8),
        "r": 3,
        "A": sparse.csc_matrix([[1.0, 1], [1, 0], [0, 1]]),
        "l": [2, -1e20, -1e20],
        "u": [1e20, 0.5, 1e20],
    }
    savemat(tmp_path / "maros_meszaros/TINY.mat", quadratic)
    (tmp_path / "maros_meszaros/optima.csv").write_text("name,optimum\nTINY,5.5\n")
    linear = {
        "A": sparse.csc_matrix([[1.0, 1]]),
        "b": np.array([3], np.uint8),
        "c": np.ones(2, np.uint8),
        "lo": np.zeros(2, np.uint8),
        "hi": np.ones(2, np.uint8),
    }
    savemat(tmp_path / "netlib_infeasible/lpi_tiny.mat", {"Problem": linear})
    return tmp_path


@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_is_given_the_problem_in_the_file(folder, solver):
    assert [attempt(solver, program, 60.0).grade for program in load(folder)] == [Grade.RIGHT] * 2


def test_rows_and_bounds_both_count_as_violations(folder):
    program = load(folder)[0]
    assert program.violation(np.array([0.5, 1.5])) == 0
    assert program.violation(np.array([0.75, 1.5])) == 0.25
    assert program.violation(np.array([0.5, 0.5])) == 0.5


@pytest.mark.parametrize(
    ("listing", "message"),
    [("name,optimum\n", "no optimum for TINY"), ("name;optimum\nTINY;5,5\n", "name,optimum")],
)
def test_a_bad_list_of_optima_is_named(folder, listing, message):
    (folder / "maros_meszaros/optima.csv").write_text(listing)
    with pytest.raises(ValueError, match=message):
        load(folder)


def test_a_table_replaces_only_what_lies_between_its_markers():
    page = "before\n<!-- a -->\nold\n<!-- /a -->\nafter\n"
    table = Table(["x", "y"], [[1234, 0.012345]])
    rewritten = (
        "before\n<!-- a -->\n\n| x | y |\n|---|---|\n| 1,234 | 0.0123 |\n\n<!-- /a -->\nafter\n"
    )
    assert with_tables(page, {"a": table}) == rewritten
    with pytest.raises(ValueError, match="<!-- b -->"):
        with_tables(page, {"b": table})
