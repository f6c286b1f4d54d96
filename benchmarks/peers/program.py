"""Turn a least-squares cost and conic constraints into the standard form.

Expressions are sparse matrices that act on (unknowns, parameters); the last parameter is 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from benchmarks.peers import conic
from benchmarks.peers.conic import Answer, Array, Structure, Vectors

#: The largest violation of a constraint that counts as none, in SI units.
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Form:
    """Choices that leave the answer as it is and change how fast a peer finds it."""

    #: Which quantities are unknowns; the others are eliminated.
    unknowns: str = "all"
    #: A factor on the cost, which balances the stopping tests on the gap and on the residuals.
    weight: float = 1.0
    #: A factor on the limits of the velocities, and its square on those of the positions.
    balance: float = 1.0
    #: Minimise the residual's norm in place of its square, for solvers without a quadratic term.
    norm: bool = False
    #: Measure the unknowns from the optimum of the problem without inequalities.
    centred: bool = False
    #: If positive, the cost of one slack that loosens every inequality. A solver with no test
    #: for infeasibility can then report it, without proof, by a slack that stays positive.
    elastic: float = 0.0


class Cones:
    """Constraints, collected by kind. `one` is the row that stands for the constant 1."""

    def __init__(self, one: sparse.csr_matrix) -> None:
        self._one = one
        nothing = sparse.csr_matrix((0, one.shape[1]))
        self.zero = [nothing]
        self.linear = [nothing]
        self.second_order = [nothing]
        self.sizes: list[int] = []

    def equal_zero(self, rows: sparse.csr_matrix) -> None:
        """Require every row to be zero."""
        self.zero.append(rows)

    def at_least(self, rows: sparse.csr_matrix, floor: float) -> None:
        """Require every row to be `floor` or more."""
        self.linear.append(rows - self._constant(floor, rows.shape[0]))

    def in_cone(self, points: sparse.csr_matrix, half_angle: float | Array) -> None:
        """Keep each (x, y, z) triple of rows in an upright cone."""
        slopes = sparse.diags(np.broadcast_to(np.tan(half_angle), points.shape[0] // 3))
        self._norm_at_most(slopes @ points[2::3], [points[0::3], points[1::3]])

    def in_ball(self, points: sparse.csr_matrix, radius: float | sparse.csr_matrix) -> None:
        """Keep each (x, y, z) triple of rows in a ball."""
        if not sparse.issparse(radius):
            radius = self._constant(radius, points.shape[0] // 3)
        self._norm_at_most(radius, [points[0::3], points[1::3], points[2::3]])

    def _norm_at_most(self, bound: sparse.csr_matrix, parts: list[sparse.csr_matrix]) -> None:
        """Bound, row by row, the norm of the vector whose components are `parts`."""
        count, size = bound.shape[0], len(parts) + 1
        by_cone = np.arange(count * size).reshape(size, count).T.ravel()
        self.second_order.append(sparse.vstack([bound, *parts], format="csr")[by_cone])
        self.sizes += [size] * count

    def _constant(self, value: float, count: int) -> sparse.csr_matrix:
        return sparse.csr_matrix(np.full((count, 1), value)) @ self._one


class Program:
    """min |residual|^2 / 2 subject to `cones`, for any value of the parameters."""

    def __init__(
        self, residual: sparse.csr_matrix, cones: Cones, parameters: int, form: Form
    ) -> None:
        self._form = form
        self._size = size = residual.shape[1] - parameters
        equalities = sparse.vstack(cones.zero, format="csc")
        inequalities = sparse.vstack(cones.linear + cones.second_order, format="csc")
        linear = sum(rows.shape[0] for rows in cones.linear)
        sizes = list(cones.sizes)
        F, A, G = residual[:, :size], equalities[:, :size], -inequalities[:, :size]
        self._F = sparse.csr_matrix(F)
        self._given = [rows[:, size:] for rows in (residual, equalities, inequalities)]
        self._moved = [F, A, -G]
        self._optimum = (
            splu(sparse.bmat([[F.T @ F, A.T], [A, None]], "csc")) if form.centred else None
        )

        P = form.weight * (F.T @ F)
        self._extra_cost = []
        if form.elastic:
            bounds = np.zeros((G.shape[0], 1))
            bounds[:linear] = bounds[linear + np.cumsum([0, *sizes[:-1]])] = 1.0
            G = sparse.bmat([[None, [[-1.0]]], [G, -bounds]])
            linear += 1
            self._extra_cost.append(form.weight * form.elastic)
        if form.norm:
            G = sparse.bmat(
                [[G, None], [None, [[-1.0]]], [-_padded(F, F.shape[0], G.shape[1]), None]]
            )
            sizes.append(F.shape[0] + 1)
            self._extra_cost.append(form.weight)
            P = sparse.csc_matrix((0, 0))
        width = G.shape[1]
        self.structure = Structure(
            _padded(P, width, width),
            _padded(A, A.shape[0], width),
            _padded(G, *G.shape),
            linear,
            tuple(sizes),
        )

    def vectors(self, parameters: Array) -> Vectors:
        """Return the vectors of the standard form at these parameters."""
        centre = self._centre(parameters)
        residual, equalities, h = (
            given @ parameters + moved @ centre
            for given, moved in zip(self._given, self._moved, strict=True)
        )
        c = self._form.weight * (self._F.T @ residual)
        if self._form.elastic:
            h = np.concatenate([[0.0], h])
        if self._form.norm:
            c, h = np.zeros(self._size), np.concatenate([h, [0.0], residual])
        return Vectors(np.concatenate([c, self._extra_cost]), -equalities, h)

    def values(self, parameters: Array, x: Array) -> Array:
        """Return the vector that the expressions act on, given a peer's solution."""
        return np.concatenate([x[: self._size] + self._centre(parameters), parameters])

    def verdict(self, answer: Answer) -> str:
        """Return the peer's status, read through the slack where there is one."""
        if self._form.elastic and answer.status == conic.SOLVED:
            return conic.INFEASIBLE if answer.x[self._size] > TOLERANCE else conic.SOLVED
        return answer.status

    def _centre(self, parameters: Array) -> Array:
        if self._optimum is None:
            return np.zeros(self._size)
        residual, equalities = (given @ parameters for given in self._given[:2])
        return np.asarray(
            self._optimum.solve(-np.concatenate([self._F.T @ residual, equalities]))[: self._size]
        )


def _padded(matrix: sparse.spmatrix, rows: int, columns: int) -> sparse.csc_matrix:
    """Return a copy with zeros added to this shape, in the canonical form that peers expect."""
    copy = sparse.csc_matrix(matrix, dtype=float, copy=True)
    copy.resize((rows, columns))
    copy.eliminate_zeros()
    copy.sort_indices()
    return copy
