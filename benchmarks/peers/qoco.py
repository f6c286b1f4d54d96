"""QOCO, an interior-point solver for embedded use. It has no test for infeasibility."""

from __future__ import annotations

from typing import Any

import numpy as np
import qoco

from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Options, Structure, Vectors


def arguments(structure: Structure, vectors: Vectors) -> tuple[Any, ...]:
    """Return the positional arguments that QOCO and QOCOGEN both take."""
    equalities = len(vectors.b)
    return (
        len(vectors.c),
        len(vectors.h),
        equalities,
        structure.P.copy(),
        vectors.c,
        structure.A.copy() if equalities else None,
        vectors.b if equalities else None,
        structure.G.copy(),
        vectors.h,
        structure.linear,
        len(structure.second_order),
        list(structure.second_order),
    )


class Qoco:
    """Set up once and updated. It has no warm start."""

    def __init__(self, structure: Structure, vectors: Vectors, options: Options) -> None:
        self._solver = qoco.QOCO()
        self._solver.setup(*arguments(structure, vectors), **options)
        self._fresh = True

    def solve(self, vectors: Vectors) -> Answer:
        """Take the time from QOCO's own clock."""
        self._solver.update_vector_data(vectors.c, vectors.b if len(vectors.b) else None, vectors.h)
        result = self._solver.solve()
        # After an update, "solved inaccurately" may speak of the problem before.
        status = conic.SOLVED if result.status == "QOCO_SOLVED" else conic.UNDECIDED
        set_up, self._fresh = result.setup_time_sec if self._fresh else 0.0, False
        return Answer(status, np.array(result.x), result.solve_time_sec, result.iters, set_up)
