"""Seeded landing problems and their right answers, from Clarabel at its tight defaults."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from benchmarks.landing.formulation import Landing
from benchmarks.landing.model import PAPER, Model
from benchmarks.landing.planner import Entry, PeerPlanner
from benchmarks.peers import conic
from benchmarks.peers.clarabel import Clarabel
from benchmarks.peers.conic import Array, Structure, Vectors
from benchmarks.peers.program import Form

#: Every start that `random_start` gives can land in this many steps.
LONGEST = 60


@dataclass(frozen=True)
class Case:
    """A landing problem with its optimal cost, or None where it is infeasible."""

    kind: str
    start: Array
    steps: int
    objective: float | None


@functools.cache
def _planner(model: Model) -> PeerPlanner:
    return PeerPlanner(Entry(Clarabel), model)


def optimum(start: ArrayLike, steps: int, model: Model = PAPER) -> float | None:
    """Return the paper's objective for this landing, or None if it is infeasible."""
    plan = _planner(model).plan(np.asarray(start, dtype=float), steps)
    if plan.status not in (conic.SOLVED, conic.INFEASIBLE):
        raise RuntimeError(f"Clarabel has no verdict on {steps} steps from {start!r}")
    return model.objective(plan.thrusts) if plan.status == conic.SOLVED else None


def minimum_steps(start: ArrayLike, model: Model = PAPER, longest: int = LONGEST) -> int | None:
    """Return the fewest steps (two or more) that land, or None if `longest` do not."""
    if optimum(start, longest, model) is None:
        return None
    too_few, enough = 1, longest
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if optimum(start, middle, model) is None:
            too_few = middle
        else:
            enough = middle
    return enough


def random_start(seed: int) -> Array:
    """Return a state in the approach cone, 2 to 25 m high at up to 2 m/s an axis, that can land."""
    random = np.random.default_rng(seed)
    while True:
        height = random.uniform(2.0, 25.0)
        radius = height * math.sqrt(random.uniform())
        bearing = random.uniform(0.0, 2 * math.pi)
        position = [radius * math.cos(bearing), radius * math.sin(bearing), height]
        start = np.concatenate([position, random.uniform(-2.0, 2.0, 3)])
        if optimum(start, LONGEST) is not None:
            return start


@functools.cache
def _landing(steps: int) -> Landing:
    return Landing(steps, Form())


def boundary_scale(start: Array, steps: int) -> float:
    """Return the largest s for which s * start can land in `steps`."""
    program = _landing(steps).program
    structure = program.structure
    on_pad = program.vectors(np.append(np.zeros(6), 1.0))
    per_unit = program.vectors(np.append(start, 0.0))
    size = len(on_pad.c) + 1
    with_scale = Structure(
        sparse.csc_matrix((size, size)),
        sparse.hstack([structure.A, -per_unit.b[:, None]], format="csc"),
        sparse.hstack([structure.G, -per_unit.h[:, None]], format="csc"),
        structure.linear,
        structure.second_order,
    )
    vectors = Vectors(np.append(np.zeros(size - 1), -1.0), on_pad.b, on_pad.h)
    answer = Clarabel(with_scale, vectors, {}).solve(vectors)
    if answer.status != conic.SOLVED:
        raise RuntimeError(f"Clarabel finds no boundary at {steps} steps from {start!r}")
    return float(answer.x[-1])


@functools.cache
def shortest(seed: int) -> Case:
    """Return this seed's start with its minimum number of steps, N*."""
    start = random_start(seed)
    steps = minimum_steps(start)
    assert steps is not None
    return Case("N*", start, steps, optimum(start, steps))


def cases(seeds: Iterable[int]) -> list[Case]:
    """Return five problems a seed: three about its minimum time N*, two astride the boundary.

    For the last two the start is scaled to between 0.1 % and 1 % of the edge of what N* can land.
    """
    found = []
    for seed in seeds:
        start, fewest = shortest(seed).start, shortest(seed).steps
        edge = boundary_scale(start, fewest) * start
        inside, outside = np.random.default_rng([seed, 1]).uniform(0.001, 0.01, 2)
        for kind, state, steps in [
            ("N* - 1", start, fewest - 1),
            ("N*", start, fewest),
            ("N* + 3", start, fewest + 3),
            ("just inside", (1 - inside) * edge, fewest),
            ("just outside", (1 + outside) * edge, fewest),
        ]:
            found.append(Case(kind, state, steps, optimum(state, steps)))
    return found


def cases_at(horizons: Sequence[int], seeds: Iterable[int]) -> list[Case]:
    """Return two problems a seed, astride the boundary of the horizon that is nearest its N*.

    Half of the seeds lie within 1 % of the boundary, and the others within 15 %.
    """
    found = []
    for seed in seeds:
        start, fewest = shortest(seed).start, shortest(seed).steps
        steps = horizons[int(np.argmin(np.abs(np.array(horizons) - fewest)))]
        edge = boundary_scale(start, steps) * start
        margin = np.random.default_rng([seed, 1]).uniform(0.001, 0.01 if seed % 2 else 0.15)
        for kind, state in [("inside", (1 - margin) * edge), ("outside", (1 + margin) * edge)]:
            found.append(Case(kind, state, steps, optimum(state, steps)))
    return found
