"""A corridor as users give it, and the boxes that a plan must keep to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipg_ros.parameters import ParameterError, check, parameter
from pipg_ros.solver.arrays import Array

MAX_BOXES = 16
MAX_STEPS = 200
PAPER_BOXES = (0.0, -2.0, 0.0, 2.0, 9.0, 3.0, 2.0, -2.0, 0.0, 12.0, 0.0, 3.0)
_PAPER_START, _PAPER_GOAL = (1.0, 9.0, 2.5), (12.0, -1.0, 0.5)


@dataclass(frozen=True)
class Corridor:
    """A chain of axis-aligned boxes, each touching the next, and a flight from rest to rest.

    Without boxes there is no corridor. The start and goal default to the paper's; where that
    leaves them outside the boxes they count as not given, and the boxes are only a room to fly in.
    """

    boxes: tuple[float, ...] = parameter(
        (),
        "m",
        "The room to fly in. Six numbers a box: the least x, y, z, then the greatest.",
        low=-1e4,
        high=1e4,
    )
    start: tuple[float, ...] = parameter(_PAPER_START, "m", "Where the flight begins.")
    goal: tuple[float, ...] = parameter(_PAPER_GOAL, "m", "Where it comes to rest.")
    steps: int = parameter(
        0, "", "Steps from the start to the goal; 0 for the fewest.", low=0, high=MAX_STEPS
    )
    step_time: float = parameter(0.2, "s", "Length of a step.", low=0.05, high=2.0)
    margin: float = parameter(0.0, "m", "Distance to keep from the walls.", low=0.0, high=100.0)
    between_samples: bool = parameter(
        False, "", "Keep the whole path inside the boxes, not only its sample points."
    )

    def __post_init__(self) -> None:
        check(self)
        if self.steps == 1:
            raise ParameterError("steps must be at least 2, or 0 for the fewest")
        if self.boxes:
            _check_chain(self.boxes)
            for name, default in (("start", _PAPER_START), ("goal", _PAPER_GOAL)):
                if getattr(self, name) != default:
                    _check_end(self, name)
            _check_margin(self)


def holds(corridor: Corridor, point: Sequence[float]) -> bool:
    return bool(np.any(distances(corners(corridor), np.array(point)) == 0.0))


def check_ends(corridor: Corridor) -> None:
    """Raise unless there is a flight to plan: boxes, and a start and a goal in them."""
    if not corridor.boxes:
        raise ValueError("the corridor has no boxes")
    _check_end(corridor, "start")
    _check_end(corridor, "goal")


def corners(corridor: Corridor) -> Array:
    """The boxes as given, shape (boxes, 2, 3): each one's least corner, then its greatest."""
    return np.array(corridor.boxes).reshape(-1, 2, 3)


def distances(boxes: Array, points: Array) -> Array:
    """How far points (..., 3) lie outside each box, along the worst axis: shape (..., boxes)."""
    points = points[..., None, :]
    outside: Array = np.maximum(boxes[:, 0] - points, points - boxes[:, 1]).max(axis=-1)
    return np.maximum(outside, 0.0)


def usable_boxes(corridor: Corridor, start: Sequence[float] | Array) -> Array:
    """The boxes less the margin. A wall nearer than that to the start or goal stays that near."""
    if corridor.margin == 0.0 and not corridor.between_samples:
        return corners(corridor)
    walls = stretched(corners(corridor))
    boxes = walls + np.array([[corridor.margin], [-corridor.margin]])
    for point in np.array([start, corridor.goal]):
        holders = np.flatnonzero(distances(walls, point) == 0.0)
        if len(holders):
            nearest = boxes[holders[np.argmin(distances(boxes[holders], point))]]
            nearest[:] = np.minimum(nearest[0], point), np.maximum(nearest[1], point)
    return boxes


def stretched(boxes: Array) -> Array:
    """The same union, with each box run on through any neighbour that covers its cross-section.

    The face where two boxes meet is then no wall, and a margin does not close it.
    """
    result = boxes.copy()
    for index in range(len(boxes)):
        for other in (index - 1, index + 1):
            if not 0 <= other < len(boxes):
                continue
            neighbour, current = boxes[other], result[index]
            covered = (neighbour[0] <= current[0]) & (current[1] <= neighbour[1])
            if np.count_nonzero(covered) == 2:
                axis = np.argmin(covered)
                current[0, axis] = min(current[0, axis], neighbour[0, axis])
                current[1, axis] = max(current[1, axis], neighbour[1, axis])
    return result


def _check_end(corridor: Corridor, name: str) -> None:
    if not holds(corridor, point := getattr(corridor, name)):
        raise ParameterError(f"{name} {triple(point)} is in none of the boxes: set it within one")


def _check_chain(numbers: tuple[float, ...]) -> None:
    count, spare = divmod(len(numbers), 6)
    if spare:
        raise ParameterError(
            f"boxes has {len(numbers)} numbers, but takes six a box: "
            "x_min, y_min, z_min, x_max, y_max, z_max"
        )
    if count > MAX_BOXES:
        raise ParameterError(f"boxes has {count} boxes, and the limit is {MAX_BOXES}")
    boxes = np.array(numbers).reshape(count, 2, 3)
    for index, axis in np.argwhere(boxes[:, 0] >= boxes[:, 1]):
        low, high = boxes[index, :, axis]
        raise ParameterError(
            f"boxes: box {index} (counted from 0) is empty: its {'xyz'[axis]}_min ({low:g}) "
            f"must be less than its {'xyz'[axis]}_max ({high:g})"
        )
    gaps = _gaps(boxes)
    for index, axis in np.argwhere(gaps > 0.0):
        raise ParameterError(
            f"boxes: box {index} and box {index + 1} (counted from 0) do not touch: "
            f"they are {gaps[index, axis]:g} m apart in {'xyz'[axis]}"
        )


def _check_margin(corridor: Corridor) -> None:
    boxes = usable_boxes(corridor, corridor.start)
    for index, axis in np.argwhere(boxes[:, 0] > boxes[:, 1]):
        raise ParameterError(
            f"margin ({corridor.margin:g} m) leaves no room in box {index} along {'xyz'[axis]}"
        )
    for index, axis in np.argwhere(_gaps(boxes) > 0.0):
        raise ParameterError(
            f"margin ({corridor.margin:g} m) closes the way from box {index} to box {index + 1}: "
            f"let them overlap by twice the margin in {'xyz'[axis]}"
        )


def _gaps(boxes: Array) -> Array:
    """From each box to the next, by axis; negative where they overlap."""
    gaps: Array = np.maximum(boxes[1:, 0] - boxes[:-1, 1], boxes[:-1, 0] - boxes[1:, 1])
    return gaps


def triple(point: Sequence[float]) -> str:
    return f"({', '.join(f'{value:g}' for value in point)})"


PAPER = Corridor(PAPER_BOXES, steps=22)
