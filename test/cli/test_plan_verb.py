"""The ``plan`` verb's output and exit codes."""

import json

import numpy as np
import pytest

from benchmarks.corridor.oracle import Course, optimum
from benchmarks.landing import oracle
from benchmarks.landing.model import PAPER_START, Model
from pipg_ros.cli.main import main
from pipg_ros.guidance.corridor.budget import Budget
from pipg_ros.guidance.explain import Explainer
from pipg_ros.guidance.vehicle import Vehicle

LANDING = ["plan", "landing", "--start", "6", "6", "15", "2", "2", "2"]


def run_json(capsys, *arguments):
    code = main([*map(str, arguments), "--json"])
    return code, json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def write_parameters(folder, text):
    path = folder / "parameters.yaml"
    path.write_text(f"landing_controller:\n  ros__parameters:\n    {text}\n")
    return path


def test_a_landing_without_steps_takes_the_minimum_time(capsys):
    code, facts = run_json(capsys, *LANDING)
    assert (code, facts["status"], facts["steps"]) == (0, "solved", 25)
    assert facts["objective"] == pytest.approx(251.8591, rel=1e-4)
    assert facts["iterations"] > 0
    assert facts["solve_time"] > 0


def test_a_refuted_landing_exits_with_3_and_has_no_objective(capsys):
    code, facts = run_json(capsys, *LANDING, "--steps", 24)
    assert (code, facts["status"], facts["steps"]) == (3, "primal_infeasible", 24)
    assert facts["objective"] is None
    assert facts["reason"].startswith("cannot land within 4.8 s: max_speed")
    assert "the earliest landing is 5.0 s" in facts["reason"]


def test_a_start_that_can_never_land_gets_the_controllers_own_reason(capsys):
    start = (0, 0, 1, 0, 0, -4.5)
    assert main(["plan", "landing", "--start", *map(str, start)]) == 3
    assert Explainer(Vehicle()).explain(start, 20.0).text in capsys.readouterr().out


def test_the_corridor_is_the_papers_by_default(capsys):
    code, facts = run_json(capsys, "plan", "corridor")
    assert (code, facts["status"], facts["assignment"]) == (0, "solved", [0] * 10 + [1] * 11)
    assert facts["objective"] == pytest.approx(164.7740, abs=5e-4)
    assert 21 < facts["solves"] <= 42


@pytest.mark.parametrize(
    ("options", "code", "status"),
    [
        (["--steps", 21], 3, "primal_infeasible"),
        (["--max-solves", 1], 4, "undecided"),
        (["--time-limit", 1e-9], 4, "undecided"),
    ],
)
def test_a_corridor_without_an_optimum_says_what_to_raise(capsys, options, code, status):
    exit_code, facts = run_json(capsys, "plan", "corridor", *options)
    assert (exit_code, facts["status"]) == (code, status)
    assert f"raise {options[0]}" in facts["reason"]


def test_a_users_boxes_come_from_the_parameter_file(capsys, tmp_path):
    boxes = [[[0, 0, 0], [3, 1, 1]], [[2, 0, 0], [3, 3, 1]], [[2, 2, 0], [3, 3, 3]]]
    course = Course(np.array(boxes, dtype=float), np.full(3, 0.5), np.full(3, 2.5), 10)
    corridor = f"boxes: {np.ravel(boxes).tolist()}, start: [.5, .5, .5], goal: [2.5, 2.5, 2.5]"
    path = write_parameters(tmp_path, f"corridor: {{{corridor}, steps: 10}}")
    _, facts = run_json(capsys, "plan", "corridor", "--params-file", path)
    assert facts["objective"] == pytest.approx(optimum(course), rel=1e-4)


def test_a_long_search_says_how_it_stands(capsys, monkeypatch):
    monkeypatch.setattr(Budget, "elapsed", property(lambda budget: 0.05 * budget.solves))
    assert main(["plan", "corridor", "--steps", "0", "--json"]) == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out)["steps"] == 22
    assert printed.err.startswith("   1 s ") and " steps " in printed.err


def test_the_text_gives_the_time_and_the_objective(capsys):
    assert main([*LANDING, "--steps", "26"]) == 0
    text = capsys.readouterr().out
    assert "26 (5.2 s)" in text
    assert "242.9" in text


def test_the_vehicle_comes_from_the_controllers_parameter_file(capsys, tmp_path):
    path = write_parameters(tmp_path, "vehicle: {max_speed: 4}")
    _, facts = run_json(capsys, *LANDING, "--params-file", path)
    assert facts["steps"] == oracle.minimum_steps(PAPER_START, Model(max_speed=4.0))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["landing", "--start", "0", "0", "nan", "0", "0", "0"], "start"),
        (["landing", "--steps", "0"], "steps"),
        (["corridor", "--steps", "100000"], "steps"),
        (["corridor", "--margin", "-1"], "margin"),
        (["corridor", "--max-solves", "0"], "max_solves"),
        (["corridor", "--time-limit", "nan"], "time_limit"),
        (["corridor", "--gap", "2"], "gap"),
        (["landing", "--params-file", "absent.yaml"], "absent.yaml"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(capsys, arguments, cause):
    assert main(["plan", *arguments]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out
