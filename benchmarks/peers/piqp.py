"""PIQP, a proximal interior-point solver for quadratic programs, with a solver for stages."""

from __future__ import annotations

import piqp
from scipy import sparse

from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Options, Structure, Vectors

_STATUS = {
    "PIQP_SOLVED": conic.SOLVED,
    "PIQP_PRIMAL_INFEASIBLE": conic.INFEASIBLE,
    "PIQP_DUAL_INFEASIBLE": conic.UNBOUNDED,
}


class Piqp:
    """For equalities and bounds, of which only b changes. It has no warm start."""

    def __init__(self, structure: Structure, vectors: Vectors, options: Options) -> None:
        self._solver = solver = piqp.SparseSolver()
        solver.settings.compute_timings = True
        for name, value in options.items():
            setting = getattr(piqp.KKTSolver, value) if name == "kkt_solver" else value
            setattr(solver.settings, name, setting)
        lower, upper = conic.as_bounds(structure, vectors)
        P = sparse.triu(structure.P, format="csc")
        solver.setup(P, vectors.c, structure.A, vectors.b, x_l=lower, x_u=upper)
        self._fresh = True

    def solve(self, vectors: Vectors) -> Answer:
        """Take the time from PIQP's own clock."""
        if not self._fresh:
            self._solver.update(b=vectors.b)
        status = _STATUS.get(self._solver.solve().name, conic.UNDECIDED)
        result = self._solver.result
        set_up, self._fresh = result.info.setup_time if self._fresh else 0.0, False
        return Answer(status, result.x.copy(), result.info.solve_time, result.info.iter, set_up)
