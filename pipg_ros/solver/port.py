"""A solver whose data change in every cycle of a loop, and are written in place."""

from typing import NamedTuple

import numpy as np

from pipg_ros.solver.arrays import Array
from pipg_ros.solver.result import Status
from pipg_ros.solver.solver import Solver, port_of


class RoundSets(NamedTuple):
    """The parameters of a batch of round sets, one row for each set."""

    half_angle: Array
    radius: Array
    floor: Array
    center: Array


class Port:
    """Write `g` and `sets`, then `load` and `solve`. Every set must be round and bounded.

    This spares a cycle the new sets of `Solver.update` and the new arrays of a `Result`. The
    solver is from then on to be used through the port alone.
    """

    def __init__(self, solver: Solver) -> None:
        problem = solver.problem
        self._port = port_of(solver)
        batches = [np.frombuffer(part._parameters()) for part in problem.domain]  # type: ignore[attr-defined]
        self._port.data[:] = np.concatenate([problem.g, *batches])
        ends = np.cumsum([len(problem.g), *map(len, batches)])
        self.g, *packed = np.split(self._port.data, ends[:-1])
        self.sets = [
            _unpacked(batch, part._piece_size())
            for batch, part in zip(packed, problem.domain, strict=True)
        ]
        self._figures: Array = self._port.answer[:3]
        self.z: Array = self._port.answer[3:]
        """The last solution. A solve that finds none leaves it."""

    def load(self) -> bool:
        """Take what was written. False, and nothing changes, if that is no valid problem."""
        return self._port.load()

    def solve(self, max_iterations: int) -> Status:
        """Go on from the last solve, as `Solver.solve` does."""
        return self._port.solve(max_iterations)

    @property
    def iterations(self) -> int:
        """Of the last solve."""
        return int(self._figures[0])

    @property
    def solve_time(self) -> float:
        """Of the last solve."""
        return float(self._figures[1])

    @property
    def objective(self) -> float:
        """Of the last solution."""
        return float(self._figures[2])


def _unpacked(batch: Array, size: int) -> RoundSets:
    count = len(batch) // (3 + size)
    half_angle, radius, floor = batch[: 3 * count].reshape(3, count)
    return RoundSets(half_angle, radius, floor, batch[3 * count :].reshape(count, size))
