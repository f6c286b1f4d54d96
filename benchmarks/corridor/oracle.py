"""Corridors as the paper poses them, for SCIP, and seeded random ones. No code of ours is used."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyscipopt as scip

from benchmarks.landing.model import PAPER, Model
from benchmarks.peers.conic import Array


@dataclass(frozen=True)
class Course:
    """A flight from rest to rest. `boxes` has shape (count, 2, 3): least and greatest corners."""

    boxes: Array
    start: Array
    goal: Array
    steps: int


PAPER_COURSE = Course(
    np.array([[[0.0, -2, 0], [2, 9, 3]], [[2, -2, 0], [12, 0, 3]]]),
    np.array([1.0, 9.0, 2.5]),
    np.array([12.0, -1.0, 0.5]),
    22,
)


def scip_model(course: Course, model: Model = PAPER, whole_arcs: bool = False) -> scip.Model:
    """Return the mixed-integer problem, with each step in the convex hull of its boxes.

    With two boxes this is the paper's formulation. `whole_arcs` also keeps in a step's box the
    other two control points of its parabola.
    """
    program = scip.Model()
    program.hideOutput()
    dt, slope = model.step, math.tan(math.radians(model.max_tilt_deg))
    position: list[Any] = list(course.start)
    velocity: list[Any] = [0.0] * 3
    costs = []

    def triple(limit: float) -> list[scip.Variable]:
        return [program.addVar(lb=-limit, ub=limit) for _ in range(3)]

    for _ in range(course.steps):
        thrust, cost = triple(model.max_thrust), program.addVar(ub=model.max_thrust**2 / 2)
        program.chgVarLb(thrust[2], model.min_thrust)
        program.addCons(scip.quicksum(u * u for u in thrust) <= 2 * cost)
        program.addCons(thrust[0] ** 2 + thrust[1] ** 2 <= slope**2 * thrust[2] ** 2)
        costs.append(cost)
        reached, moving = triple(1e4), triple(model.max_speed)
        program.addCons(scip.quicksum(v * v for v in moving) <= model.max_speed**2)
        chosen = [program.addVar(vtype="B") for _ in course.boxes]
        program.addCons(scip.quicksum(chosen) == 1)
        for axis in range(3):
            p, v = position[axis], velocity[axis]
            push = thrust[axis] / model.mass - (model.gravity if axis == 2 else 0.0)
            program.addCons(reached[axis] == push * (dt**2 / 2) + p + v * dt)
            program.addCons(moving[axis] == push * dt + v)
            low, high = (
                scip.quicksum(b * wall for b, wall in zip(chosen, walls, strict=True))
                for walls in course.boxes[:, :, axis].T.tolist()
            )
            for point in [reached[axis], *([p, p + v * dt / 2] if whole_arcs else [])]:
                program.addCons(low <= point)
                program.addCons(high >= point)
        position, velocity = reached, moving
    for axis in range(3):
        program.addCons(position[axis] == course.goal[axis])
        program.addCons(velocity[axis] == 0)
    program.setObjective(scip.quicksum(costs))
    return program


def tune(program: scip.Model) -> None:
    """Together these make SCIP about five times as fast on the paper's corridor."""
    program.setHeuristics(scip.SCIP_PARAMSETTING.OFF)
    program.setSeparating(scip.SCIP_PARAMSETTING.OFF)
    program.setParams({"numerics/feastol": 1e-5, "propagating/obbt/freq": -1})


def optimum(course: Course, model: Model = PAPER, whole_arcs: bool = False) -> float | None:
    """Return SCIP's optimal cost, within 1e-5 of it, or None if the course is infeasible."""
    program = scip_model(course, model, whole_arcs)
    program.setParam("limits/gap", 1e-5)
    program.optimize()
    status = program.getStatus()
    if status not in ("optimal", "gaplimit", "infeasible"):
        raise RuntimeError(f"SCIP has no verdict on {course}: {status}")
    return None if status == "infeasible" else float(program.getObjVal())


def random_course(seed: int, most_boxes: int = 4, longest_leg: float = 4.0) -> Course:
    """Return a chain of boxes about a path with right-angled turns and little time to spare."""
    random = np.random.default_rng(seed)
    corner, axis, boxes, length = random.uniform(-5.0, 5.0, 3), 0, [], 0.0
    start = corner
    for _ in range(random.integers(2, most_boxes + 1)):
        axis = (axis + int(random.integers(1, 3))) % 3
        leg = random.uniform(1.5, longest_leg)
        end = corner + np.eye(3)[axis] * leg * random.choice([-1.0, 1.0])
        below, above = random.uniform(0.15, 0.7, (2, 3))
        boxes.append([np.minimum(corner, end) - below, np.maximum(corner, end) + above])
        corner, length = end, length + leg
    steps = round((0.7 + length / 5.0) * random.uniform(0.85, 1.4) / PAPER.step)
    return Course(np.array(boxes), start, corner, steps)


def drawn_course(seed: int) -> Course:
    """Return 5 to 8 halls as a person would draw them, with a little or a lot of time to spare.

    Each turns a right angle, one in five of them up or down, and touches only its neighbours.
    """
    random = np.random.default_rng([seed, 2])
    count, corner, axis, length = int(random.integers(5, 9)), np.zeros(3), 2, 0.0
    boxes: list[Array] = []
    while len(boxes) < count:
        turn = 2 if random.uniform() < 0.2 else int(random.integers(2))
        leg = random.uniform(3.0, 7.0)
        end = corner + np.eye(3)[turn] * leg * random.choice([-1.0, 1.0])
        below, above = random.uniform(0.4, 1.0, (2, 3))
        box = np.array([np.minimum(corner, end) - below, np.maximum(corner, end) + above])
        if turn != axis and all(np.any((box[0] > b[1]) | (b[0] > box[1])) for b in boxes[:-1]):
            boxes.append(box)
            corner, axis, length = end, turn, length + leg
        elif random.uniform() < 0.02:  # walled in: begin again
            boxes, corner, axis, length = [], np.zeros(3), 2, 0.0
    steps = round((1.0 + length / 5.0) * random.uniform(1.1, 2.8) / PAPER.step)
    return Course(np.array(boxes), np.zeros(3), corner, min(steps, 120))
