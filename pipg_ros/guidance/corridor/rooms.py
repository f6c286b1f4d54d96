"""A corridor as a place to fly in: its largest boxes, and a flight between any two points."""

import itertools
import math

import numpy as np

from pipg_ros.guidance.corridor.gates import Way
from pipg_ros.solver.arrays import Array

_ENOUGH_ROOMS = 32  # a heap of boxes that all overlap would give thousands


def rooms(boxes: Array) -> Array:
    """The same union, with a box across each opening and none that another holds.

    Where two boxes meet, what they share runs on through both. Their common face is then no wall.
    """
    found = _outermost(boxes)
    for _ in range(math.ceil(math.log2(len(boxes)))):  # each round doubles a straight run
        across = []
        for one, other in itertools.combinations(found, 2):
            low, high = np.maximum(one[0], other[0]), np.minimum(one[1], other[1])
            for axis in range(3) if np.all(low <= high) else ():
                box = np.array([low, high])
                box[:, axis] = min(one[0, axis], other[0, axis]), max(one[1, axis], other[1, axis])
                if np.all(box[0] < box[1]):
                    across.append(box)
        found = _outermost(np.array([*found, *across]))
        if len(found) > _ENOUGH_ROOMS:
            break
    return found


def _outermost(boxes: Array) -> Array:
    boxes = np.unique(boxes, axis=0)
    within = ((boxes[:, 0] <= boxes[:, None, 0]) & (boxes[:, None, 1] <= boxes[:, 1])).all(axis=2)
    outermost: Array = boxes[within.sum(axis=1) == 1]
    return outermost


def stop_and_go(
    way: Way, step: float, speed: float, sink: float, push: float
) -> tuple[Array, list[int]]:
    """States a ``step`` apart that fly each leg from rest to rest, and the box of each step.

    They keep under ``speed``, a rate of ``sink`` and an acceleration of ``push``.
    """
    states, boxes = [np.append(way.points[0], np.zeros(3))[None]], []
    for begin, end, box in zip(way.points[:-1], way.points[1:], way.boxes, strict=True):
        length, drop = math.dist(begin, end), begin[2] - end[2]
        top = min(speed, math.sqrt(push * length), sink * length / drop if drop > 0.0 else speed)
        ramp = max(math.ceil(top / push / step), 1)
        count = ramp + max(math.ceil(length / top / step) if length else 0, ramp)
        ticks = np.arange(count + 1)
        pace = np.minimum(np.minimum(ticks, count - ticks), ramp) / (ramp * (count - ramp))
        gone = np.cumsum(pace[1:] + pace[:-1]) / 2
        move = end - begin
        states.append(np.hstack([begin + np.outer(gone, move), np.outer(pace[1:], move) / step]))
        boxes += [box] * count
    return np.vstack(states), boxes
