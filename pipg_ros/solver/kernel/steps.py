"""PIPG's step, with its extrapolation, its restarts and its lengths.

One step T takes (z, w) to

    z⁺ = π_D[z − α(Pz + q + Hᵀw)]
    w⁺ = π_K°[w + βM⁻¹(H(2z⁺ − z) − g)]

which is the paper's Algorithm 3 with v eliminated and a step of its own for each side. The diagonal
of P is taken exactly, inside the projection. The rest of P acts through y, a lagging copy of z, as
one more dual variable; a plain gradient step on it would rule out the reflection below.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, if_below, magnitude, splat
from cython.cimports.libc.math import INFINITY, sqrt
from cython.cimports.records import Iterate

from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.vectors import Memory, add, clear, copy, dot, weigh, weighted_square
from pipg_ros.solver.kernel.verdicts import (
    Judge,
)

RELAXATION = cython.declare(double, 1.6)


@cython.cfunc
@cython.exceptval(check=False)
def toward(value: double, moved: double, reference: double) -> double:
    """Move `value` halfway, in logarithms and at most fourfold, to √(moved / reference)."""
    if not moved + reference > 0:
        return value
    return value * min(max(sqrt(sqrt(max(moved, 0.0) / reference) / value), 0.25), 4.0)


@cython.final
@cython.cclass
class Steps:
    model: Model
    judge: Judge
    length: Index
    current: Iterate
    stepped: Iterate
    anchor: Iterate
    move: Iterate
    # β and y's step. Together they set α = 1 / `weight`.
    ratio: double
    lag: double
    weight: LanesArray
    gain: LanesArray
    columns: LanesArray
    more_columns: LanesArray
    rows: LanesArray
    epoch: Index
    first_residual: double
    last_residual: double

    def __init__(self, model: Model, judge: Judge) -> None:
        self.model, self.judge = model, judge
        self.length = model.n + model.m + (0 if model.separable else model.n)
        self.current, self.stepped = self.new_iterate(model.hot), self.new_iterate(model.hot)
        self.anchor, self.move = self.new_iterate(model.memory), self.new_iterate(model.memory)
        self.weight, self.gain = model.memory.zeros(model.n), model.memory.zeros(model.n)
        self.columns, self.more_columns = model.memory.zeros(model.n), model.memory.zeros(model.n)
        self.rows = model.memory.zeros(model.m)
        self.reset()

    @cython.cfunc
    def new_iterate(self, memory: Memory) -> Iterate:
        z: LanesArray = memory.zeros(self.length)
        return Iterate(z, z + self.model.n, z + self.model.n + self.model.m)

    @cython.cfunc
    @cython.exceptval(check=False)
    def reset(self) -> cython.void:
        clear(self.length, self.current.z)
        if self.ratio != self.model.first_ratio or self.lag != 1.0:
            self.set_steps(self.model.first_ratio, 1.0)

    @cython.cfunc
    def step(self) -> cython.void:
        """`stepped` = T(`current`)."""
        model: Model = self.model
        z: LanesArray = self.current.z
        new_z: LanesArray = self.stepped.z
        pull: LanesArray = self.columns
        weight: LanesArray = self.weight
        gain: LanesArray = self.gain
        q: LanesArray = model.q
        i: Index
        model.Ht.multiply(self.current.w, pull)
        if not model.separable:
            model.coupled.multiply(self.current.y, self.more_columns)
            add(model.n, pull, 1.0, self.more_columns, pull)
        for i in range(model.n):
            new_z[i] = gain[i] * (weight[i] * z[i] - q[i] - pull[i])
        model.domain.project(new_z)

        reflected: LanesArray = self.columns
        for i in range(model.n):
            reflected[i] = 2.0 * new_z[i] - z[i]
        model.residual(reflected, self.rows)
        model.row_metric.solve(self.rows)
        add(model.m, self.current.w, self.ratio, self.rows, self.stepped.w)
        if not model.equalities:
            model.polar.project(self.stepped.w)
        if not model.separable:
            add(model.n, reflected, -1.0, self.current.y, reflected)
            add(model.n, self.current.y, self.lag / (1.0 + self.lag), reflected, self.stepped.y)

    @cython.cfunc
    @cython.exceptval(check=False)
    def extrapolate(self) -> cython.void:
        """Go past T(x): by a fixed share on triples, else by Halpern's anchored reflection."""
        x: LanesArray = self.current.z
        stepped: LanesArray = self.stepped.z
        anchor: LanesArray = self.anchor.z
        i: Index
        self.epoch += 1
        share: double = RELAXATION if self.model.triples else 1.0 / (self.epoch + 1)
        if self.model.triples:
            for i in range(self.length):
                x[i] = x[i] + share * (stepped[i] - x[i])
        else:
            for i in range(self.length):
                x[i] = (1.0 - share) * (2.0 * stepped[i] - x[i]) + share * anchor[i]

    @cython.cfunc
    def imbalance(self) -> LanesArray:
        """Pz⁺ + q + Hᵀw⁺ plus the normal of D that the last projection found."""
        model: Model = self.model
        out: LanesArray = self.columns
        i: Index
        add(self.length, self.stepped.z, -1.0, self.current.z, self.move.z)
        model.Ht.multiply(self.move.w, out)
        if not model.separable:
            add(model.n, self.stepped.z, -1.0, self.current.y, self.move.y)
            model.coupled.multiply(self.move.y, self.more_columns)
            add(model.n, out, 1.0, self.more_columns, out)
        for i in range(model.n):
            value: Lanes = out[i] - self.weight[i] * self.move.z[i]
            # A step too small to change a huge z must not pass for a balance.
            lost: Lanes = 2e-16 * self.weight[i] * magnitude(self.stepped.z[i])
            out[i] = if_below(value, splat(0.0), value - lost, value + lost)
        return out

    @cython.cfunc
    def restart_is_due(self, iterations: Index) -> cython.bint:
        """Restart when ‖T(x) − x‖ has fallen far, or fallen and turned, or the epoch is long."""
        model: Model = self.model
        move: Iterate = self.move
        add(self.length, self.stepped.z, -1.0, self.current.z, move.z)
        model.Ht.multiply(move.w, self.columns)
        square: double = (
            weighted_square(model.n, self.weight, move.z)
            - 2.0 * dot(model.n, self.columns, move.z)
            + self.dual_square(move.w, self.columns) / self.ratio
        )
        if not model.separable:
            model.coupled.multiply(move.y, self.columns)
            square += dot(model.n, self.columns, move.y) / self.lag
            square -= 2.0 * dot(model.n, self.columns, move.z)
        residual: double = sqrt(max(square, 0.0))
        turned: cython.bint = residual > self.last_residual
        self.last_residual = residual
        if self.first_residual == INFINITY:
            self.first_residual = residual
        return self.epoch > 0 and (
            residual <= 0.2 * self.first_residual
            or (turned and residual <= 0.8 * self.first_residual)
            or self.epoch >= 0.36 * iterations
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def dual_square(self, w: LanesArray, pull: LanesArray) -> double:
        """wᵀMw, given Hᵀw."""
        model: Model = self.model
        if model.factored:
            weigh(model.n, model.column_scale, pull, self.more_columns)
            return dot(model.n, self.more_columns, self.more_columns)
        weigh(model.m, model.per_row_scale, w, self.rows)
        return dot(model.m, self.rows, self.rows)

    @cython.cfunc
    def steer(self, ratio: double) -> double:
        """A large β makes w move more, which asks for a larger β. Stop that from running away."""
        rows: double = self.judge.row_error(self.stepped.z)
        balance: double = self.judge.balance_error(self.stepped.z, self.stepped.w, self.imbalance())
        if balance > 1:  # Until the end, the units of the rows should have no say.
            rows = self.judge.relative_miss / self.judge.tolerance
        rows = max(rows, self.judge.worth(self.judge.price))
        balance = max(balance, self.judge.worth(self.judge.work))
        if balance > 1e3 * rows:
            return min(ratio, self.ratio / 2.0)
        if rows > 1e3 * balance:
            return max(ratio, self.ratio * 2.0)
        return ratio

    @cython.cfunc
    def restart(self) -> cython.void:
        """Anchor at T(x), and balance the steps by how far each side moved in this epoch."""
        model: Model = self.model
        move: Iterate = self.move
        add(self.length, self.stepped.z, -1.0, self.anchor.z, move.z)
        model.Ht.multiply(move.w, self.columns)
        ratio: double = toward(
            self.ratio,
            self.dual_square(move.w, self.columns),
            weighted_square(model.n, model.stiffness, move.z),
        )
        lag: double = self.lag
        if not model.separable:
            model.coupled.multiply(move.y, self.columns)
            lag = toward(
                lag,
                dot(model.n, self.columns, move.y),
                weighted_square(model.n, model.curvature, move.z),
            )
        if self.judge.equilibrated:
            ratio = self.steer(ratio)
        self.set_steps(
            min(max(ratio, 1e-8 * self.model.first_ratio), 1e8 * self.model.first_ratio),
            min(max(lag, 1e-6), 1.0),
        )
        copy(self.length, self.stepped.z, self.current.z)
        self.begin_epoch()

    @cython.cfunc
    @cython.exceptval(check=False)
    def begin_epoch(self) -> cython.void:
        copy(self.length, self.current.z, self.anchor.z)
        self.epoch = 0
        self.first_residual = self.last_residual = INFINITY

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_steps(self, ratio: double, lag: double) -> cython.void:
        model: Model = self.model
        i: Index
        self.ratio, self.lag = ratio, lag
        for i in range(model.n):
            weight: Lanes = ratio * model.stiffness[i] + lag * model.curvature[i]
            self.weight[i] = weight
            self.gain[i] = model.gain(i, weight)
