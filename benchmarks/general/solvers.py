"""Each solver on a quadratic program. The time includes the set-up."""

from __future__ import annotations

import time
from collections.abc import Callable

import osqp
from scipy import sparse

from benchmarks.general.datasets import QuadraticProgram, one_sided
from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Structure, Vectors
from benchmarks.peers.osqp import STATUS as OSQP_STATUS
from benchmarks.peers.scs import Scs
from benchmarks.scoring import OURS
from pipg_ros.solver import Box, Nonnegative, Problem, Settings, Solver, Zero

#: So many that the time limit comes first.
_ITERATIONS = 2_000_000_000
#: The peers' absolute and relative tolerance. Of 1e-5 to 1e-8, this gets the most right.
_PEER_TOLERANCE = 1e-7


def as_problem(program: QuadraticProgram) -> Problem:
    """Put the bounds in D, and the rows in zero and nonnegative cones."""
    H, g, equalities = one_sided(program.A, program.row_lower, program.row_upper)
    sizes = {Zero: equalities, Nonnegative: len(g) - equalities}
    cones = [kind(size) for kind, size in sizes.items() if size]
    return Problem(program.P, program.q, H, g, cones, [Box(program.lower, program.upper)])


def _pipg(program: QuadraticProgram, time_limit: float) -> Answer:
    began = time.perf_counter()
    settings = Settings(max_iterations=_ITERATIONS, time_limit=time_limit)
    result = Solver(as_problem(program), settings).solve()
    return Answer(result.status.value, result.z, time.perf_counter() - began, result.iterations)


def _osqp(program: QuadraticProgram, time_limit: float) -> Answer:
    A, lower, upper = program.with_bounds_as_rows()
    solver = osqp.OSQP()
    began = time.perf_counter()
    solver.setup(
        sparse.triu(program.P, format="csc"),
        program.q,
        A.tocsc(),
        lower,
        upper,
        eps_abs=_PEER_TOLERANCE,
        eps_rel=_PEER_TOLERANCE,
        eps_dual_inf=_PEER_TOLERANCE,  # At its default it calls a solvable problem unbounded.
        max_iter=_ITERATIONS,
        time_limit=time_limit,
        polishing=True,
        verbose=False,
    )
    result = solver.solve(raise_error=False)
    status = OSQP_STATUS.get(result.info.status, conic.UNDECIDED)
    return Answer(status, result.x, time.perf_counter() - began, result.info.iter)


def _scs(program: QuadraticProgram, time_limit: float) -> Answer:
    H, g, equalities = one_sided(*program.with_bounds_as_rows())
    structure = Structure(program.P, H[:equalities], -H[equalities:], len(g) - equalities, ())
    vectors = Vectors(program.q, g[:equalities], -g[equalities:])
    options = {
        "eps_abs": _PEER_TOLERANCE,
        "eps_rel": _PEER_TOLERANCE,
        "max_iters": _ITERATIONS,
        "time_limit_secs": time_limit,
        "linear_solver": "qdldl",
    }
    began = time.perf_counter()
    answer = Scs(structure, vectors, options).solve(vectors)
    return Answer(answer.status, answer.x, time.perf_counter() - began, answer.iterations)


SOLVERS: dict[str, Callable[[QuadraticProgram, float], Answer]] = {
    OURS: _pipg,
    "OSQP": _osqp,
    "SCS": _scs,
}
