"""SCS, a first-order solver with a homogeneous embedding."""

from __future__ import annotations

import numpy as np
import scs

from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Options, Structure, Vectors

# Its "inaccurate" statuses are guesses made when a limit is reached, not verdicts.
_STATUS = {
    scs.SOLVED: conic.SOLVED,
    scs.INFEASIBLE: conic.INFEASIBLE,
    scs.UNBOUNDED: conic.UNBOUNDED,
}


class Scs:
    """Cold by default. With the option `warm_start` it continues from its last solution."""

    def __init__(self, structure: Structure, vectors: Vectors, options: Options) -> None:
        self._structure = structure
        self._rows = conic.stacked(structure)
        self._settings = dict(options)
        self._warm = self._settings.pop("warm_start", False)
        self._solver: scs.SCS | None = None

    def solve(self, vectors: Vectors) -> Answer:
        """Take the time from SCS's own clock, which leaves out its set-up."""
        b = np.concatenate([vectors.b, vectors.h])
        if self._solver is None:
            structure = self._structure
            solver = scs.SCS(
                {"P": structure.P, "A": self._rows, "b": b, "c": vectors.c},
                {"z": len(vectors.b), "l": structure.linear, "q": list(structure.second_order)},
                verbose=False,
                **self._settings,
            )
        else:
            solver = self._solver
            solver.update(b=b, c=vectors.c)
        result = solver.solve(warm_start=solver is self._solver)
        info = result["info"]
        status = _STATUS.get(info["status_val"], conic.UNDECIDED)
        set_up = 0.0 if solver is self._solver else info["setup_time"] / 1e3
        # A workspace remembers the problems that it has solved, so a cold solve needs a new one.
        self._solver = solver if self._warm and status == conic.SOLVED else None
        return Answer(status, result["x"], info["solve_time"] / 1e3, info["iter"], set_up)
