"""Run solvers in turn on the same work, and tally their times and their grades."""

from __future__ import annotations

import enum
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from benchmarks.peers import conic
from benchmarks.peers.program import TOLERANCE

Work = TypeVar("Work")

OURS = "PIPG"
#: The share of answers that a peer must get right to be the one to beat.
PASS_MARK = 0.95


class Grade(enum.Enum):
    """An answer, judged from outside."""

    RIGHT = "right"
    INACCURATE = "inaccurate"
    MISSING = "missing"
    WRONG = "wrong"


@dataclass(frozen=True)
class Trial:
    """One solver on one piece of work."""

    grade: Grade
    seconds: float
    iterations: int


@dataclass(frozen=True)
class Tally:
    """One solver on many. The times include the answers that were not right."""

    count: int
    median_ms: float
    p99_ms: float
    iterations: float
    inaccurate: int
    missing: int
    wrong: int

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> Tally:
        """Summarise some trials."""
        median, p99 = np.percentile([1e3 * trial.seconds for trial in trials], [50, 99])
        grades = [trial.grade for trial in trials]
        return cls(
            len(trials),
            float(median),
            float(p99),
            float(np.median([trial.iterations for trial in trials])),
            grades.count(Grade.INACCURATE),
            grades.count(Grade.MISSING),
            grades.count(Grade.WRONG),
        )

    @property
    def right(self) -> int:
        """How many answers were right."""
        return self.count - self.inaccurate - self.missing - self.wrong


def grade(
    status: str,
    optimum: float | None,
    measure: Callable[[], tuple[float, float]],
    tolerance: float = TOLERANCE,
    smallest_optimum: float = 0.0,
) -> Grade:
    """Judge a verdict against the true optimum, which is None for an infeasible problem.

    `measure` returns the worst violation and the objective of the point that was delivered.
    The objective's error is relative to the optimum, or to `smallest_optimum` if that is larger.
    """
    if status == conic.UNDECIDED:
        return Grade.MISSING
    if optimum is None:
        return Grade.RIGHT if status == conic.INFEASIBLE else Grade.WRONG
    if status != conic.SOLVED:
        return Grade.WRONG
    violation, objective = measure()
    error = abs(objective - optimum) / max(abs(optimum), smallest_optimum)
    accurate = violation <= tolerance and error <= tolerance
    return Grade.RIGHT if accurate else Grade.INACCURATE


def interleave(
    solvers: Mapping[str, Callable[[Work], Trial]], work: Sequence[Work], passes: int
) -> dict[str, list[Trial]]:
    """Give each piece of work to every solver in turn, so that all meet the same load.

    Of the passes over all the work, each trial keeps its least time and its worst grade.
    """
    names = list(solvers)
    attempts: dict[str, list[list[Trial]]] = {name: [[] for _ in work] for name in names}
    for first in range(passes):
        for index, piece in enumerate(work):
            turn = (first + index) % len(names)
            for name in names[turn:] + names[:turn]:
                attempts[name][index].append(solvers[name](piece))
    return {name: [_merged(trials) for trials in attempts[name]] for name in names}


def fastest_peer(tallies: Mapping[str, Tally]) -> str | None:
    """Return the peer with the least median among those that reach the pass mark."""
    passed = [
        name
        for name, tally in tallies.items()
        if not name.startswith(OURS) and tally.right >= PASS_MARK * tally.count
    ]
    return min(passed, key=lambda name: tallies[name].median_ms, default=None)


def _merged(trials: list[Trial]) -> Trial:
    worst = max((trial.grade for trial in trials), key=list(Grade).index)
    return Trial(worst, min(trial.seconds for trial in trials), trials[0].iterations)
