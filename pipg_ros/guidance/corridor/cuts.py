"""What earlier solves prove about every assignment of steps to boxes.

For any multipliers w, the least value of the Lagrangian over D is a constant plus one term for
each step, which depends only on that step's box. It bounds the assignment's objective from below.
Without the objective it is the certificate's test: a positive value proves infeasibility.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipg_ros.solver.arrays import Array

Choices = NDArray[np.bool_]
"""Shape (steps, boxes): the boxes that each step may still take."""

CAPACITY = 48
ROUNDING = 1e-9  # relative to the terms of a sum: a smaller excess proves nothing


@dataclass(frozen=True)
class Cut:
    """The value ``constant + sum(costs[step, box of step])`` of an assignment."""

    constant: float
    costs: Array
    bounds_objective: bool


class CutPool:
    """The latest cuts, applied together."""

    def __init__(self, steps: int, boxes: int) -> None:
        self._constants = np.zeros(CAPACITY)
        self._costs = np.zeros((CAPACITY, boxes, steps))
        self._bounds_objective = np.zeros(CAPACITY, dtype=bool)
        self._added = 0

    def add(self, cut: Cut) -> None:
        """Keep a cut, in place of the oldest once the pool is full."""
        size = abs(cut.constant) + np.abs(cut.costs).sum()
        if not math.isfinite(size):
            return
        slot = self._added % CAPACITY
        self._constants[slot] = cut.constant - ROUNDING * size
        self._costs[slot] = cut.costs.T
        self._bounds_objective[slot] = cut.bounds_objective
        self._added += 1

    def judge(self, assignments: NDArray[np.int_]) -> tuple[Array, Array]:
        """For each row, how plainly it is refuted (0 if it is not), and its bound."""
        picked = self._costs[:, assignments, np.arange(assignments.shape[1])]
        values, is_bound = self._constants + picked.sum(axis=2).T, self._bounds_objective
        return (
            values.max(axis=1, where=~is_bound, initial=0.0),
            values.max(axis=1, where=is_bound, initial=0.0),
        )

    def narrow(self, choices: Choices, cutoff: float) -> tuple[Choices, float]:
        """Drop each choice proved infeasible or dearer than ``cutoff``, and bound the rest.

        The bound is infinite where nothing is left.
        """
        used = slice(min(self._added, CAPACITY))
        costs, is_bound = self._costs[used], self._bounds_objective[used]
        ceilings = np.where(is_bound, cutoff, 0.0)
        while choices.any(axis=1).all():
            cheapest = np.where(choices.T, costs, np.inf).min(axis=1)
            values = self._constants[used] + cheapest.sum(axis=1)
            affordable = cheapest + (ceilings - values)[:, None]
            dropped = choices & (costs > affordable[:, None]).any(axis=0).T
            if not dropped.any():
                return choices, float(values.max(where=is_bound, initial=0.0))
            choices = choices & ~dropped
        return choices, math.inf
