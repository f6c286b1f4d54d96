"""The room that the vehicle may use, and where the pad is in it."""

import numpy as np

from pipg_ros.control.messages import Vector
from pipg_ros.control.sensing.pad.tracker import Pad
from pipg_ros.guidance.corridor.description import Corridor, corners, distances
from pipg_ros.guidance.corridor.rooms import rooms
from pipg_ros.solver.arrays import Array

_UNDERFOOT = 0.25  # m below a floor that still count as on it
_WIDEST_MARGIN = 0.45  # of a box's width


class Room:
    """The union of a corridor's boxes. ``boxes`` has one across each opening too."""

    def __init__(self, corridor: Corridor) -> None:
        self.boxes = rooms(corners(corridor))
        self._down_to_the_ground = self.boxes - [[0.0, 0.0, _UNDERFOOT], [0.0, 0.0, 0.0]]
        self.pad: Pad | None = None
        self.with_pad: list[int] = []

    def place(self, pad: Pad) -> None:
        """Take this cycle's pad."""
        if self.pad is None or pad.position != self.pad.position:
            self.with_pad = self.holding(pad.position)
        self.pad = pad

    def holding(self, point: Vector) -> list[int]:
        """The boxes that a point is in, or else those whose floor it is just under."""
        return self.around(point) or _holding(self._down_to_the_ground, point)

    def around(self, point: Vector) -> list[int]:
        """The boxes that a point is in."""
        return _holding(self.boxes, point)

    def distance(self, point: Vector) -> float:
        """How far a point lies outside, along the worst axis."""
        return float(distances(self.boxes, np.array(point)).min())

    def inside(self, margin: float) -> Array:
        """The boxes less a margin. A wall nearer than that to the pad stays that near above it."""
        inset = np.minimum(margin, _WIDEST_MARGIN * (self.boxes[:, 1] - self.boxes[:, 0]))
        inner: Array = self.boxes + np.stack([inset, -inset], axis=1)
        for box in self.with_pad:
            assert self.pad is not None
            place = self.pad.position[:2]
            inner[box, :, :2] = (
                np.minimum(inner[box, 0, :2], place),
                np.maximum(inner[box, 1, :2], place),
            )
        return inner


def _holding(boxes: Array, point: Vector) -> list[int]:
    return [int(box) for box in np.flatnonzero(distances(boxes, np.array(point)) == 0.0)]
