"""OSQP, a first-order solver for quadratic programs."""

from __future__ import annotations

import numpy as np
import osqp
from scipy import sparse

from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Options, Structure, Vectors

STATUS = {
    "solved": conic.SOLVED,
    "primal infeasible": conic.INFEASIBLE,
    "dual infeasible": conic.UNBOUNDED,
}


class Osqp:
    """For equalities and bounds, of which only b changes. It continues from its last solution."""

    def __init__(self, structure: Structure, vectors: Vectors, options: Options) -> None:
        bounds = np.array(conic.as_bounds(structure, vectors))
        bounded = np.isfinite(bounds).any(axis=0)
        self._bounds = bounds[:, bounded]
        identity = sparse.identity(len(vectors.c), format="csr")
        rows = sparse.vstack([structure.A, identity[bounded]], format="csc")
        P = sparse.triu(structure.P, format="csc")
        self._solver, self._fresh = osqp.OSQP(), True
        self._solver.setup(P, vectors.c, rows, *self._limits(vectors), verbose=False, **options)

    def solve(self, vectors: Vectors) -> Answer:
        """Take the time from OSQP's own clock."""
        if not self._fresh:
            lower, upper = self._limits(vectors)
            self._solver.update(l=lower, u=upper)
        result = self._solver.solve(raise_error=False)
        info = result.info
        set_up, self._fresh = info.setup_time if self._fresh else 0.0, False
        status = STATUS.get(info.status, conic.UNDECIDED)
        return Answer(
            status, result.x.copy(), info.solve_time + info.polish_time, info.iter, set_up
        )

    def _limits(self, vectors: Vectors) -> list[conic.Array]:
        return [np.append(vectors.b, side) for side in self._bounds]
