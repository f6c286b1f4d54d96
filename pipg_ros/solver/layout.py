"""Where the kernel keeps each variable and row.

A trajectory in space has H = h ⊗ I₃. Its xyz triples are then stored in four doubles each, so that
one vector instruction serves three axes. Any other problem is stored entry by entry.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from pipg_ros.solver.arrays import Array
from pipg_ros.solver.cones import Zero
from pipg_ros.solver.problem import Problem, spans
from pipg_ros.solver.round_sets import _RoundSet
from pipg_ros.solver.sets import Box

Indices = NDArray[np.intp]


@dataclass(frozen=True)
class Layout:
    """
    Attributes:
        H: The kernel's matrix; h where the problem is stored as `triples`.
        columns: For each column of H that is in use, (its index, the user's first variable in it).
        primal_slots, dual_slots: For each of the user's entries, the kernel's double.
        primal_length, dual_length: The lengths of the kernel's vectors, in fours.
        set_places, cone_places: For each set and cone, (its first double, how many it takes).
        banded_rows: How many leading rows of H are to be made orthonormal.
    """

    triples: bool
    H: sparse.csr_matrix
    columns: tuple[Indices, Indices]
    primal_slots: Indices
    dual_slots: Indices
    primal_length: int
    dual_length: int
    set_places: list[tuple[int, int]]
    cone_places: list[tuple[int, int]]
    banded_rows: int


def lay_out(problem: Problem, precondition: bool, separable: bool, scale: Array) -> Layout:
    """`separable` says that P is taken whole inside the projection."""
    if precondition and separable:
        h = _per_axis(problem, scale)
        if h is not None:
            return _as_triples(problem, h)
    return _as_entries(problem, precondition)


def _per_axis(problem: Problem, scale: Array) -> sparse.csr_matrix | None:
    """The h with H = h ⊗ I₃, if there is one and the sets, cones and scale go by triples too."""
    if not (
        len(problem.g) > 0
        and len(problem.g) % 3 == 0
        and all(isinstance(cone, Zero) for cone in problem.cones)
        and all(map(_holds_triples, problem.domain))
        and np.array_equal(scale, np.repeat(scale[::3], 3))
    ):
        return None
    h = problem.H[::3, ::3]
    return h if (sparse.kron(h, sparse.identity(3), "csr") != problem.H).nnz == 0 else None


def _holds_triples(part: Any) -> bool:
    if isinstance(part, _RoundSet):
        return part.size == 3
    return isinstance(part, Box) and part.dimension % 3 == 0


def _as_triples(problem: Problem, h: sparse.csr_matrix) -> Layout:
    places, used, length = [], [], 0
    for part in problem.domain:
        count = part.dimension // 3
        used.append(length + np.arange(count))
        places.append((4 * length, 4 * count))
        length += count if isinstance(part, Box) else _fours(count) * 4  # Projected four at once.
    columns = np.concatenate(used)
    order = _narrowest_order(h)
    h = h[order]
    padded = sparse.csr_matrix((h.data, columns[h.indices], h.indptr), (len(order), length))
    return Layout(
        triples=True,
        H=padded,
        columns=(columns, 3 * np.arange(len(columns))),
        primal_slots=(4 * columns[:, None] + np.arange(3)).ravel(),
        dual_slots=(4 * np.argsort(order)[:, None] + np.arange(3)).ravel(),
        primal_length=length,
        dual_length=len(order),
        set_places=places,
        cone_places=[],
        banded_rows=len(order),
    )


def _as_entries(problem: Problem, precondition: bool) -> Layout:
    m, n = problem.H.shape
    banded = np.zeros(m, dtype=bool)
    for cone, span in spans(problem.cones):
        banded[span] = precondition and isinstance(cone, Zero)
    first = np.flatnonzero(banded)
    order = np.concatenate([first[_narrowest_order(problem.H[first])], np.flatnonzero(~banded)])
    slots = np.argsort(order)
    return Layout(
        triples=False,
        H=problem.H[order],
        columns=(np.arange(n), np.arange(n)),
        primal_slots=np.arange(n),
        dual_slots=slots,
        primal_length=_fours(n),
        dual_length=_fours(m),
        set_places=[(span.start, part.dimension) for part, span in spans(problem.domain)],
        cone_places=[
            (int(slots[span.start]) if cone.dimension else 0, cone.dimension)
            for cone, span in spans(problem.cones)
        ],
        banded_rows=len(first),
    )


def _fours(count: int) -> int:
    return (count + 3) // 4


def bandwidth(rows: sparse.csr_matrix) -> int:
    """How far apart two rows that share a column can be."""
    columns = rows.tocsc()
    columns.sort_indices()
    used = np.diff(columns.indptr) > 0
    first, last = columns.indptr[:-1][used], columns.indptr[1:][used] - 1
    return int(np.max(columns.indices[last] - columns.indices[first], initial=0))


def _narrowest_order(rows: sparse.csr_matrix) -> Indices:
    """The user's order of rows, unless Cuthill and McKee's gives a narrower band."""
    given = np.arange(rows.shape[0])
    width = bandwidth(rows)
    if width <= 2:
        return given
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # Slow to import, and seldom needed.

    order = reverse_cuthill_mckee((abs(rows) @ abs(rows).T).tocsr(), symmetric_mode=True)
    return order.astype(np.intp) if bandwidth(rows[order]) < width else given
