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


class Peer(Protocol):
    """A solver that is set up for one structure."""

    def solve(self, vectors: Vectors) -> Answer:
        """Take new vectors, which is not timed, and solve."""


PeerFactory = Callable[[Structure, Vectors, Options], Peer]


def stacked(structure: Structure) -> sparse.csc_matrix:
    """Return A above G, for the solvers that take all rows as one matrix."""
    return sparse.vstack([structure.A, structure.G], format="csc")
