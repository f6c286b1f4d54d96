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
from pipg_ros.solver.kernel.vectors import Memory
from pipg_ros.solver.kernel.verdicts import SOLVED


@cython.final
@cython.cclass
class Parametric:
    """The leading entries of g are `base` + `slope` · θ."""

    pipg: Pipg
    statuses: tuple
    rows: Index
    size: Index
    base: p_double
    slope: p_double
    theta: p_double
    verdict: cython.int

    def __init__(self, pipg: Pipg, base: Any, slope: Any, statuses: tuple) -> None:
        self.pipg, self.statuses = pipg, statuses
        memory: Memory = pipg.model.memory
        self.rows, self.size = slope.shape
        self.base, self.slope = memory.holding(base), memory.holding(slope)
        self.theta = memory.doubles(self.size)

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

    def solve(self, theta: Any, max_iterations: Index, /) -> object:
        """(status, iterations, seconds), or None where `pose` refuses."""
        if not self.pose(theta):
            return None
        self.pipg.cold_start()
        self.verdict = self.pipg.attempt(max_iterations, INFINITY)
        return self.statuses[self.verdict], self.pipg.iterations, self.pipg.elapsed

    def answer(self) -> tuple:
        """The last solve's (objective, z, certificate, θ); the first two are None unless solved."""
        pipg: Pipg = self.pipg
        theta = [self.theta[k] for k in range(self.size)]
        if self.verdict == SOLVED:
            return pipg.judge.objective, pipg.model.primal.unload(pipg.steps.stepped.z), None, theta
        return None, None, pipg.certificate(self.verdict), theta
