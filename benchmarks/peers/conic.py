"""The standard conic form that every peer is given, and what a peer gives back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[np.float64]
Options = Mapping[str, Any]

SOLVED = "solved"
INFEASIBLE = "primal_infeasible"
UNBOUNDED = "dual_infeasible"
UNDECIDED = "undecided"


@dataclass(frozen=True)
class Structure:
    """min x'Px/2 + c'x with Ax = b and h - Gx in a cone, less the vectors c, b and h.

    The cone is `linear` nonnegative rows, then second-order cones with their bound first.
    """

    P: sparse.csc_matrix
    A: sparse.csc_matrix
    G: sparse.csc_matrix
    linear: int
    second_order: tuple[int, ...]


@dataclass(frozen=True)
class Vectors:
    """The part of a conic program that changes between solves."""

    c: Array
    b: Array
    h: Array


@dataclass(frozen=True)
class Answer:
    """A verdict, the point that goes with it, and the time of the bare solve."""

    status: str
    x: Array
    seconds: float
    iterations: int
    #: The seconds that the library took to set up, if this is the first solve after that.
    set_up: float = 0.0


class Peer(Protocol):
    """A solver that is set up for one structure."""

    def solve(self, vectors: Vectors) -> Answer:
        """Take new vectors, which is not timed, and solve."""


PeerFactory = Callable[[Structure, Vectors, Options], Peer]


def stacked(structure: Structure) -> sparse.csc_matrix:
    """Return A above G, for the solvers that take all rows as one matrix."""
    return sparse.vstack([structure.A, structure.G], format="csc")


def as_bounds(structure: Structure, vectors: Vectors) -> tuple[Array, Array]:
    """Return (lower, upper), for a cone whose rows are each a bound on one unknown."""
    rows = structure.G.tocoo()
    if structure.second_order or len(set(rows.row)) != rows.nnz:
        raise ValueError("the inequalities are not all bounds")
    bounds = np.full((2, len(vectors.c)), [[-np.inf], [np.inf]])
    bounds[(rows.data > 0).astype(int), rows.col] = vectors.h[rows.row] / rows.data
    return bounds[0], bounds[1]
