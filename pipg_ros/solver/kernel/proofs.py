"""The tests behind the two infeasible verdicts.

A certificate's tests are on ratios of like terms, and so know no units.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import (
    Lanes,
    LanesArray,
    if_below,
    magnitude,
    splat,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.records import Support

from pipg_ros.solver.kernel.exchange import dust
from pipg_ros.solver.kernel.matrices import Sparse
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.round_plane import OFF_AXIS
from pipg_ros.solver.kernel.vectors import add, clear, copy, dot, gross_dot, largest, rescale, weigh

# A margin must be this share of the terms summed for it: far above their rounding error, and
# above what the NumPy check asks, so that a certificate from here passes there.
ROUNDING = cython.declare(double, 1e-11)
# Terms cannot be asked to cancel better than this. The NumPy check allows more.
CANCELLED = cython.declare(double, 4e-15)
PRUNINGS = cython.declare(Index, 6)


@cython.final
@cython.cclass
class Prover:
    model: Model
    certificate_tolerance: double
    equilibrated: cython.bint  # as the `Judge`'s
    certificate: LanesArray
    # If the last certificate failed only by what must cancel, about what share of that was left.
    noise: double
    # These hold nothing between calls.
    excess: LanesArray
    columns: LanesArray
    escape: LanesArray
    terms: LanesArray

    def __init__(self, model: Model, tolerance: double, equilibrated: cython.bint) -> None:
        self.model, self.equilibrated = model, equilibrated
        self.certificate_tolerance = tolerance / 2
        self.columns, self.escape = model.memory.zeros(model.n), model.memory.zeros(model.n)
        self.excess = model.memory.zeros(model.m)
        self.terms = model.memory.zeros(max(model.n, model.m))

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
