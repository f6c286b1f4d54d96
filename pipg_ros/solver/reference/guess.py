"""What the paper's algorithms return, and the closing test that Algorithms 2 and 3 share."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Iterates = Iterator[tuple[Vector, Vector]]


@dataclass(frozen=True)
class Guess:
    """An algorithm's unchecked output: a solution z, or either or both kinds of infeasibility."""

    z: Vector | None = None
    primal_infeasible: bool = False
    dual_infeasible: bool = False


def last_two(iterates: Iterates, k: int) -> deque[tuple[Vector, Vector]]:
    """Iterates k - 1 and k, of a sequence that begins with iterate 1."""
    if k < 2:
        raise ValueError(f"k must be at least 2, not {k}")
    return deque(islice(iterates, k), maxlen=2)


def from_last_step(iterates: Iterates, k: int, epsilon: float) -> Guess:
    """Judge by how far z and w moved in the last of k iterations."""
    (z_before, w_before), (z, w) = last_two(iterates, k)
    w_moves = bool(np.linalg.norm(w - w_before) > epsilon)
    z_moves = bool(np.linalg.norm(z - z_before) > epsilon)
    if not (w_moves or z_moves):
        return Guess(z)
    return Guess(primal_infeasible=w_moves, dual_infeasible=z_moves)
