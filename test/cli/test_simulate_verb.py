"""``simulate`` as a user calls it."""

import json

import pytest

from pipg_ros.cli.main import main
from pipg_ros.share import scenario_names


def simulate(capsys, *arguments):
    code = main(["simulate", "--json", "--no-picture", *map(str, arguments)])
    return code, json.loads(capsys.readouterr().out)


def test_the_default_is_the_papers_flight(capsys):
    code, flight = simulate(capsys)
    assert (code, flight["outcome"]) == (0, "landed")
    assert 5.0 < flight["touchdown_time"] < 8.0
    assert flight["miss_distance"] < 0.05
    assert flight["touchdown_speed"] < 0.5


@pytest.mark.parametrize("scenario", scenario_names())
def test_every_scenario_lands(capsys, scenario):
    code, flight = simulate(capsys, "--scenario", scenario)
    assert (code, flight["outcome"]) == (0, "landed")
    # With no camera, the estimate's own error is in the miss and in the speed.
    miss, speed = (0.7, 0.8) if scenario == "gps_drift" else (0.1, 0.5)
    assert flight["miss_distance"] < miss
    assert flight["touchdown_speed"] < speed


@pytest.mark.parametrize("action", ["hold", "silent"])
def test_a_landing_proved_infeasible_exits_3(capsys, tmp_path, action):
    file = tmp_path / "params.yaml"
    file.write_text(f"landing_controller:\n  ros__parameters:\n    on_infeasible: {action}\n")
    code, flight = simulate(capsys, "--params-file", file, "--start", 12, 0, 4, 0, 0, 0)
    assert (code, flight["outcome"], flight["touchdown_time"]) == (3, "infeasible", None)
    assert "cone" in flight["reason"]


def test_a_solver_without_a_budget_exits_4(capsys, tmp_path):
    file = tmp_path / "params.yaml"
    file.write_text("landing_controller:\n  ros__parameters:\n    tuning.max_iterations: 1\n")
    code, flight = simulate(capsys, "--params-file", file)
    assert (code, flight["outcome"]) == (4, "undecided")


@pytest.mark.parametrize(
    ("arguments", "outcome"),
    [(["--start", 0, 0, 1, 0, 0, -5], "crashed"), (["--duration", 1], "timeout")],
)
def test_a_failed_flight_exits_1(capsys, arguments, outcome):
    code, flight = simulate(capsys, *arguments)
    assert (code, flight["outcome"]) == (1, outcome)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["--duration", "nan"], "--duration"), (["--start", *"00", "nan", *"000"], "start")],
)
def test_bad_input_is_named(capsys, arguments, cause):
    assert main(["simulate", *arguments]) == 2
    assert cause in capsys.readouterr().err


def test_the_text_tells_the_phases_and_the_touchdown(capsys):
    assert main(["simulate", "--no-picture", "--start", *"002000"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[2] for line in lines[:-1]] == [
        "approach",
        "descent",
        "touchdown",
        "landed",
    ]
    assert lines[-1].startswith("landed: touchdown after")
