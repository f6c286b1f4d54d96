"""Guesses at a good assignment: the chain's boxes in order, each for a run of steps."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from pipg_ros.guidance.corridor.description import distances
from pipg_ros.solver.arrays import Array

Schedules = NDArray[np.int_]

TURN = 1.0  # m: the length that a corner is taken to be worth


def along_the_chain(boxes: Array, start: Array, goal: Array, steps: int) -> Schedules:
    """Share the steps by the length of a path through the middles of the overlaps."""
    firsts, lasts = (np.flatnonzero(distances(boxes, point) == 0.0) for point in (start, goal))
    _, first, last = min((abs(a - b), a, b) for a in firsts for b in lasts)
    order = np.linspace(first, last, abs(first - last) + 1).round().astype(int)
    leaving, entering = boxes[order[:-1]], boxes[order[1:]]
    gates = np.maximum(leaving[:, 0], entering[:, 0]) + np.minimum(leaving[:, 1], entering[:, 1])
    lengths = np.linalg.norm(np.diff(np.vstack([start, gates / 2, goal]), axis=0), axis=1) + TURN
    lengths[0] += TURN
    lengths[-1] += TURN
    schedule: Schedules = order[
        np.searchsorted(np.cumsum(lengths) / lengths.sum(), (np.arange(steps) + 0.5) / steps)
    ]
    schedule[-1] = last
    return schedule


def neighbours(schedule: Schedules) -> Schedules:
    """Each schedule in which one run gives a step to another: shape (count, steps)."""
    ends = np.flatnonzero(np.append(np.diff(schedule), 1))
    lengths, each = np.diff(ends, prepend=-1), np.eye(len(ends), dtype=int)
    changes = [sign * (a - b) for a, b in combinations(each, 2) for sign in (1, -1)]
    found = [np.repeat(schedule[ends], lengths + change) for change in changes]
    schedules = np.array(found, dtype=int).reshape(-1, len(schedule))
    return schedules[schedules[:, -1] == schedule[-1]]
