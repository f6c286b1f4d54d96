"""TinyMPC, a first-order solver for linear MPC on small processors.

It is no dependency, because it asks for an old SciPy: `pip install --no-deps tinympc`.
"""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Array, Options
from benchmarks.trajectories.regulators import Regulator


@contextlib.contextmanager
def _silence() -> Iterator[None]:
    """Its C++ prints a line for every solve."""
    kept = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


class TinyMpc:
    """It takes the plant and makes its own terminal cost. It has no test for infeasibility."""

    def __init__(self, regulator: Regulator, options: Options) -> None:
        import tinympc

        settings, knots = dict(options), regulator.steps + 1
        tolerance = settings.pop("tolerance")
        states = np.outer(np.minimum(regulator.state_limit, 1e17), np.ones(knots))
        states[:, 0] = 1e17
        inputs = np.outer(regulator.input_limit, np.ones(knots - 1))
        # It solves for costs that are rho more than those it is given, so `offset` takes rho off.
        offset = settings.pop("offset") * settings["rho"]
        Q, R = np.diag(regulator.Q - offset), np.diag(regulator.R - offset)
        self._mpc = tinympc.TinyMPC()
        began = time.perf_counter()
        self._mpc.setup(
            regulator.A,
            regulator.B,
            Q,
            R,
            knots,
            abs_pri_tol=tolerance,
            abs_dua_tol=tolerance,
            **settings,
        )
        self._set_up = time.perf_counter() - began
        self._mpc.set_bound_constraints(-states, states, -inputs, inputs)

    def solve(self, start: Array) -> Answer:
        """Time the compiled call from outside. It continues from its last solution."""
        solver = self._mpc._solver
        solver.set_x0(start)
        with _silence():
            began = time.perf_counter()
            solver.solve()
            seconds = time.perf_counter() - began
        found = solver.solution
        status = conic.SOLVED if found.solved else conic.UNDECIDED
        set_up, self._set_up = self._set_up, 0.0
        z = np.vstack([found.u, found.x[:, 1:]]).T.ravel()
        return Answer(status, z, seconds, found.iter, set_up)
