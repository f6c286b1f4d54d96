"""The paper's corridor to a proved optimum, beside SCIP."""

from __future__ import annotations

import functools
import time

import numpy as np

from benchmarks.corridor import oracle
from benchmarks.landing.model import PAPER
from benchmarks.peers import conic
from benchmarks.peers.conic import Array
from benchmarks.peers.program import TOLERANCE
from benchmarks.scoring import OURS, Trial, grade, interleave
from benchmarks.speed.findings import Effort, Findings, Race, details
from pipg_ros.guidance.corridor import plan_corridor

_SCIP_STATUS = {"optimal": conic.SOLVED, "gaplimit": conic.SOLVED, "infeasible": conic.INFEASIBLE}


def _violation(course: oracle.Course, states: Array, thrusts: Array) -> float:
    """Return the worst violation, with the goal for a pad and the boxes for an approach cone."""
    goal = np.append(course.goal, np.zeros(3))
    start = np.append(course.start, np.zeros(3))
    limits = PAPER.violation(start - goal, states - goal, thrusts, in_cone=False)
    points = states[:, None, :3]
    outside = np.maximum(course.boxes[:, 0] - points, points - course.boxes[:, 1])
    return max(limits, float(outside.max(axis=2).min(axis=1).max()))


def _ours(optimum: float | None, course: oracle.Course) -> Trial:
    began = time.perf_counter()
    plan = plan_corridor()
    seconds = time.perf_counter() - began

    def measure() -> tuple[float, float]:
        assert plan.states is not None and plan.thrusts is not None
        return _violation(course, plan.states, plan.thrusts), float(np.sum(plan.thrusts**2)) / 2

    return Trial(grade(plan.status.value, optimum, measure), seconds, plan.iterations)


def _scip(optimum: float | None, course: oracle.Course) -> Trial:
    program = oracle.scip_model(course)
    oracle.tune(program)
    program.setParam("limits/gap", TOLERANCE)
    began = time.perf_counter()
    program.optimize()
    seconds = time.perf_counter() - began
    status = _SCIP_STATUS.get(program.getStatus(), conic.UNDECIDED)
    # SCIP is taken at its word on the constraints.
    outcome = grade(status, optimum, lambda: (0.0, program.getObjVal()))
    return Trial(outcome, seconds, program.getNLPIterations())


def run(effort: Effort) -> Findings:
    """Race once a pass. Our time includes our set-up; SCIP's leaves out building its model."""
    optimum = oracle.optimum(oracle.PAPER_COURSE)
    solvers = {OURS: functools.partial(_ours, optimum), "SCIP": functools.partial(_scip, optimum)}
    race = Race.of(
        "The paper's corridor", interleave(solvers, [oracle.PAPER_COURSE], effort.passes)
    )
    return Findings([race], {"corridor": details([race])})
