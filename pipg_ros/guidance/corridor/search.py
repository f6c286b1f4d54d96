"""Probing, then branch and bound. A choice is dropped only on a certificate or a dual bound."""

import heapq
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from pipg_ros.guidance.corridor.cuts import Choices, CutPool
from pipg_ros.guidance.corridor.relaxation import TOLERANCE, Relaxation
from pipg_ros.guidance.corridor.schedules import Schedules, neighbours
from pipg_ros.guidance.corridor.travel import Travel
from pipg_ros.solver import Result, Status

GAP = 1e-5  # relative: no assignment is cheaper than the optimum by more
PROBE_ITERATIONS = 150
# A node is looked at after each of these. Most are pruned or branched long before they converge.
NODE_ITERATIONS = (100, 200, 400, 1_000, 4_000, 20_000, 100_000)
GUESSES_PER_BOX = 25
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
    """One search, of at most ``max_solves`` convex problems."""

    def __init__(self, relaxation: Relaxation, travel: Travel, max_solves: int) -> None:
        self.best: Result | None = None
        self.solves = 0
        self.iterations = 0
        self._relaxation = relaxation
        self._travel = travel
        self._max_solves = max_solves
        self._cuts = CutPool(relaxation.steps, len(relaxation.boxes))
        self._numbers = itertools.count()
        self._unsettled = math.inf  # the least bound of the nodes given up on

    @property
    def cutoff(self) -> float:
        """An assignment that costs more than this is of no interest."""
        return math.inf if self.best is None else self.best.objective * (1.0 - GAP)

    @property
    def lower_bound(self) -> float:
        """Once the search has ended, no assignment costs less."""
        return min(self.cutoff, self._unsettled)

    def probe(self, choices: Choices) -> Choices:
        """Put a step in a box and relax the rest: a certificate rules that choice out.

        A box is out of reach early and late in the flight, so each is probed inwards from both
        ends, up to the first step that is not refuted. Probing gets half of the solves at most.
        """
        steps = range(self._relaxation.steps)
        for box, order in itertools.product(range(choices.shape[1]), (steps, steps[::-1])):
            for step in order:
                if not choices[step, box]:
                    continue
                if choices[step].sum() == 1 or not self._refute(_fixed(choices, step, box)):
                    break
                choices = choices.copy()
                choices[step, box] = False
        return choices

    def branch_and_bound(self, choices: Choices, guess: Schedules) -> Status:
        """Always take the node of least bound, and from there dive while there is no plan."""
        waiting = sorted(self._expand(Node(0.0, next(self._numbers), choices, None)))
        if waiting:
            self._improve(guess)
        dive: list[Node] = []
        while dive or waiting:
            children = sorted(self._expand(dive.pop() if dive else heapq.heappop(waiting)))
            if self.best is None and children:
                dive.append(children.pop(0))
            for child in children:
                heapq.heappush(waiting, child)
        if self._unsettled < self.cutoff:
            return Status.UNDECIDED
        return Status.PRIMAL_INFEASIBLE if self.best is None else Status.SOLVED

    def _improve(self, schedule: Schedules) -> None:
        """Move a guess's corners a step at a time, the way that the cuts favour.

        This proves nothing, but a good plan found early lets bounds prune.
        """
        boxes = np.arange(len(self._relaxation.boxes))
        candidate, tried = schedule, set()
        for _ in range(GUESSES_PER_BOX * len(boxes)):
            tried.add(candidate.tobytes())
            if not self._pose(candidate[:, None] == boxes, self.best):
                return
            if self._offer(self._solve(GUESS_ITERATIONS)) or self.best is None:
                schedule = candidate
            others = neighbours(schedule)
            others = others[[other.tobytes() not in tried for other in others]]
            refuted, bounds = self._cuts.judge(others)
            hopeful = (refuted == 0.0) & (bounds < self.cutoff)
            if not (len(others) if self.best is None else hopeful.any()):
                return
            candidate = others[np.lexsort((bounds, refuted))[0]]

    def _refute(self, choices: Choices) -> bool:
        if 2 * self.solves >= self._max_solves or not self._pose(choices, None):
            return False
        result = self._relaxation.solve(PROBE_ITERATIONS)
        self.iterations += result.iterations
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
            misfits = np.where(choices, self._relaxation.misfit(result), np.inf)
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
        if self.solves >= self._max_solves:
            return False
        self.solves += 1
        self._relaxation.pose(choices, warm)
        return True

    def _solve(self, iterations: int) -> Result:
        result = self._relaxation.solve(iterations)
        self.iterations += result.iterations
        self._cuts.add(self._relaxation.cut(result))
        return result

    def _offer(self, result: Result) -> bool:
        """Keep a result that fits the boxes, if it is the best so far."""
        least = math.inf if self.best is None else self.best.objective
        better = result.status is Status.SOLVED and result.objective < least
        if better:
            self.best = result
        return better

    def _narrow(self, choices: Choices, known_bound: float) -> tuple[Choices, float]:
        choices, bound = self._cuts.narrow(self._travel.narrow(choices), self.cutoff)
        return choices, max(bound, known_bound)


def _fixed(choices: Choices, step: int, box: int) -> Choices:
    fixed = choices.copy()
    fixed[step] = False
    fixed[step, box] = True
    return fixed
