"""The verdicts, and the test for `SOLVED`. Only the `Judge` and its `Prover` may decide one.

The test holds in the user's units, as the manual states it. It is also made on the equilibrated
problem, so that a row or column of tiny numbers cannot hide under a tolerance.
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
from cython.cimports.libc.math import isfinite

from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.proofs import Prover
from pipg_ros.solver.kernel.vectors import add, copy, dot, gross_dot, largest, weigh

UNDECIDED = cython.declare(cython.int, 0)
SOLVED = cython.declare(cython.int, 1)
PRIMAL_INFEASIBLE = cython.declare(cython.int, 2)
DUAL_INFEASIBLE = cython.declare(cython.int, 3)

DIGITS = cython.declare(double, 2e-15)  # of its terms may be left of a row, whatever the tolerance


@cython.final
@cython.cclass
class Judge:
    model: Model
    prover: Prover
    tolerance: double
    # False where the user gave the variables' sizes, and so vouches for the units.
    equilibrated: cython.bint
    relative_miss: double  # of the rows, in the equilibrated problem
    objective: double
    unit: double  # of the objective: one, or less if all its terms are
    work: double  # imbalance · z
    price: double  # w · (Hz − g)
    rows: LanesArray
    # Scratch, shared with the prover.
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
        self.prover = prover = Prover(model, settings.certificate_tolerance, equilibrated)
        self.equilibrated, self.unit = equilibrated, 1.0
        self.rows, self.excess, self.terms = model.hot.zeros(model.m), prover.excess, prover.terms
        self.columns, self.escape = prover.columns, prover.escape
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
        if model.polar is not None or model.lifted:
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
