"""ECOS, an interior-point solver for linear objectives."""

from __future__ import annotations

import time

import ecos

from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Options, Structure, Vectors

# Adding 10 marks a verdict as reached at reduced accuracy.
_STATUS = {0: conic.SOLVED, 10: conic.SOLVED, 1: conic.INFEASIBLE, 11: conic.INFEASIBLE}


class Ecos:
    """Its Python interface sets up on every call; that part is timed apart."""

    def __init__(self, structure: Structure, vectors: Vectors, options: Options) -> None:
        if structure.P.nnz:
            raise ValueError("ECOS takes no quadratic objective: pose it as a norm")
        self._structure = structure
        self._options = options

    def solve(self, vectors: Vectors) -> Answer:
        """Take the time from ECOS's own clock."""
        structure = self._structure
        # ECOS scales its arguments in place.
        equalities = {"A": structure.A.copy(), "b": vectors.b.copy()} if len(vectors.b) else {}
        began = time.perf_counter()
        result = ecos.solve(
            vectors.c.copy(),
            structure.G.copy(),
            vectors.h.copy(),
            {"l": structure.linear, "q": list(structure.second_order)},
            verbose=False,
            **equalities,
            **self._options,
        )
        elapsed = time.perf_counter() - began
        info = result["info"]
        status = _STATUS.get(info["exitFlag"], conic.UNDECIDED)
        # After a numerical failure its solve time is uninitialised memory.
        failed = status == conic.UNDECIDED
        seconds = elapsed - info["timing"]["tsetup"] if failed else info["timing"]["tsolve"]
        return Answer(status, result["x"], seconds, info["iter"], info["timing"]["tsetup"])
