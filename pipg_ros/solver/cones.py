"""The cones that make up K, in plain NumPy."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipg_ros.solver.arrays import Array, as_count
from pipg_ros.solver.kernel import compiled
from pipg_ros.solver.round_sets import Cone


class RowCone(ABC):
    """A closed convex cone on `dimension` consecutive rows of Hz − g."""

    def __init__(self, size: int) -> None:
        if type(size) is not int or size < 0:
            size = as_count(f"the size of a {type(self).__name__}", size)
        self.dimension = size

    @abstractmethod
    def project(self, x: Array) -> Array:
        """The point of the cone nearest to x."""

    @abstractmethod
    def _polar(self) -> Any:
        """The kernel's `Part` for the polar cone."""

    def _void(self, endless: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The rows that limit nothing, given those whose g is endlessly low."""
        return np.zeros(self.dimension, dtype=bool)


class Zero(RowCone):
    """`size` rows equal to zero."""

    def project(self, x: Array) -> Array:
        return np.zeros(self.dimension)

    def _polar(self) -> Any:
        return compiled.Part(compiled.BoxBlock, self.dimension, 1, (-math.inf, math.inf))


class Nonnegative(RowCone):
    """`size` rows, each at least zero. A row whose g is −infinity or −1e20 is no limit."""

    def project(self, x: Array) -> Array:
        return np.maximum(x, 0.0)

    def _polar(self) -> Any:
        return compiled.Part(compiled.BoxBlock, self.dimension, 1, (-math.inf, 0.0))

    def _void(self, endless: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return endless


class SecondOrder(RowCone):
    """`size` rows (t, x) with ‖x‖ ≤ t."""

    def __init__(self, size: int) -> None:
        super().__init__(as_count("the size of a SecondOrder", size, 1))
        self._cone = Cone(math.pi / 4, size=size)

    def project(self, x: Array) -> Array:
        return self._cone.project(np.asarray(x, dtype=float)[::-1])[::-1]

    def _polar(self) -> Any:
        return compiled.Part(compiled.RoundBlock, 1, self.dimension, self._cone._parameters(), True)

    def _void(self, endless: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.full(self.dimension, endless[0])


class Semidefinite(RowCone):
    """A positive semidefinite matrix: its lower triangle by rows, off-diagonals times √2."""

    def __init__(self, order: int) -> None:
        self.order = as_count("the order of a Semidefinite", order, 1)
        super().__init__(order * (order + 1) // 2)
        self._triangle = np.tril_indices(order)
        self._weights = np.where(self._triangle[0] == self._triangle[1], 1.0, math.sqrt(2))

    def project(self, x: Array) -> Array:
        if not np.isfinite(x).all():
            return np.full(self.dimension, np.nan)
        matrix = np.zeros((self.order, self.order))
        matrix[self._triangle] = x / self._weights
        values, vectors = np.linalg.eigh(matrix)
        return ((vectors * np.maximum(values, 0.0)) @ vectors.T)[self._triangle] * self._weights

    def _polar(self) -> Any:
        parameters = (lambda x: -self.project(-x)), None
        return compiled.Part(compiled.PythonBlock, 1, self.dimension, parameters)
