"""The ``plan`` verb's output and exit codes."""

import json

import pytest

from benchmarks.landing import oracle
from benchmarks.landing.model import PAPER_START, Model
from pipg_ros.cli.main import main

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
        (["landing", "--params-file", "absent.yaml"], "absent.yaml"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(capsys, arguments, cause):
    assert main(["plan", *arguments]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out
