"""From a corridor to its plan, in a given number of steps or the fewest."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pipg_ros.guidance.corridor.budget import Budget
from pipg_ros.guidance.corridor.description import MAX_STEPS, PAPER, Corridor, check_ends
from pipg_ros.guidance.corridor.schedules import rough_steps
from pipg_ros.guidance.corridor.search import ANY_FLIGHT, GAP, Search
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Status
from pipg_ros.solver.arrays import Array

MAX_SOLVES = 10_000
_GLANCE = 30  # solves a box, for a horizon that the search for the fewest steps is only passing
_PROOF_SHARE = 0.7  # of what is left, for proving the fewest steps; the rest lowers the effort


@dataclass(frozen=True)
class CorridorPlan:
    """The verdict and the best flight found; ``solved`` means that it is proved optimal.

    An undecided search may still hold a flight. Without one, its four fields are None.
    """

    status: Status
    objective: float | None
    """Half the sum of the squared thrusts, in N^2."""
    assignment: tuple[int, ...] | None
    """Boxes, counted from 0, for the samples between the start and the goal: the paper's b.
    With ``between_samples`` there is one more, for each is the box of a whole step."""
    states: Array | None
    """Position and velocity at each sample, start and goal included: shape (steps + 1, 6)."""
    thrusts: Array | None
    """Newtons through each step: shape (steps, 3)."""
    lower_bound: float
    """No flight in this many steps costs less. Infinite where there is none."""
    solves: int
    """Convex problems posed, probes included."""
    fixed_by_probing: int
    """How many entries of the assignment probing settled before any branching."""
    iterations: int
    solve_time: float
    """Seconds, set-up included."""
    steps: int = 0
    """The horizon that the status speaks of."""
    too_few_steps: int = 0
    """Where the fewest steps were sought: the most that are proved not to be enough."""


def plan_corridor(
    corridor: Corridor | None = None,
    vehicle: Vehicle | None = None,
    *,
    max_solves: int = MAX_SOLVES,
    time_limit: float = math.inf,
    gap: float = GAP,
    progress: Callable[[CorridorPlan], None] | None = None,
) -> CorridorPlan:
    """Plan the least-effort flight through a corridor; by default the paper's, with its vehicle.

    The plan is solved once no flight is cheaper by more than the share ``gap`` and, where the
    corridor gives no steps, one step fewer is proved infeasible. ``progress`` is shown the
    undecided plan whenever it gets better, and twice a second otherwise.
    """
    corridor = corridor or PAPER
    check_ends(corridor)
    if max_solves < 1:
        raise ValueError(f"max_solves must be at least 1, not {max_solves}")
    if not time_limit > 0.0:
        raise ValueError(f"time_limit must be a positive number of seconds, not {time_limit}")
    if not GAP <= gap <= ANY_FLIGHT:
        raise ValueError(f"gap must be a share from {GAP:g} to {ANY_FLIGHT:g}, not {gap}")
    planner = _Planner(corridor, vehicle or Vehicle(), Budget(max_solves, time_limit), progress)
    return planner.plan(gap)


class _Planner:
    def __init__(
        self,
        corridor: Corridor,
        vehicle: Vehicle,
        budget: Budget,
        progress: Callable[[CorridorPlan], None] | None,
    ) -> None:
        self._corridor, self._vehicle, self._budget = corridor, vehicle, budget
        self._progress = progress
        self._too_few = 0
        self._shortest: Search | None = None  # of those that found a flight

    def plan(self, gap: float) -> CorridorPlan:
        if self._corridor.steps:
            search = self._search(self._corridor.steps)
            return self._plan_of(search, search.run(gap))
        last = self._find_fewest_steps()
        if self._shortest is None:
            proved = self._too_few == MAX_STEPS
            return self._plan_of(last, Status.PRIMAL_INFEASIBLE if proved else Status.UNDECIDED)
        status = self._shortest.run(gap, self._shortest.schedule)
        fewest = self._shortest.steps == self._too_few + 1
        return self._plan_of(self._shortest, status if fewest else Status.UNDECIDED)

    def _find_fewest_steps(self) -> Search:
        """Bisect on quick searches, then work down on full ones. Returns the last.

        A flight can be padded with hovering, so a horizon that is refuted refutes all below it.
        """
        budget, glance = self._budget, _GLANCE * len(self._corridor.boxes) // 6
        self._too_few = failed = 1
        enough, steps = MAX_STEPS + 1, rough_steps(self._corridor, self._vehicle)
        while True:
            search = self._try(steps, min(budget.solves + glance, budget.max_solves), math.inf)
            failed, enough = (steps, enough) if search.best is None else (failed, steps)
            if enough == failed + 1 or budget.spent:
                break
            lower = max((failed + enough) // 2, enough * 5 // 6)
            steps = min(steps * 5 // 4 + 1, MAX_STEPS) if enough > MAX_STEPS else lower
        solves = budget.solves + int(_PROOF_SHARE * (budget.max_solves - budget.solves))
        seconds = budget.elapsed + _PROOF_SHARE * budget.seconds_left
        for steps in range(enough - 1, self._too_few, -1):
            if budget.spent or (search := self._try(steps, solves, seconds)).best is None:
                break
        return search

    def _try(self, steps: int, solves: int, seconds: float) -> Search:
        """Look for any flight, until the budget has come to ``solves`` or ``seconds``."""
        budget, search = self._budget, self._search(steps)
        limits = budget.max_solves, budget.time_limit
        budget.max_solves, budget.time_limit = solves, min(seconds, budget.time_limit)
        status = search.run(ANY_FLIGHT, None if self._shortest is None else self._shortest.schedule)
        budget.max_solves, budget.time_limit = limits
        if status is Status.PRIMAL_INFEASIBLE:
            self._too_few = max(self._too_few, steps)
        elif search.best is not None:
            self._shortest = search
        return search

    def _search(self, steps: int) -> Search:
        corridor = self._corridor
        if steps != corridor.steps:
            corridor = replace(corridor, steps=steps)
        return Search(corridor, self._vehicle, self._budget, self._show)

    def _show(self, search: Search) -> None:
        if self._progress is not None:
            shown = search if search.best is not None else self._shortest or search
            self._progress(self._plan_of(shown, Status.UNDECIDED))

    def _plan_of(self, search: Search, status: Status) -> CorridorPlan:
        reported = slice(None if self._corridor.between_samples else -1)
        objective = assignment = states = thrusts = None
        if search.best is not None and (boxes := search.schedule) is not None:
            objective = search.best.objective
            assignment = tuple(boxes[reported].tolist())
            states, thrusts = search.relaxation.trajectory(search.best)
        return CorridorPlan(
            status=status,
            objective=objective,
            assignment=assignment,
            states=states,
            thrusts=thrusts,
            lower_bound=search.lower_bound,
            solves=self._budget.solves,
            fixed_by_probing=int(np.count_nonzero(search.probed[reported].sum(axis=1) == 1)),
            iterations=self._budget.iterations,
            solve_time=self._budget.elapsed,
            steps=search.steps,
            too_few_steps=self._too_few,
        )
