"""A first flight, a bound, probing, then branch and bound.

A choice is dropped only on a certificate or a dual bound.
"""

import functools
import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pipg_ros.guidance.corridor.budget import Budget
from pipg_ros.guidance.corridor.cuts import Choices, CutPool
from pipg_ros.guidance.corridor.description import Corridor, distances
from pipg_ros.guidance.corridor.gates import forced_gates, short_way
from pipg_ros.guidance.corridor.relaxation import TOLERANCE, Relaxation
from pipg_ros.guidance.corridor.schedules import Schedules, along, neighbours, rescaled
from pipg_ros.guidance.corridor.travel import Travel
from pipg_ros.guidance.corridor.turning import least_effort
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Result, Status

GAP = 1e-5  # relative: no assignment is cheaper than the optimum by more
ANY_FLIGHT = 1.0  # the gap that every flight is within
PROGRESS_PERIOD = 0.5  # s
PROBE_ITERATIONS = 150
# A node is looked at after each of these. Most are pruned or branched long before they converge.
NODE_ITERATIONS = (100, 200, 400, 1_000, 4_000, 20_000, 100_000)
GUESSES_PER_BOX = 25
FRUITLESS_PER_BOX = 4
GUESS_ITERATIONS = 2_000
CLEARLY_OUTSIDE = 0.02  # m: enough to branch on before the solve has converged


@dataclass(order=True)
class Node:
    """The assignments within ``choices``. None costs less than ``bound``."""

    bound: float
    number: int
    choices: Choices = field(compare=False)
    warm: Result | None = field(compare=False)


class Search:
    """The search of one horizon. It tells ``notify`` of its progress, and may be run again."""

    def __init__(
        self,
        corridor: Corridor,
        vehicle: Vehicle,
        budget: Budget,
        notify: Callable[["Search"], None],
    ) -> None:
        self.steps = corridor.steps
        self.relaxation = Relaxation(corridor, vehicle)
        self.best: Result | None = None
        self._corridor, self._vehicle, self._budget = corridor, vehicle, budget
        self._notify = notify
        self._boxes = boxes = self.relaxation.boxes
        self._ends = np.array(corridor.start), np.array(corridor.goal)
        self._stride = vehicle.max_speed * corridor.step_time
        self._hop = 0.0 if corridor.between_samples else self._stride * (1.0 + TOLERANCE)
        self.probed = np.ones((self.steps, len(boxes)), dtype=bool)
        self.probed[-1] = distances(boxes, self._ends[1]) == 0.0
        self._cuts = CutPool(self.steps, len(boxes))
        self._numbers = itertools.count()
        self._gap = GAP
        self._floor = self.steps * vehicle.weight**2 / 2  # from rest to rest, nothing beats a hover
        self._open = 0.0  # the least bound of the nodes that are not closed
        self._unsettled = math.inf  # and of those given up on

    @property
    def cutoff(self) -> float:
        """An assignment that costs more than this is of no interest."""
        return math.inf if self.best is None else self.best.objective * (1.0 - self._gap)

    @property
    def lower_bound(self) -> float:
        """No assignment costs less."""
        least = max(self._floor, min(self.cutoff, self._open, self._unsettled))
        return least if self.best is None else min(least, self.best.objective)

    @property
    def schedule(self) -> Schedules | None:
        """The box of each step of the best flight."""
        return None if self.best is None else self.relaxation.misfit(self.best).argmin(axis=1)

    def run(self, gap: float, hint: Schedules | None = None) -> Status:
        """Find a good flight, bound every flight, and only then set about closing the gap.

        ``hint`` is the schedule of a flight in any number of steps.
        """
        self._gap, self._open, self._unsettled = gap, 0.0, math.inf
        way = short_way(self._boxes, *self._ends) if len(self._boxes) > 2 else None
        if way is not None and len(way.boxes) > 2:  # with fewer corners, probing is quicker
            speed = self._vehicle.max_speed
            self._improve(
                along(way, self.steps, speed) if hint is None else rescaled(hint, self.steps)
            )
            if self.best is not None and not self._done:
                self._raise_floor()
        if not self._done:
            self._probe()
        if not self._done:
            self._branch_and_bound()
        if self.lower_bound < self.cutoff:
            return Status.UNDECIDED
        return Status.PRIMAL_INFEASIBLE if self.best is None else Status.SOLVED

    @property
    def _done(self) -> bool:
        return self._floor >= self.cutoff or self._budget.spent

    @functools.cached_property
    def _travel(self) -> Travel:
        return Travel(self._boxes, self._stride, self._hop, self.steps)

    def _raise_floor(self) -> None:
        gates = forced_gates(self._boxes, *self._ends, self._hop)
        self._floor = least_effort(gates, self._vehicle, self.steps, self._corridor.step_time)
        self._notify(self)

    def _probe(self) -> None:
        """Put a step in a box and relax the rest: a certificate rules that choice out.

        A box is out of reach early and late in the flight, so each is probed inwards from both
        ends, up to the first step that is not refuted. Probing gets half of the solves at most.
        """
        steps, choices = range(self.steps), self.probed
        if len(self._boxes) > 2:
            choices &= self._travel.choices(*self._ends)
        last_solve = (self._budget.solves + self._budget.max_solves) // 2
        for box, order in itertools.product(range(choices.shape[1]), (steps, steps[::-1])):
            for step in order:
                if not choices[step, box]:
                    continue
                if choices[step].sum() == 1 or self._budget.solves >= last_solve:
                    break
                if not self._refute(_fixed(choices, step, box)):
                    break
                choices[step, box] = False

    def _branch_and_bound(self) -> None:
        """Always take the node of least bound, and from there dive while there is no plan."""
        choices = self.probed & self._travel.choices(*self._ends)
        waiting, dive = [Node(0.0, next(self._numbers), choices, None)], list[Node]()
        while (dive or waiting) and self._open < self.cutoff and not self._done:
            children = sorted(self._expand(dive.pop() if dive else heapq.heappop(waiting)))
            if self.best is None and children:
                dive.append(children.pop(0))
            for child in children:
                heapq.heappush(waiting, child)
            self._open = min((node.bound for node in dive + waiting[:1]), default=math.inf)

    def _improve(self, schedule: Schedules) -> None:
        """Move a guess's corners a step at a time, the way that the cuts favour.

        This proves nothing, but a good plan found early lets bounds prune.
        """
        boxes = np.arange(len(self.relaxation.boxes))
        candidate, tried = schedule, set()
        for count in range(GUESSES_PER_BOX * len(boxes)):
            tried.add(candidate.tobytes())
            if not self._pose(candidate[:, None] == boxes, self.best):
                return
            if self._offer(self._solve(GUESS_ITERATIONS)) or self.best is None:
                schedule = candidate
            if self._done or (self.best is None and count >= FRUITLESS_PER_BOX * len(boxes)):
                return
            others = neighbours(schedule)
            others = others[[other.tobytes() not in tried for other in others]]
            refuted, bounds = self._cuts.judge(others)
            hopeful = (refuted == 0.0) & (bounds < self.cutoff)
            if not (len(others) if self.best is None else hopeful.any()):
                return
            candidate = others[np.lexsort((bounds, refuted))[0]]

    def _refute(self, choices: Choices) -> bool:
        if not choices.any(axis=1).all() or not self._pose(choices, None):
            return False
        result = self.relaxation.solve(PROBE_ITERATIONS)
        self._budget.iterations += result.iterations
        return result.status is Status.PRIMAL_INFEASIBLE

    def _expand(self, node: Node) -> list[Node]:
        """Close a node, or return its children."""
        choices, bound = self._narrow(node.choices, node.bound)
        if bound >= self.cutoff:
            return []
        for iterations in NODE_ITERATIONS if self._pose(choices, node.warm) else ():
            result = self._solve(iterations)
            if result.status is Status.PRIMAL_INFEASIBLE:
                return []
            misfits = np.where(choices, self.relaxation.misfit(result), np.inf)
            outside = misfits.min(axis=1)
            step, solved = int(outside.argmax()), result.status is Status.SOLVED
            if outside[step] <= TOLERANCE:
                self._offer(result)
            narrowed, bound = self._narrow(choices, bound)
            if bound >= self.cutoff:
                return []
            if outside[step] > (TOLERANCE if solved else CLEARLY_OUTSIDE):
                boxes = [box for box in np.argsort(misfits[step]) if narrowed[step, box]]
                parts = (self._narrow(_fixed(narrowed, step, box), bound) for box in boxes)
                return [
                    Node(least, next(self._numbers), part, result)
                    for part, least in parts
                    if least < self.cutoff
                ]
        self._unsettled = min(self._unsettled, bound)
        return []

    def _pose(self, choices: Choices, warm: Result | None) -> bool:
        """Pose one more problem, unless the budget is spent."""
        if self._budget.spent:
            return False
        if self._budget.elapsed > self._budget.reported + PROGRESS_PERIOD:
            self._budget.reported = self._budget.elapsed
            self._notify(self)
        self._budget.solves += 1
        self.relaxation.pose(choices, warm)
        return True

    def _solve(self, iterations: int) -> Result:
        result = self.relaxation.solve(iterations, max(self._budget.seconds_left, 1e-6))
        self._budget.iterations += result.iterations
        self._cuts.add(self.relaxation.cut(result))
        return result

    def _offer(self, result: Result) -> bool:
        """Keep a result that fits the boxes, if it is the best so far."""
        least = math.inf if self.best is None else self.best.objective
        better = result.status is Status.SOLVED and result.objective < least
        if better:
            self.best = result
            self._notify(self)
        return better

    def _narrow(self, choices: Choices, known_bound: float) -> tuple[Choices, float]:
        choices, bound = self._cuts.narrow(self._travel.narrow(choices), self.cutoff)
        return choices, max(bound, known_bound)


def _fixed(choices: Choices, step: int, box: int) -> Choices:
    fixed = choices.copy()
    fixed[step] = False
    fixed[step, box] = True
    return fixed
