"""Seeded starts of each family, with Clarabel's verdict at its default accuracy as the truth."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.peers import conic
from benchmarks.peers.clarabel import Clarabel
from benchmarks.peers.conic import Answer, Array
from benchmarks.scoring import Trial, grade
from benchmarks.trajectories import regulators
from benchmarks.trajectories.descent import Descent
from benchmarks.trajectories.regulators import Regulator
from benchmarks.trajectories.standard import StandardForm

#: The length of a run in closed loop. A regulator's limits bind for about half of it.
CYCLES = 50


@dataclass(frozen=True)
class Case:
    """A start and its optimum, which is None if it is infeasible. A run's `first` starts cold."""

    start: Array
    g: Array
    optimum: float | None
    first: bool = True


class Family:
    """One model, from any start."""

    def __init__(self, model: Regulator | Descent) -> None:
        self.model = model
        self._problem = model.problem(model.offset(model.start(np.random.default_rng(0))))
        self.form = StandardForm(self._problem)
        self._oracle = Clarabel(self.form.structure, self.form.vectors(self._problem.g), {})

    def cold_cases(self, seeds: range) -> list[Case]:
        """For each seed: well inside the farthest feasible start, near it, and past it."""
        cases = []
        for seed in seeds:
            random = np.random.default_rng(seed)
            direction = self.model.start(random)
            inside, outside = self._boundary(direction)
            shares = random.uniform([0.4, 0.8, 1.0], [0.8, 1.0, 1.3]) * [inside, inside, outside]
            cases += [self._solved(share * direction, True)[0] for share in shares]
        return cases

    def runs(self, seeds: range) -> list[Case]:
        """The cycles of a disturbed closed loop for each seed, for as long as they are feasible."""
        cases = []
        for seed in seeds:
            random = np.random.default_rng(seed)
            start = self.model.start(random)
            start *= random.uniform(0.5, 0.9) * self._boundary(start)[0]
            for cycle in range(CYCLES + 1):
                case, z = self._solved(start, cycle == 0)
                if case.optimum is None:
                    break
                cases.append(case)
                start = self.model.advance(start, z, random)
        return cases

    def judge(self, case: Case, answer: Answer) -> Trial:
        """Grade an answer on the standard form. Its time includes any set-up."""

        def measure() -> tuple[float, float]:
            return self.form.violation(case.g, answer.x), self._objective(answer.x)

        outcome = grade(answer.status, case.optimum, measure)
        return Trial(outcome, answer.set_up + answer.seconds, answer.iterations)

    def _objective(self, z: Array) -> float:
        return float(z @ (self._problem.P @ z) / 2 + self._problem.q @ z)

    def _solved(self, start: Array, first: bool) -> tuple[Case, Array]:
        g = self.model.offset(start)
        answer = self._oracle.solve(self.form.vectors(g))
        if answer.status not in (conic.SOLVED, conic.INFEASIBLE):
            raise RuntimeError(f"the oracle has no verdict on {start}")
        optimum = self._objective(answer.x) if answer.status == conic.SOLVED else None
        return Case(start, g, optimum, first), answer.x

    def _boundary(self, direction: Array) -> tuple[float, float]:
        """A feasible and an infeasible multiple of the direction, 3 % apart."""
        inside, outside = 0.7, 30.0
        for _ in range(7):
            middle = math.sqrt(inside * outside)
            answer = self._oracle.solve(self.form.vectors(self.model.offset(middle * direction)))
            inside, outside = (
                (middle, outside) if answer.status == conic.SOLVED else (inside, middle)
            )
        return inside, outside


MODELS: dict[str, Regulator | Descent] = {
    "Masses on springs": regulators.masses(),
    "Quadrotor MPC": regulators.quadrotor(),
    "Unstable MPC": regulators.unstable(),
    "Powered descent": Descent(),
}
