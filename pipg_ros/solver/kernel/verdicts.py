"""The tests behind every verdict. Nothing else in the kernel may decide one.

Each test holds in the user's units, as the manual states it. Each is also made on the
equilibrated problem, so that a row or column of tiny numbers cannot hide under a tolerance. A
certificate's tests are on ratios of like terms, and so know no units.
"""

from typing import Any

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    greater,
    if_below,
    lesser,
    magnitude,
    most,
    splat,
    total,
)
from cython.cimports.libc.math import INFINITY, isfinite
from cython.cimports.records import Support

from pipg_ros.solver.kernel.exchange import dust
from pipg_ros.solver.kernel.matrices import Sparse
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.round_plane import OFF_AXIS
from pipg_ros.solver.kernel.vectors import add, clear, copy, dot, largest, rescale, weigh

UNDECIDED = cython.declare(cython.int, 0)
SOLVED = cython.declare(cython.int, 1)
PRIMAL_INFEASIBLE = cython.declare(cython.int, 2)
DUAL_INFEASIBLE = cython.declare(cython.int, 3)

# A margin must be this share of the terms summed for it: far above their rounding error, and
# above what the NumPy check asks, so that a certificate from here passes there.
ROUNDING = cython.declare(double, 1e-11)
# Terms cannot be asked to cancel better than this. The NumPy check allows more.
CANCELLED = cython.declare(double, 4e-15)
DIGITS = cython.declare(double, 2e-15)  # of its terms may be left of a row, whatever the tolerance
PRUNINGS = cython.declare(Index, 6)


@cython.final
@cython.cclass
class Judge:
    model: Model
    tolerance: double
    certificate_tolerance: double
    # False where the user gave the variables' sizes, and so vouches for the units.
    equilibrated: cython.bint
    relative_miss: double  # of the rows, in the equilibrated problem
    objective: double
    unit: double  # of the objective: one, or less if all its terms are
    work: double  # imbalance · z
    price: double  # w · (Hz − g)
    certificate: LanesArray
    # If the last certificate failed only by what must cancel, about what share of that was left.
    noise: double
    rows: LanesArray
    excess: LanesArray
    columns: LanesArray
    escape: LanesArray
    terms: LanesArray
    # Of a lifted problem, the user's part of the last z, w and imbalance.
    own_z: LanesArray
    own_w: LanesArray
    own_imbalance: LanesArray

    def __init__(self, model: Model, settings: Any, equilibrated: cython.bint) -> None:
        self.model = model
        self.tolerance = settings.tolerance
        self.certificate_tolerance = settings.certificate_tolerance / 2
        self.equilibrated, self.unit = equilibrated, 1.0
        self.rows, self.excess = model.hot.zeros(model.m), model.memory.zeros(model.m)
        self.columns, self.escape = model.memory.zeros(model.n), model.memory.zeros(model.n)
        self.terms = model.memory.zeros(max(model.n, model.m))
        if model.lifted:
            self.own_z, self.own_w = model.hot.zeros(model.n), model.hot.zeros(model.m)
            self.own_imbalance = model.hot.zeros(model.n)

    @cython.cfunc
    @cython.exceptval(check=False)
    def own(self, z: LanesArray) -> LanesArray:
        weigh(self.model.n, self.model.own, z, self.own_z)
        return self.own_z

    @cython.cfunc
    def lower(self, z: LanesArray, w: LanesArray, imbalance: LanesArray) -> cython.int:
        """Set the user's part of each, with w moved into K° and P in the place of its root."""
        model: Model = self.model
        out: LanesArray = self.own_imbalance
        copy(model.m, w, self.own_w)
        model.project_polar(self.own_w)
        add(model.m, self.own_w, -1.0, w, self.excess)
        model.Ht.multiply(self.excess, out)
        add(model.n, out, 1.0, imbalance, out)
        self.own(z)
        if model.coupled is not None and model.separable:
            model.coupled.multiply(self.own_z, self.columns)
            add(model.n, out, 1.0, self.columns, out)
        weigh(model.n, model.own, out, out)
        return 0

    @cython.cfunc
    @cython.inline
    def row_error(self, z: LanesArray) -> double:
        """How many tolerances Hz − g is from K. Leaves Hz − g in `rows`."""
        model: Model = self.model
        if model.lifted:
            z = self.own(z)
        model.residual(z, self.rows)
        excess: LanesArray = self.rows
        if model.polar is not None:
            excess = self.excess
            copy(model.m, self.rows, excess)
            model.project_polar(excess)
        error: double = largest(model.m, excess, cython.NULL)
        if self.equilibrated:
            data: double = largest(model.m, model.g, model.row_scale)
            size: double = max(data, largest(model.n, z, model.per_column_scale), self.tolerance)
            if self.tolerance < error < 100 * DIGITS * max(data, 1.0) * model.largest_row:
                error = self.beyond_rounding(z, excess, 100 * max(data, 1.0))
            self.relative_miss = largest(model.m, excess, model.row_scale) / size
            error = max(error, self.relative_miss)
        return error / self.tolerance

    @cython.cfunc
    def beyond_rounding(self, z: LanesArray, excess: LanesArray, data: double) -> double:
        """A row of huge terms cannot be met to the tolerance. A runaway z is no excuse."""
        model: Model = self.model
        worst: Lanes = splat(0.0)
        i: Index
        model.H.multiply_sizes(z, self.terms)
        for i in range(model.m):
            rounding: Lanes = DIGITS * lesser(self.terms[i], data * model.per_row_scale[i])
            worst = greater(
                if_below(magnitude(excess[i]), rounding, splat(0.0), magnitude(excess[i])), worst
            )
        return most(worst)

    @cython.cfunc
    @cython.inline
    def balance_error(self, z: LanesArray, w: LanesArray, imbalance: LanesArray) -> double:
        """How many tolerances `imbalance`, Pz + q + Hᵀw + a normal of D, is from zero.

        Sets `objective`, `work` and `price` too. Call it just after `row_error`.
        """
        model: Model = self.model
        n: Index = model.n
        i: Index
        diagonal: LanesArray = model.diagonal
        q: LanesArray = model.q
        coupled: cython.bint = model.coupled is not None
        if model.lifted:
            self.lower(z, w, imbalance)
            z, w, imbalance = self.own_z, self.own_w, self.own_imbalance
        self.price = dot(model.m, w, self.rows)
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
            gross: double = gross_dot(n, model.q, z) + gross_dot(n, self.columns, z)
            self.unit = min(gross + self.tolerance * model.first_ratio, 1.0)
            model.Ht.multiply_sizes(w, self.escape)
            for i in range(n):
                terms: Lanes = self.escape[i] + magnitude(model.q[i]) + magnitude(self.columns[i])
                self.escape[i] = imbalance[i] / (terms + size * model.per_column_scale[i])
            error = max(error, largest(n, self.escape, cython.NULL))
        return error / self.tolerance

    @cython.cfunc
    @cython.inline
    def is_optimal(self, z: LanesArray, w: LanesArray, imbalance: LanesArray) -> cython.bint:
        """Is z optimal? Call it just after `row_error` has found z feasible."""
        if not (self.balance_error(z, w, imbalance) <= 1 and isfinite(self.objective)):
            return False
        # To first order the objective is off by the price of the rows' residual, plus what
        # the imbalance is worth over the distance to the optimum. NaN anywhere fails here.
        return self.worth(abs(self.price) + abs(self.work)) <= 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def worth(self, error: double) -> double:
        """An error in the objective, in tolerances. The half leaves room for higher orders."""
        # Most of an objective may be a constant that the user will take away again.
        size: double = abs(self.objective) * (1e-3 if self.equilibrated else 1.0)
        return abs(error) / (0.5 * self.tolerance * max(size, self.unit))

    @cython.cfunc
    @cython.exceptval(check=False)
    def evaluate(self, z: LanesArray) -> cython.void:
        """Set `objective`."""
        model: Model = self.model
        if model.lifted:
            z = self.own(z)
        model.multiply_p(z, self.columns)
        self.objective = 0.5 * dot(model.n, z, self.columns) + dot(model.n, z, model.q)

    @cython.cfunc
    def proves_infeasible(self, w: LanesArray) -> cython.bint:
        """Is σ_D(−Hᵀw) + gᵀw < 0, once w is moved into K°? Changes w.

        Where D goes on for ever, the terms of Hᵀw must cancel. An entry of w that stands for a zero
        can spoil that, so the doubtful ones are dropped and the test is made again.
        """
        model: Model = self.model
        n: Index = model.n
        m: Index = model.m
        y: LanesArray = self.columns
        attempt: Index
        i: Index
        self.certificate, self.noise = w, INFINITY
        for attempt in range(PRUNINGS):
            if not self.normalise(False, m, w):
                return False
            model.Ht.multiply(w, y)
            rescale(n, -1.0, y)
            if model.lifted:
                weigh(n, model.own, y, y)
            noise: double = 0.0
            size: double = 0.0
            if not model.bounded:
                copy(n, y, self.escape)
                model.domain.recede(self.escape)
                noise = largest(n, self.escape, model.column_scale)
                size = largest(m, w, model.per_row_scale)
                if noise > 0.1 * size:
                    return False
                add(n, y, -1.0, self.escape, y)
            if not model.triples:  # Rounding error times a very far bound would hide any margin.
                model.Ht.multiply_sizes(w, self.terms)
                for i in range(n):
                    y[i] = if_below(magnitude(y[i]), CANCELLED * self.terms[i], splat(0.0), y[i])
            support: Support = model.domain.support(y)
            margin: double = -(support.value + dot(m, model.g, w))
            if not 0 < margin < INFINITY:
                return False
            if noise and not attempt:
                self.noise = noise / size
            if noise > 100 * self.certificate_tolerance * size:
                return False
            clear(n, y)
            model.domain.project(y)
            if model.triples:
                model.Ht.multiply_sizes(w, self.terms)
            gross: double = support.gross + gross_dot(m, model.g, w) + gross_dot(n, self.terms, y)
            if not margin > ROUNDING * gross or (self.equilibrated and self.is_dust(margin)):
                return False
            if model.bounded or self.cancels(n, self.escape, margin / gross):
                return True
            if attempt:
                drop_touched(model.H, self.escape, m, w, self.terms)
            else:
                drop_under(100 * noise, m, w, model.per_row_scale)
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_dust(self, value: double) -> cython.bint:
        """A g of 1e-16 beside data near one stands for a zero, and its sign proves nothing."""
        model: Model = self.model
        return value < dust(max(largest(model.m, model.g, cython.NULL), model.largest_row))

    @cython.cfunc
    def proves_unbounded(self, z: LanesArray) -> cython.bint:
        """Is Pz = 0, Hz ∈ K and qᵀz < 0, once z is moved into D's recession cone? Changes z."""
        model: Model = self.model
        n: Index = model.n
        m: Index = model.m
        curve: LanesArray = self.columns
        attempt: Index
        i: Index
        self.certificate, self.noise = z, INFINITY
        if model.lifted:
            weigh(n, model.own, z, z)
        for attempt in range(PRUNINGS):
            if not self.normalise(True, n, z):
                return False
            share: double = -dot(n, model.q, z) / gross_dot(n, model.q, z)
            if not share > ROUNDING:
                return False
            model.H.multiply(z, self.excess)
            model.project_polar(self.excess)
            noise: double = largest(m, self.excess, model.row_scale)
            size: double = largest(n, z, model.per_column_scale)
            if noise > max(1e-6, 100 * self.certificate_tolerance) * size:
                return False
            model.multiply_p(z, curve)
            bend: double = largest(n, curve, model.column_scale) / model.first_ratio
            if not attempt:
                self.noise = max(noise, bend) / size
            model.H.multiply_sizes(z, self.terms)
            stays: cython.bint = self.cancels(m, self.excess, share)
            clear(n, self.terms)
            if model.coupled is not None:
                model.coupled.multiply_sizes(z, self.terms)
            if self.cancels(n, curve, share) and stays:
                return True
            if attempt:
                drop_touched(model.Ht, self.excess, n, z, self.terms)
                for i in range(n):
                    z[i] = if_below(splat(0.0), curve[i], splat(0.0), z[i])
            else:
                drop_under(max(100 * noise, 1e-14 * size), n, z, model.per_column_scale)
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def cancels(self, length: Index, rest: LanesArray, share: double) -> cython.bint:
        """Is each entry of `rest` nothing beside its `terms`? It becomes one where not, else zero.

        The smaller the `share` of its own terms that the margin is, the less may be left.
        """
        allowed: double = max(self.certificate_tolerance * min(1e6 * share, 1.0), CANCELLED)
        i: Index
        for i in range(length):
            over: Lanes = magnitude(rest[i]) - allowed * self.terms[i]
            rest[i] = if_below(over, splat(OFF_AXIS), splat(0.0), splat(1.0))
        return largest(length, rest, cython.NULL) == 0

    @cython.cfunc
    def confine(self, ray: cython.bint, x: LanesArray) -> cython.int:
        """Move x into K°, or a ray into D's recession cone."""
        return self.model.domain.recede(x) if ray else self.model.project_polar(x)

    @cython.cfunc
    def normalise(self, ray: cython.bint, length: Index, x: LanesArray) -> cython.bint:
        """Confine x, with a largest entry near one. False if nothing is left of it."""
        self.confine(ray, x)
        size: double = largest(length, x, cython.NULL)
        if not 1e-150 < size < 1e150:
            return False
        rescale(length, 1.0 / size, x)
        if self.model.polar is None and not ray:
            return True
        # What a projection leaves may be its own rounding error, which points anywhere.
        self.confine(ray, x)
        i: Index
        for i in range(length):
            x[i] = if_below(magnitude(x[i]), splat(OFF_AXIS), splat(0.0), x[i])
        return largest(length, x, cython.NULL) > 0.5


@cython.cfunc
@cython.exceptval(check=False)
def gross_dot(length: Index, x: LanesArray, y: LanesArray) -> double:
    result: Lanes = splat(0.0)
    i: Index
    for i in range(length):
        result = result + magnitude(x[i] * y[i])
    return total(result)


@cython.cfunc
@cython.exceptval(check=False)
def drop_under(least: double, length: Index, x: LanesArray, scale: LanesArray) -> cython.void:
    i: Index
    for i in range(length):
        x[i] = if_below(magnitude(scale[i] * x[i]), splat(least), splat(0.0), x[i])


@cython.cfunc
@cython.exceptval(check=False)
def drop_touched(
    matrix: Sparse, marks: LanesArray, length: Index, x: LanesArray, spare: LanesArray
) -> cython.void:
    """Zero the entries of x whose rows of the matrix have a marked column."""
    matrix.multiply_sizes(marks, spare)
    i: Index
    for i in range(length):
        x[i] = if_below(splat(0.0), spare[i], splat(0.0), x[i])
