"""The peers are given the same problem that we solve, and the outside check can fail."""

import dataclasses

import numpy as np
import pytest

from benchmarks.cycle import entries as cycle_entries
from benchmarks.cycle import formulation
from benchmarks.cycle.recording import record
from benchmarks.landing import entries, oracle
from benchmarks.landing.formulation import UNKNOWNS
from benchmarks.landing.judge import attempt, judge
from benchmarks.landing.model import PAPER, PAPER_START
from benchmarks.landing.planner import Entry, PeerPlanner
from benchmarks.peers.clarabel import Clarabel
from benchmarks.peers.conic import Answer
from benchmarks.peers.program import Form
from benchmarks.scoring import OURS, Grade, Tally, Trial, fastest_peer, interleave
from benchmarks.speed.cycles import OurCycle
from benchmarks.speed.findings import Race
from benchmarks.trajectories.cases import MODELS, Family
from benchmarks.trajectories.entries import ENTRIES
from benchmarks.trajectories.runners import runner
from pipg_ros.solver import Solver

START = np.array(PAPER_START)
TOO_SHORT = oracle.Case("paper", START, 24, None)
SHORTEST = oracle.Case("paper", START, 25, 251.8591)
FORMS = [
    *map(Form, UNKNOWNS),
    Form("states", weight=0.1, balance=0.5, centred=True),
    Form("spline", norm=True),
    Form("spline", elastic=1e4),
]


@pytest.mark.parametrize("form", FORMS)
def test_every_formulation_is_the_papers_problem(form):
    planner = PeerPlanner(Entry(Clarabel, form))
    assert attempt(planner, TOO_SHORT).grade is Grade.RIGHT
    assert attempt(planner, SHORTEST).grade is Grade.RIGHT


@pytest.mark.parametrize("name", entries.LIBRARIES)
def test_tuned_peers_still_get_the_papers_landing_right(name):
    entry = entries.LIBRARIES[name]
    planner = PeerPlanner(entry)
    assert attempt(planner, SHORTEST).grade is Grade.RIGHT
    expected = Grade.RIGHT if entry.tells_infeasible else Grade.MISSING
    assert attempt(planner, TOO_SHORT).grade is expected


def test_boundary_cases_lie_on_the_side_that_they_are_named_for():
    cases = oracle.cases(range(3)) + oracle.cases_at([12, 20], range(3))
    for case in cases:
        assert (case.objective is None) == (case.kind in ("N* - 1", "just outside", "outside"))


def test_the_check_notices_each_way_of_being_off():
    plan = PeerPlanner(Entry(Clarabel)).plan(START, 25)
    moved = plan.states.copy()
    moved[10, 0] += 2e-4

    def grade(case=SHORTEST, **changes):
        return judge(case, dataclasses.replace(plan, **changes)).grade

    assert grade() is Grade.RIGHT
    assert grade(states=moved) is Grade.INACCURATE
    assert grade(thrusts=plan.thrusts * np.nan) is Grade.INACCURATE
    assert grade(dataclasses.replace(SHORTEST, objective=251.83)) is Grade.INACCURATE
    assert grade(status="undecided") is Grade.MISSING
    assert grade(status="primal_infeasible") is Grade.WRONG
    assert grade(TOO_SHORT) is Grade.WRONG


@pytest.mark.parametrize(
    "limit",
    [
        {"min_thrust": 2.1},
        {"max_thrust": 4.9},
        {"max_speed": 4.9},
        {"max_tilt_deg": 5.0},
        {"approach_deg": 20.0},
    ],
)
def test_the_check_covers_each_limit(limit):
    plan = PeerPlanner(Entry(Clarabel)).plan(START, 25)
    tighter = dataclasses.replace(PAPER, **limit)
    assert tighter.violation(START, plan.states, plan.thrusts) > 0.05


def test_a_replayed_flight_is_the_same_problem_for_us_and_for_a_peer():
    cases = formulation.cases(record(0)[:40])
    solvers = {
        OURS: OurCycle(),
        "peer": formulation.PeerCycle(cycle_entries.LIBRARIES["QOCO"]),
    }
    trials = interleave(solvers, cases, passes=1)
    assert {name: Tally.of(each).right for name, each in trials.items()} == dict.fromkeys(
        solvers, 40
    )
    assert formulation.judge(cases[0], "solved", np.zeros(138), 0.0, 0).grade is Grade.INACCURATE


def test_a_trial_keeps_its_least_time_and_its_worst_grade():
    passes = iter([Trial(Grade.RIGHT, 1.0, 5), Trial(Grade.WRONG, 2.0, 5)])
    assert interleave({"a": lambda _: next(passes)}, [None], 2) == {
        "a": [Trial(Grade.WRONG, 1.0, 5)]
    }


def test_we_are_set_beside_the_fastest_peer_that_is_right():
    def tally(median, p99=10.0, missing=0):
        return Tally(100, median, p99, 1, 0, missing, 0)

    peers = {"fast": tally(2, missing=6), "nearly right": tally(5, missing=5), "slow": tally(9)}
    assert fastest_peer({OURS: tally(1), **peers}) == "nearly right"
    trials = {OURS: [Trial(Grade.RIGHT, 2.0, 1)], "peer": [Trial(Grade.RIGHT, 1.0, 1)]}
    assert Race("", trials).standing()[3:5] == ["peer", "**0.5×** (the peer wins)"]


@pytest.mark.parametrize("title", MODELS)
def test_the_peers_are_given_the_trajectory_that_we_solve_and_its_check_can_fail(title):
    family = Family(MODELS[title])
    case = family.cold_cases(range(1))[0]
    for name in {"Clarabel", "QOCO", "PIQP", "ECOS"} & set(ENTRIES[title]):
        assert runner(family, ENTRIES[title][name])(case).grade is Grade.RIGHT
    z = Solver(family.model.problem(case.g)).solve().z
    assert family.judge(case, Answer("solved", z, 0.0, 0)).grade is Grade.RIGHT
    z[5] += 1e-3
    assert family.judge(case, Answer("solved", z, 0.0, 0)).grade is Grade.INACCURATE
