"""What the speed limit alone proves: the fewest steps from one box, or point, to another."""

import numpy as np

from pipg_ros.guidance.corridor.cuts import Choices
from pipg_ros.guidance.corridor.gates import overlaps
from pipg_ros.solver.arrays import Array


class Travel:
    """Consecutive samples are at most ``stride`` apart, in boxes at most ``hop`` apart."""

    def __init__(self, boxes: Array, stride: float, hop: float, steps: int) -> None:
        self._boxes, self._stride, self._steps = boxes, stride * (1.0 + 1e-6), steps
        self._touching = overlaps(boxes, hop)[1][..., None]
        self._between = np.array([self._fewest_from(box) for box in boxes])
        self._numbers = np.arange(steps)[:, None]

    def choices(self, start: Array, goal: Array) -> Choices:
        """The boxes in reach of both ends at the end of each step."""
        out, back = (self._fewest_from(np.array([point, point])) for point in (start, goal))
        reachable: Choices = (out <= self._numbers + 1) & (back <= self._numbers[::-1])
        return reachable

    def narrow(self, choices: Choices) -> Choices:
        """Drop the choices that are too far from all that is left to some other step."""
        needed = np.where(choices[..., None], self._between, self._steps).min(axis=1)
        earliest = np.maximum.accumulate(self._numbers + needed)
        latest = np.minimum.accumulate((self._numbers - needed)[::-1])[::-1]
        narrowed: Choices = choices & (earliest <= self._numbers) & (self._numbers <= latest)
        return narrowed

    def _fewest_from(self, source: Array) -> Array:
        """For each box, a lower bound on the steps to it, from growing a box inside each."""
        lower, upper = self._boxes[:, 0], self._boxes[:, 1]
        fewest = np.full(len(lower), self._steps + 1)
        low, high = source[:1], source[1:]
        for count in range(self._steps + 1):
            low, high = np.maximum(low[:, None], lower), np.minimum(high[:, None], upper)
            meets = (low <= high).all(axis=2, keepdims=True)
            if count:
                meets &= self._touching
            reached = np.ravel(meets.any(axis=0))
            fewest[reached] = np.minimum(fewest[reached], count)
            if reached.all():
                break
            low = np.where(meets, low, np.inf).min(axis=0) - self._stride
            high = np.where(meets, high, -np.inf).max(axis=0) + self._stride
        return fewest
