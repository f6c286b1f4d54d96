"""Where one box leads into another: a short way through, and the gates that no flight avoids."""

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipg_ros.guidance.corridor.description import distances
from pipg_ros.solver.arrays import Array

_TIGHTENINGS = 12


class Way(NamedTuple):
    """Straight legs: leg i runs from ``points[i]`` to ``points[i + 1]`` within ``boxes[i]``."""

    points: Array
    boxes: list[int]

    @property
    def lengths(self) -> Array:
        lengths: Array = np.linalg.norm(np.diff(self.points, axis=0), axis=1)
        return lengths


def overlaps(boxes: Array, reach: float = 0.0) -> tuple[Array, NDArray[np.bool_]]:
    """At [i, j], the part of box j within ``reach`` of box i, and whether there is any."""
    low = np.maximum(boxes[:, None, 0] - reach, boxes[:, 0])
    high = np.minimum(boxes[:, None, 1] + reach, boxes[:, 1])
    return np.stack([low, high], axis=2), np.asarray((low <= high).all(axis=2))


def short_way(boxes: Array, start: Array, goal: Array, inset: float = 0.0) -> Way | None:
    """A way between two points, or None. It keeps ``inset`` from a gate's edges where it can."""
    gates, touching = overlaps(boxes)
    room = np.minimum((gates[:, :, 1] - gates[:, :, 0]) / 2, inset)
    gates = gates + np.stack([room, -room], axis=2)
    holds_goal, seen = distances(boxes, goal) == 0.0, set()
    firsts = np.flatnonzero(distances(boxes, start) == 0.0).tolist()
    # A*, in which each gate is passed at its nearest point.
    waiting = [(math.dist(start, goal), 0.0, [box], tuple(start)) for box in firsts]
    while waiting:
        _, length, order, point = heapq.heappop(waiting)
        if holds_goal[box := order[-1]]:
            return Way(_pulled_taut(gates[order[:-1], order[1:]], start, goal), order)
        if box in seen:
            continue
        seen.add(box)
        for other in np.flatnonzero(touching[box]).tolist():
            entry = tuple(np.clip(point, *gates[box, other]))
            so_far = length + math.dist(point, entry)
            heapq.heappush(
                waiting, (so_far + math.dist(entry, goal), so_far, [*order, other], entry)
            )
    return None


def _pulled_taut(gates: Array, start: Array, goal: Array) -> Array:
    points = np.vstack([start, gates.mean(axis=1), goal])
    for _ in range(_TIGHTENINGS):
        lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)[:, None] + 1e-9
        between = (points[:-2] * lengths[1:] + points[2:] * lengths[:-1]) / (
            lengths[1:] + lengths[:-1]
        )
        points[1:-1] = np.clip((between + points[1:-1]) / 2, gates[:, 0], gates[:, 1])
    return points


def forced_gates(boxes: Array, start: Array, goal: Array, hop: float) -> Array:
    """Boxes, shape (count, 2, 3), that hold a sample of every flight, in order and one each.

    The first is the start and the last the goal. A step may cross a gap of ``hop``. The boxes fall
    into layers by their steps from the start, and a flight leaves each layer for the last time.
    """
    gates, touching = overlaps(boxes, hop)
    layer = behind = distances(boxes, start) == 0.0
    holds_goal = distances(boxes, goal) == 0.0
    found = [np.array([start, start])]
    while layer.any() and not (holds_goal & behind).any():
        onward = holds_goal
        for _ in boxes:  # all that reaches the goal without turning back
            onward = touching[onward].any(axis=0) & ~behind
        ways = gates[touching & layer[:, None] & onward]
        if len(ways):
            found.append(np.array([ways[:, 0].min(axis=0), ways[:, 1].max(axis=0)]))
        layer = touching[layer].any(axis=0) & onward
        behind = ~onward | layer
    if hop and len(found) > 1 and distances(found[-1][None], goal)[0] == 0.0:
        found.pop()  # its sample may be the goal's
    return np.array([*found, [goal, goal]])


def corners_of(gates: Array) -> Array:
    """Each box's eight corners: shape (count, 8, 3)."""
    sides = np.array(list(itertools.product((0, 1), repeat=3)))
    corners: Array = gates[:, sides, np.arange(3)]
    return corners
