"""The tests behind every verdict. Nothing else in the kernel may decide one.

Each test holds in the user's units, as the manual states it. Each is also made on the
equilibrated problem, so that a row or column of tiny numbers cannot hide under a tolerance.
"""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, greater, magnitude, most, splat, total
from cython.cimports.libc.math import INFINITY, isfinite, sqrt
from cython.cimports.records import Support

from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.product import project_onto, support_of
from pipg_ros.solver.kernel.vectors import add, clear, copy, dot, largest, rescale

UNDECIDED = cython.declare(cython.int, 0)
SOLVED = cython.declare(cython.int, 1)
PRIMAL_INFEASIBLE = cython.declare(cython.int, 2)
DUAL_INFEASIBLE = cython.declare(cython.int, 3)

# A margin must be this share of the terms summed for it: far above their rounding error, and
# above what the NumPy check asks, so that a certificate from here passes there.
ROUNDING = cython.declare(double, 1e-11)


@cython.final
@cython.cclass
class Judge:
    model: Model
    tolerance: double
    certificate_tolerance: double
    # False where the user gave the variables' sizes, and so vouches for the units.
    equilibrated: cython.bint
    objective: double
    work: double  # imbalance · z
    certificate: LanesArray
    rows: LanesArray
    excess: LanesArray
    columns: LanesArray
    escape: LanesArray

    def __init__(self, model: Model, settings: Any, equilibrated: cython.bint) -> None:
        self.model = model
        self.tolerance = settings.tolerance
        self.certificate_tolerance = settings.certificate_tolerance / 2
        self.equilibrated = equilibrated
        self.rows, self.excess = model.hot.zeros(model.m), model.memory.zeros(model.m)
        self.columns, self.escape = model.memory.zeros(model.n), model.memory.zeros(model.n)

    @cython.cfunc
    @cython.inline
    def row_error(self, z: LanesArray) -> double:
        """How many tolerances Hz − g is from K. Leaves Hz − g in `rows`."""
        model: Model = self.model
        model.residual(z, self.rows)
        excess: LanesArray = self.rows
        if not model.equalities:
            excess = self.excess
            copy(model.m, self.rows, excess)
            project_onto(model.polar, excess)
        error: double = largest(model.m, excess, cython.NULL)
        if self.equilibrated:
            size: double = max(
                largest(model.m, model.g, model.row_scale),
                largest(model.n, z, model.per_column_scale),
                self.tolerance,
            )
            error = max(error, largest(model.m, excess, model.row_scale) / size)
        return error / self.tolerance

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def balance_error(self, z: LanesArray, w: LanesArray, imbalance: LanesArray) -> double:
        """How many tolerances `imbalance`, Pz + q + Hᵀw + a normal of D, is from zero.

        Sets `objective` and `work` too.
        """
        model: Model = self.model
        n: Index = model.n
        i: Index
        diagonal: LanesArray = model.diagonal
        q: LanesArray = model.q
        coupled: cython.bint = not model.separable
        if coupled or self.equilibrated:
            model.multiply_p(z, self.columns)
        objective: Lanes = splat(0.0)
        work: Lanes = splat(0.0)
        force: Lanes = splat(1.0)
        worst: Lanes = splat(0.0)
        for i in range(n):
            pz: Lanes = self.columns[i] if coupled else diagonal[i] * z[i]
            objective = objective + (0.5 * pz + q[i]) * z[i]
            work = work + imbalance[i] * z[i]
            force = greater(greater(magnitude(q[i]), magnitude(pz)), force)
            worst = greater(magnitude(imbalance[i]), worst)
        self.objective, self.work = total(objective), total(work)
        error: double = most(worst) / most(force)
        if self.equilibrated:
            # Each entry against its own terms, whatever its units; where those vanish, against
            # a tolerance's share of the largest. Without a q, even that may vanish.
            size: double = self.tolerance * max(
                largest(n, model.q, model.column_scale) or 1.0,
                largest(n, self.columns, model.column_scale),
            )
            model.Ht.multiply_sizes(w, self.escape)
            for i in range(n):
                terms: Lanes = self.escape[i] + magnitude(model.q[i]) + magnitude(self.columns[i])
                self.escape[i] = imbalance[i] / (terms + size * model.per_column_scale[i])
            error = max(error, largest(n, self.escape, cython.NULL))
        return error / self.tolerance

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_optimal(self, z: LanesArray, w: LanesArray, imbalance: LanesArray) -> cython.bint:
        """Is z optimal? Call it just after `row_error` has found z feasible."""
        model: Model = self.model
        if not (self.balance_error(z, w, imbalance) <= 1 and isfinite(self.objective)):
            return False
        # To first order the objective is off by the price of the rows' residual, plus what
        # the imbalance is worth over the distance to the optimum. NaN anywhere fails here.
        error: double = abs(dot(model.m, w, self.rows)) + abs(self.work)
        return self.worth(error) <= 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def worth(self, error: double) -> double:
        """An error in the objective, in tolerances. The half leaves room for higher orders."""
        # Most of an objective may be a constant that the user will take away again.
        size: double = abs(self.objective) * (1e-3 if self.equilibrated else 1.0)
        return abs(error) / (0.5 * self.tolerance * max(size, 1.0))

    @cython.cfunc
    @cython.exceptval(check=False)
    def evaluate(self, z: LanesArray) -> cython.void:
        """Set `objective`."""
        model: Model = self.model
        model.multiply_p(z, self.columns)
        self.objective = 0.5 * dot(model.n, z, self.columns) + dot(model.n, z, model.q)

    @cython.cfunc
    def proves_infeasible(self, w: LanesArray) -> cython.bint:
        """Is σ_D(−Hᵀw) + gᵀw < 0, once w is moved into K°? Changes w."""
        model: Model = self.model
        n: Index = model.n
        m: Index = model.m
        if not normalise_in(model.polar, m, w):
            return False
        model.Ht.multiply(w, self.columns)
        rescale(n, -1.0, self.columns)
        escape: double = 0.0
        if not model.bounded:
            copy(n, self.columns, self.escape)
            project_onto(model.recession, self.escape)
            if largest(n, self.escape, model.column_scale) > self.certificate_tolerance * largest(
                m, w, model.per_row_scale
            ):
                return False
            add(n, self.columns, -1.0, self.escape, self.columns)
            escape = sqrt(dot(n, self.escape, self.escape))
        support: Support = support_of(model.domain, self.columns)
        margin: double = -(support.value + dot(m, model.g, w))
        if not (0 < margin < INFINITY and escape <= self.certificate_tolerance * margin):
            return False
        clear(n, self.escape)
        project_onto(model.domain, self.escape)
        model.Ht.multiply_sizes(w, self.columns)
        gross: double = (
            support.gross + gross_dot(m, model.g, w) + gross_dot(n, self.columns, self.escape)
        )
        self.certificate = w
        return margin > ROUNDING * gross

    @cython.cfunc
    def proves_unbounded(self, z: LanesArray) -> cython.bint:
        """Is Pz = 0, Hz ∈ K and qᵀz < 0, once z is moved into D's recession cone? Changes z."""
        model: Model = self.model
        n: Index = model.n
        m: Index = model.m
        if not normalise_in(model.recession, n, z):
            return False
        descent: double = -dot(n, model.q, z)
        if not descent > ROUNDING * sqrt(dot(n, model.q, model.q) * dot(n, z, z)):
            return False
        model.H.multiply(z, self.excess)
        project_onto(model.polar, self.excess)
        model.multiply_p(z, self.columns)
        allowed: double = self.certificate_tolerance * descent
        self.certificate = z
        return (
            sqrt(dot(m, self.excess, self.excess)) <= allowed
            and sqrt(dot(n, self.columns, self.columns)) <= allowed
            and largest(m, self.excess, model.row_scale)
            <= self.certificate_tolerance * largest(n, z, model.per_column_scale)
        )


@cython.cfunc
@cython.exceptval(check=False)
def gross_dot(length: Index, x: LanesArray, y: LanesArray) -> double:
    result: Lanes = splat(0.0)
    i: Index
    for i in range(length):
        result = result + magnitude(x[i] * y[i])
    return total(result)


@cython.cfunc
def normalise_in(cone: list, length: Index, x: LanesArray) -> cython.bint:
    """Move x into the cone, with a largest entry near one. False if nothing is left of it."""
    project_onto(cone, x)
    size: double = largest(length, x, cython.NULL)
    if not 1e-150 < size < 1e150:
        return False
    rescale(length, 1.0 / size, x)
    if not cone:
        return True
    # What a projection leaves may be its own rounding error, which points anywhere.
    project_onto(cone, x)
    return largest(length, x, cython.NULL) > 0.5
