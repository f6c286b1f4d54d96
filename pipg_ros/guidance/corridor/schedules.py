"""Guesses at a good assignment: a way's boxes in order, each for a run of steps."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from pipg_ros.guidance.corridor.description import MAX_STEPS, Corridor, usable_boxes
from pipg_ros.guidance.corridor.gates import Way, short_way
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver.arrays import Array

Schedules = NDArray[np.int_]

_TURN, _END = 0.25, 0.4  # s that a corner, and a start or stop, are taken to cost


def along(way: Way, steps: int, speed: float) -> Schedules:
    """Share the steps among a way's legs, by the time that each takes at top speed."""
    ends = np.cumsum(_durations(way, speed))
    legs = np.searchsorted(ends / ends[-1], (np.arange(steps) + 0.5) / steps)
    legs[-1] = len(ends) - 1
    schedule: Schedules = np.array(way.boxes)[legs]
    return schedule


def rescaled(schedule: Schedules, steps: int) -> Schedules:
    """The same shares of another number of steps."""
    return schedule[np.linspace(0, len(schedule) - 1, steps).round().astype(int)]


def rough_steps(corridor: Corridor, vehicle: Vehicle) -> int:
    """About the fewest that a flight takes."""
    start, goal = np.array(corridor.start), np.array(corridor.goal)
    way = short_way(usable_boxes(corridor, start), start, goal)
    seconds = 0.0 if way is None else _durations(way, vehicle.max_speed).sum()
    return int(np.clip(seconds / corridor.step_time + 2, 2, MAX_STEPS))


def _durations(way: Way, speed: float) -> Array:
    durations: Array = way.lengths / speed + _TURN
    durations[0] += _END
    durations[-1] += _END
    return durations


def neighbours(schedule: Schedules) -> Schedules:
    """Each schedule in which one run gives a step to another: shape (count, steps)."""
    ends = np.flatnonzero(np.append(np.diff(schedule), 1))
    lengths, each = np.diff(ends, prepend=-1), np.eye(len(ends), dtype=int)
    changes = [sign * (a - b) for a, b in combinations(each, 2) for sign in (1, -1)]
    found = [np.repeat(schedule[ends], lengths + change) for change in changes]
    schedules = np.array(found, dtype=int).reshape(-1, len(schedule))
    return schedules[schedules[:, -1] == schedule[-1]]
