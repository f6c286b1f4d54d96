"""``campaign``: a few flights of each suite meet its targets, and the sums are right."""

import json
import math
from dataclasses import asdict

import pytest

from benchmarks.flights.verdicts import check_verdicts
from benchmarks.landing.oracle import minimum_steps
from pipg_ros.cli.main import main
from pipg_ros.control import Cycle, Phase
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.simulation import SimulatorParameters
from pipg_ros.simulation.campaign import Trial, summarise, within_limits
from pipg_ros.simulation.suites import SUITES, conditions


def campaign(capsys, *arguments):
    code = main(["campaign", "--json", *map(str, arguments)])
    return code, json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("suite", [name for name in SUITES if not SUITES[name].config])
def test_the_first_flights_of_each_suite_land_softly_on_target(capsys, suite):
    if suite == "rotorpy":
        __import__("rotorpy")  # the suite's hook turns its absence into a skip
    code, report = campaign(capsys, suite, "--flights", 3, "--jobs", 1)
    summary = report["summary"]
    assert (code, summary["on_target"]) == (0, 3)
    assert (summary["undecided_cycles"], summary["setpoints_outside_limits"]) == (0, 0)
    assert (summary["infeasible_cycles"] > 0) == (suite == "outside_cone")
    checked, wrong = check_verdicts(report)
    assert (checked, wrong) == (6 if suite == "outside_cone" else 0, [])
    if suite in ("windy", "rotorpy"):
        for flight in report["flights"]:
            start = conditions(suite, flight["seed"], SimulatorParameters()).start
            assert flight["minimum_time"] == pytest.approx(0.2 * minimum_steps(start))
            assert flight["touchdown_time"] <= 1.3 * flight["minimum_time"] + 2.0


@pytest.mark.parametrize("suite", [name for name in SUITES if SUITES[name].config])
def test_the_first_flights_outdoors_and_on_a_real_detector_land_for_good(capsys, suite):
    if SUITES[suite].camera:
        __import__("cv2")  # the suite's hook turns its absence into a skip
    code, report = campaign(capsys, suite, "--flights", 2, "--jobs", 1)
    summary = report["summary"]
    assert (code, summary["landed_in_good_time"]) == (0, 2)
    assert summary["worst_miss"] < SUITES[suite].radius
    assert summary["worst_impact"] < (0.6 if SUITES[suite].camera else 0.8)


def test_simulate_repeats_a_campaigns_flight(capsys):
    (flight,) = campaign(capsys, "--flights", 1, "--seed", 3)[1]["flights"]
    assert main(["simulate", "--campaign", "windy", "--seed", "3", "--json", "--no-picture"]) == 0
    assert json.loads(capsys.readouterr().out)["miss_distance"] == flight["miss_distance"]
    assert main(["simulate", "--campaign", "windy", "--scenario", "windy"]) == 2


def test_the_check_on_verdicts_catches_a_false_one():
    claim = {"start": [6, 6, 15, 2, 2, 2], "steps": 25, "vehicle": asdict(Vehicle())}
    assert check_verdicts({"flights": [{"seed": 9, "refuted": [claim]}]}) == (1, [9])


def test_the_flights_are_the_same_on_any_number_of_processes(capsys):
    one, two = (campaign(capsys, "--flights", 3, "--seed", 7, "--jobs", jobs) for jobs in (1, 2))
    assert one == two
    assert [flight["seed"] for flight in one[1]["flights"]] == [7, 8, 9]


def test_the_conditions_span_the_stated_ranges():
    flights = [conditions("windy", seed, SimulatorParameters()) for seed in range(400)]

    def span(values):
        return min(values), max(values)

    assert span([f.start[2] for f in flights]) == pytest.approx((2, 25), abs=0.3)
    assert span([f.start[5] for f in flights]) == pytest.approx((-2, 2), abs=0.1)
    assert span([f.mass_error for f in flights]) == pytest.approx((-0.15, 0.15), abs=0.01)
    assert span([math.hypot(*f.wind.velocity) for f in flights]) == pytest.approx((0, 3), abs=0.1)
    assert 0.98 < max(math.hypot(*f.start[:2]) / f.start[2] for f in flights) <= 1.0


def test_a_flight_counts_only_for_the_targets_that_it_meets():
    def trial(outcome, time, miss, speed):
        return Trial(0, outcome, time, miss, speed, 5.0, 100, 1, 0, 0, 0, 10.0)

    trials = [
        trial("landed", 8.4, 0.02, 0.3),
        trial("landed", 8.6, 0.12, 0.3),
        trial("landed", 7.0, 0.04, 0.6),
        trial("crashed", 3.0, 0.01, 2.0),
        trial("timeout", None, None, None),
    ]
    summary = summarise(trials, radius=0.1)
    counts = [summary[name] for name in ("flights", "landed", "soft", "on_target", "in_time")]
    assert counts == [5, 3, 2, 1, 2]
    assert (summary["median_miss"], summary["worst_speed"]) == pytest.approx((0.03, 2.0))


@pytest.mark.parametrize("thrust", [(0, 0, 0), (0, 0, 1.99), (0, 0, 5.01), (2.3, 2.3, 3.2)])
def test_a_setpoint_outside_the_limits_is_counted(thrust):
    zero = (0.0, 0.0, 0.0)
    cycle = Cycle(0.0, zero, zero, zero, thrust, Phase.DESCENT, "solved", 1, 0.0, 1.0, "")
    assert not within_limits(cycle, Vehicle())


def test_flights_that_fail_exit_1_and_the_table_names_their_seeds(capsys, tmp_path):
    file = tmp_path / "weak.yaml"
    file.write_text("quadrotor_simulator:\n  ros__parameters:\n    thrust_scale: 0.3\n")
    assert main(["campaign", "--flights", "1", "--seed", "4", "--params-file", str(file)]) == 1
    output = capsys.readouterr()
    assert "4 (crashed)" in output.out
    assert "1/1 flights" in output.err


@pytest.mark.parametrize("option", [("--flights", "0"), ("--jobs", "0"), ("--seed", "-1")])
def test_bad_input_is_named(capsys, option):
    assert main(["campaign", *option]) == 2
    assert option[0].lstrip("-") in capsys.readouterr().err
