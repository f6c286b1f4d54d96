"""One call that poses a problem from a few numbers and solves it cold."""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import as_doubles
from cython.cimports.libc.math import INFINITY

from pipg_ros.solver.kernel.exchange import read
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.pipg import Pipg
from pipg_ros.solver.kernel.vectors import Owner
from pipg_ros.solver.kernel.verdicts import SOLVED


@cython.final
@cython.cclass
class Parametric(Owner):
    """The leading entries of g are `base` + `slope` · θ."""

    pipg: Pipg
    statuses: tuple
    rows: Index
    size: Index
    base: p_double
    slope: p_double
    theta: p_double

    def __init__(self, pipg: Pipg, base: Any, slope: Any, statuses: tuple) -> None:
        self.pipg, self.statuses = pipg, statuses
        self.rows, self.size = slope.shape
        self.base, self.slope = self.doubles(base), self.doubles(slope.ravel())
        self.theta = as_doubles(self.zeros(self.size))

    @cython.ccall
    def pose(self, theta: Any) -> cython.bint:
        """Set g. False if θ is not plain doubles, or makes g too large to square."""
        model: Model = self.pipg.model
        row: Index
        k: Index
        if not read(theta, -1, self.size, self.theta):
            return False
        for row in range(self.rows):
            value: double = self.base[row]
            for k in range(self.size):
                value += self.slope[self.size * row + k] * self.theta[k]
            if not abs(value) < 1e150:
                return False
            as_doubles(model.g)[model.dual.slots[row]] = value
        return True

    def solve(self, theta: Any, max_iterations: Index) -> object:
        """None where `pose` refuses. Else (status, objective, iterations, time, certificate, z, θ).

        The objective and z are None unless the problem is solved.
        """
        if not self.pose(theta):
            return None
        pipg: Pipg = self.pipg
        pipg.cold_start()
        verdict: cython.int = pipg.attempt(max_iterations, INFINITY)
        return (
            self.statuses[verdict],
            pipg.judge.objective if verdict == SOLVED else None,
            pipg.iterations,
            pipg.elapsed,
            pipg.certificate(verdict),
            pipg.model.primal.unload(pipg.stepped.z) if verdict == SOLVED else None,
            [self.theta[k] for k in range(self.size)],
        )
