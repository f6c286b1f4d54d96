"""Clarabel, an interior-point solver with a homogeneous embedding."""

from __future__ import annotations

import time

import clarabel
import numpy as np
from scipy import sparse

from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Options, Structure, Vectors

_STATUS = {
    "Solved": conic.SOLVED,
    "AlmostSolved": conic.SOLVED,
    "PrimalInfeasible": conic.INFEASIBLE,
    "AlmostPrimalInfeasible": conic.INFEASIBLE,
    "DualInfeasible": conic.UNBOUNDED,
}


class Clarabel:
    """Set up once and updated. It has no warm start."""

    def __init__(self, structure: Structure, vectors: Vectors, options: Options) -> None:
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_threads = 1
        settings.presolve_enable = False  # Presolve forbids updates.
        for name, value in options.items():
            setattr(settings, name, value)
        cones = [
            clarabel.ZeroConeT(len(vectors.b)),
            clarabel.NonnegativeConeT(structure.linear),
            *map(clarabel.SecondOrderConeT, structure.second_order),
        ]
        P, rows = sparse.triu(structure.P, format="csc"), conic.stacked(structure)
        b = np.concatenate([vectors.b, vectors.h])
        began = time.perf_counter()
        self._solver = clarabel.DefaultSolver(P, vectors.c, rows, b, cones, settings)
        self._set_up = time.perf_counter() - began

    def solve(self, vectors: Vectors) -> Answer:
        """Time the call from outside, because Clarabel's own clock includes its set-up."""
        self._solver.update(q=vectors.c, b=np.concatenate([vectors.b, vectors.h]))
        began = time.perf_counter()
        solution = self._solver.solve()
        seconds = time.perf_counter() - began
        status = _STATUS.get(str(solution.status), conic.UNDECIDED)
        set_up, self._set_up = self._set_up, 0.0
        return Answer(status, np.array(solution.x), seconds, solution.iterations, set_up)
