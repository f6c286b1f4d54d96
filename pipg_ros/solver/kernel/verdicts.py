"""The tests behind every verdict. Nothing else in the kernel may decide one.

Each test holds in the user's units, as the manual states it. Each is also made on the
equilibrated problem, so that a row or column of tiny numbers cannot hide under a tolerance.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, magnitude, splat, total
from cython.cimports.libc.math import INFINITY, isfinite, sqrt

from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.product import Support, project_onto, support_of
from pipg_ros.solver.kernel.vectors import Owner, add, clear, copy, dot, largest, rescale

UNDECIDED = cython.declare(cython.int, 0)
SOLVED = cython.declare(cython.int, 1)
PRIMAL_INFEASIBLE = cython.declare(cython.int, 2)
DUAL_INFEASIBLE = cython.declare(cython.int, 3)

# A margin must be this share of the terms summed for it: far above their rounding error, and
# above what the NumPy check asks, so that a certificate from here passes there.
ROUNDING = cython.declare(double, 1e-11)


@cython.final
@cython.cclass
class Judge(Owner):
    model: Model
    tolerance: double
    certificate_tolerance: double
    # The least size that the equilibrated tests are relative to. Infinite turns them off.
    least_size: double
    objective: double
    certificate: LanesArray
    rows: LanesArray
    excess: LanesArray
    columns: LanesArray
    escape: LanesArray

    def __init__(self, model: Model, settings: object, equilibrated: cython.bint) -> None:
        self.model = model
        self.tolerance = settings.tolerance
        self.certificate_tolerance = settings.certificate_tolerance / 2
        self.least_size = self.tolerance if equilibrated else INFINITY
        self.rows, self.excess = self.zeros(model.m), self.zeros(model.m)
        self.columns, self.escape = self.zeros(model.n), self.zeros(model.n)

    @cython.cfunc
    def is_feasible(self, z: LanesArray) -> cython.bint:
        """Is Hz − g within the tolerance of K? Leaves Hz − g in `rows`."""
        model: Model = self.model
        model.residual(z, self.rows)
        copy(model.m, self.rows, self.excess)
        project_onto(model.polar, self.excess)
        if largest(model.m, self.excess, cython.NULL) > self.tolerance:
            return False
        size: double = max(
            largest(model.m, model.g, model.row_scale),
            largest(model.n, z, model.per_column_scale),
            self.least_size,
        )
        return largest(model.m, self.excess, model.row_scale) <= self.tolerance * size

    @cython.cfunc
    def is_optimal(self, z: LanesArray, w: LanesArray, imbalance: LanesArray) -> cython.bint:
        """Is z, just found feasible, optimal? `imbalance` bounds |Pz + q + Hᵀw + a normal of D|."""
        model: Model = self.model
        n: Index = model.n
        self.evaluate(z)
        size: double = max(
            largest(n, model.q, cython.NULL), largest(n, self.columns, cython.NULL), 1.0
        )
        scaled_size: double = max(
            largest(n, model.q, model.column_scale),
            largest(n, self.columns, model.column_scale),
            self.least_size,
        )
        # To first order the objective is off by the price of the rows' residual, plus what
        # the imbalance is worth over the distance to the optimum. NaN anywhere fails here.
        error: double = abs(dot(model.m, w, self.rows)) + abs(dot(n, imbalance, z))
        return (
            largest(n, imbalance, cython.NULL) <= self.tolerance * size
            and largest(n, imbalance, model.column_scale) <= self.tolerance * scaled_size
            and isfinite(self.objective)
            and error <= 0.5 * self.tolerance * max(abs(self.objective), 1.0)
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def evaluate(self, z: LanesArray) -> cython.void:
        """Set `objective`, and leave Pz in `columns`."""
        model: Model = self.model
        model.multiply_p(z, self.columns)
        self.objective = 0.5 * dot(model.n, z, self.columns) + dot(model.n, z, model.q)

    @cython.cfunc
    def proves_infeasible(self, w: LanesArray) -> cython.bint:
        """Is σ_D(−Hᵀw) + gᵀw < 0, once w is moved into K°? Changes w."""
        model: Model = self.model
        n: Index = model.n
        m: Index = model.m
        project_onto(model.polar, w)
        size: double = largest(m, w, cython.NULL)
        if not 1e-150 < size < 1e150:
            return False
        rescale(m, 1.0 / size, w)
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
        gross: double = support.gross + gross_dot(m, model.g, w) + model.H.gross(w, self.escape)
        self.certificate = w
        return margin > ROUNDING * gross

    @cython.cfunc
    def proves_unbounded(self, z: LanesArray) -> cython.bint:
        """Is Pz = 0, Hz ∈ K and qᵀz < 0, once z is moved into D's recession cone? Changes z."""
        model: Model = self.model
        n: Index = model.n
        m: Index = model.m
        project_onto(model.recession, z)
        size: double = largest(n, z, cython.NULL)
        if not 1e-150 < size < 1e150:
            return False
        rescale(n, 1.0 / size, z)
        descent: double = -dot(n, model.q, z)
        if not descent > ROUNDING * gross_dot(n, model.q, z):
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
