"""A conic problem, checked once so that nothing after it needs to."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from pipg_ros.solver.arrays import Array, as_floats, as_vector, plain_copy
from pipg_ros.solver.cones import RowCone
from pipg_ros.solver.kernel import compiled
from pipg_ros.solver.matrices import as_cost, as_matrix, to_scipy
from pipg_ros.solver.sets import ConvexSet, Free

Part = TypeVar("Part", bound=RowCone | ConvexSet)


class Problem:
    """min ½zᵀPz + qᵀz subject to Hz − g ∈ K and z ∈ D.

    P and H are dense, sparse, or None for zero and for no rows. `cones` cover the rows in order,
    and the sets of `domain` cover z in order; without a domain z is free. The data are copied.
    """

    def __init__(
        self,
        P: Any,
        q: ArrayLike,
        H: Any = None,
        g: ArrayLike | None = None,
        cones: Sequence[RowCone] = (),
        domain: Sequence[ConvexSet] | None = None,
    ) -> None:
        self.q = as_vector("q", q).copy()
        g = as_floats("g", () if g is None else g)
        n, m = len(self.q), g.size
        if n == 0:
            raise ValueError("q is empty: a problem needs a variable")
        self._P = as_cost(P, n)
        self._H = as_matrix("H", H, (m, n))
        self.cones = _as_parts("cones", cones, RowCone, m, "rows of H")
        self.g = as_offsets(g, self.cones, m)[0].copy()
        sets = [Free(n)] if domain is None else domain
        self.domain = _as_parts("domain", sets, ConvexSet, n, "entries of z")

    # SciPy takes as long to make one of these as a small problem takes to solve.
    @cached_property
    def P(self) -> sparse.csr_matrix:
        return to_scipy(self._P)

    @cached_property
    def H(self) -> sparse.csr_matrix:
        return to_scipy(self._H)

    def _with(self, P: Any = None, H: Any = None) -> "Problem":
        """A copy with these matrices. One that the user has had in hand is read again."""
        problem = Problem.__new__(Problem)
        problem._P, problem._H, problem.q, problem.g = self._P, self._H, self.q, self.g
        problem.cones, problem.domain = self.cones, self.domain
        own_P, own_H = vars(self).get("P"), vars(self).get("H")
        if not (P is None and own_P is None):
            problem._P = as_cost(own_P if P is None else P, self._H.shape[1])
        if not (H is None and own_H is None):
            problem._H = as_matrix("H", own_H if H is None else H, self._H.shape)
        return problem

    def _void_rows(self) -> NDArray[np.bool_]:
        void = as_offsets(self.g, self.cones, len(self.g))[1]
        return np.zeros(len(self.g), dtype=bool) if void is None else void

    def project_domain(self, z: Array) -> Array:
        """The point of D nearest to z."""
        return np.concatenate([part.project(z[span]) for part, span in spans(self.domain)])

    def project_polar(self, w: Array) -> Array:
        """The point of K° nearest to w. Of Hz − g, this is what lies outside K."""
        pieces = [w[span] - cone.project(w[span]) for cone, span in spans(self.cones)]
        return np.concatenate([np.zeros(0), *pieces])

    def support(self, y: Array) -> float:
        """σ_D(y), the largest y · z over D."""
        return float(sum(part.support(y[span]) for part, span in spans(self.domain)))


def spans(parts: Sequence[Part]) -> Iterator[tuple[Part, slice]]:
    """Each cone or set with the entries that it covers."""
    start = 0
    for part in parts:
        yield part, slice(start, start + part.dimension)
        start += part.dimension


def as_offsets(
    values: ArrayLike, cones: Sequence[RowCone], size: int
) -> tuple[Array, NDArray[np.bool_] | None]:
    """g, and which rows it leaves without a limit, if any. Only there may it be infinite."""
    if compiled.is_plain(values, size):
        return values, None  # type: ignore[return-value]
    g = as_floats("g", values)
    if compiled.is_plain(g, size):
        return g, None
    if g.shape != (size,) or not size:
        return as_vector("g", g, size), None
    endless = g <= -compiled.NO_BOUND
    void = np.concatenate([cone._void(endless[span]) for cone, span in spans(cones)])
    as_vector("g", np.where(void & endless, 0.0, g))
    return plain_copy(g), void if void.any() else None


def _as_parts(name: str, parts: Any, kind: type, size: int, what: str) -> tuple[Any, ...]:
    if type(parts) is not list and isinstance(parts, (RowCone, ConvexSet)):
        raise ValueError(f"{name} must be a list; put the {type(parts).__name__} in one")
    parts = tuple(parts)
    covered = 0
    for index, part in enumerate(parts):
        if kind not in type(part).__mro__:  # An abstract class's `isinstance` is slow.
            example = "a cone such as Zero" if kind is RowCone else "a set such as Box"
            raise ValueError(f"{name}[{index}] is a {type(part).__name__}; expected {example}")
        covered += part.dimension
    if covered != size:
        raise ValueError(f"{name} covers {covered} {what}, but there are {size}")
    return parts
