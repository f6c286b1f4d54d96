"""Explanations of infeasible landings. Clarabel checks each claim that they make."""

import math
import re

import numpy as np
import pytest

from benchmarks.landing import oracle
from benchmarks.landing.model import PAPER_START, Model
from pipg_ros.guidance.explain import Explainer
from pipg_ros.guidance.vehicle import Vehicle

EXPLAINER = Explainer(Vehicle())
REMEDIES = {
    "approach_deg": r"approach_cone_deg ([\d.]+)",
    "max_speed": r"max_speed ([\d.]+) m/s",
    "max_thrust": r"max_thrust ([\d.]+) N",
    "min_thrust": r"min_thrust ([\d.]+) N",
    "max_tilt_deg": r"max_tilt_deg ([\d.]+)",
}


def remedy_in(text):
    """The changed limits, read from the sentence as a pilot would."""
    advice = text.partition("feasible with ")[2]
    found = {name: re.search(pattern, advice) for name, pattern in REMEDIES.items()}
    return {name: float(match[1]) for name, match in found.items() if match}


def test_the_papers_refuted_landing_names_its_conflict_and_the_earliest_time():
    explanation = EXPLAINER.explain(PAPER_START, 4.0)
    assert explanation.text.startswith("cannot land within 4.0 s: ")
    assert "the earliest landing is 5.0 s" in explanation.text
    assert "max_speed" in explanation.conflict
    assert "approach_cone_deg" not in explanation.conflict


def test_a_long_vertical_descent_blames_speed_in_mid_flight_and_never_tilt():
    explanation = EXPLAINER.explain((0, 0, 60, 0, 0, 0), 10.0)
    assert next(iter(explanation.conflict)) == "max_speed"
    [(first, last)] = explanation.conflict["max_speed"]
    assert first < 3.0 and last > 8.0
    assert "max_tilt_deg" not in explanation.conflict
    fewest = oracle.minimum_steps((0, 0, 60, 0, 0, 0), longest=100)
    assert explanation.earliest_landing == pytest.approx(0.2 * fewest, abs=0.45)


def test_a_short_drop_blames_the_floor_first_and_full_thrust_last():
    conflict = EXPLAINER.explain((0, 0, 3, 0, 0, 0), 1.4).conflict
    assert set(conflict) == {"min_thrust", "max_thrust"}
    assert conflict["min_thrust"][0][0] == 0.0
    assert conflict["min_thrust"][-1][1] <= conflict["max_thrust"][0][0]
    assert conflict["max_thrust"][-1][1] == pytest.approx(1.4)


@pytest.mark.parametrize(
    ("start", "headline", "culprit"),
    [
        ((0, 0, 1, 0, 0, -4.5), "falling too fast to stop above the pad", "max_thrust"),
        ((10, 0, 4, 0, 0, 0), "outside the approach cone (climb 6.0 m", "approach_cone_deg"),
        ((0, 0, 30, 9, 0, 0), "too fast (9.0 m/s)", "max_speed"),
        ((4.8, 0, 5, 4.5, 0, 0), "moving too fast to stay inside", "approach_cone_deg"),
    ],
)
def test_a_hopeless_start_is_named_and_its_remedy_lands(start, headline, culprit):
    assert oracle.minimum_steps(start) is None
    explanation = EXPLAINER.explain(start, 20.0)
    assert explanation.text.startswith(headline)
    assert culprit in explanation.conflict
    assert oracle.optimum(start, 100, Model(**remedy_in(explanation.text))) is not None


def test_a_start_below_the_pad_is_told_to_climb():
    assert EXPLAINER.explain((1, 0, -2, 0, 0, 0), 20.0).text.startswith(
        "2.0 m below the pad: climb 3.0 m to enter the approach cone"
    )


def test_relaxing_what_is_named_makes_a_late_landing_feasible():
    random = np.random.default_rng(0)
    for seed in range(6000, 6040):
        start = oracle.random_start(seed)
        fewest = oracle.minimum_steps(start)
        steps = int(random.integers(max(fewest * 2 // 3, 2), fewest))
        explainer = Explainer(Vehicle(), steps=steps, iterations_per_trial=5000)
        explanation = explainer.explain(start, 0.2 * steps)
        remedy = remedy_in(explanation.text)
        assert 0 < len(remedy) <= len(explanation.conflict), (seed, explanation.text)
        assert oracle.optimum(start, steps, Model(**remedy)) is not None, (seed, explanation.text)


def test_on_the_flight_budget_nearly_all_hopeless_starts_get_a_remedy_and_each_one_lands():
    random, hopeless, remedied = np.random.default_rng(1), 0, 0
    for _ in range(60):
        start = random.uniform([-8, -8, 1, -4, -4, -6], [8, 8, 12, 4, 4, 2])
        text = EXPLAINER.explain(start, 12.0).text
        if oracle.optimum(start, 60) is not None:
            assert text == "", start
            continue
        hopeless += 1
        if remedy := remedy_in(text):
            remedied += 1
            assert oracle.optimum(start, 60, Model(**remedy)) is not None, (start, text)
    assert remedied >= 0.9 * hopeless >= 20


def test_a_feasible_landing_gets_no_explanation():
    assert EXPLAINER.explain(PAPER_START, 5.0).text == ""


def test_a_downdraught_is_taken_into_account():
    # Stopping from 4 m/s takes 1.8 m in still air, and 5.4 m with 3 m/s^2 less to brake with.
    start = (0, 0, 3, 0, 0, -4)
    assert EXPLAINER.explain(start, 10.0).text == ""
    assert "stopping takes 5.4 m" in EXPLAINER.explain(start, 10.0, disturbance=(0, 0, -3)).text


def test_within_the_ground_tolerance_the_cone_stands_on_the_lowest_ground():
    start = (2.8, 0, 2, 0, 0, 0)
    assert EXPLAINER.explain(start, 10.0).text.startswith("outside the approach cone")
    assert Explainer(Vehicle(ground_tolerance=2.0)).explain(start, 10.0).text == ""


def test_no_numbers_make_it_raise():
    random = np.random.default_rng(2)
    values = [0.0, 0.0, 1e-300, 1e-3, 1.0, -1.0, 7.0, 500.0, -9e5, 9e5, 1e300, math.inf, math.nan]
    weights = np.array([8.0] * 10 + [1.0] * 3)
    for _ in range(150):
        numbers = random.choice(values, 10, p=weights / weights.sum())
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            text = EXPLAINER.explain(numbers[:6], numbers[6], disturbance=numbers[7:]).text
        assert text.isascii() and "\n" not in text and not re.search(r"\b(nan|inf)\b", text)
