"""The sets that make up D, in plain NumPy. The kernel has its own projections, tested on these."""

import math
from abc import ABC, abstractmethod
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipg_ros.solver.arrays import Array, as_count, as_floats, as_vector
from pipg_ros.solver.kernel import compiled


class ConvexSet(ABC):
    """A nonempty closed convex set on `dimension` consecutive entries of z.

    For a set of your own, subclass this, pass the dimension to `__init__`, and write `project` and
    `support`. A verdict is only as exact as those two.
    """

    def __init__(self, dimension: int) -> None:
        self.dimension = as_count(f"the size of a {type(self).__name__}", dimension)

    @abstractmethod
    def project(self, x: Array) -> Array:
        """The point of the set nearest to x."""

    @abstractmethod
    def support(self, y: Array) -> float:
        """The largest y · x over the set; `math.inf` where there is none."""

    def _recession(self) -> "ConvexSet":
        """The directions in which the set goes on for ever. To miss one only costs a verdict."""
        return Point(np.zeros(self.dimension))

    def _finite_support(self, y: Array) -> float:
        """The support at a y that is polar to the recession cone, but for rounding."""
        return self.support(y)

    def _piece_size(self) -> int:
        """How many consecutive entries must share a step for the projection to stay exact."""
        return max(self.dimension, 1)

    def _part(self) -> Any:
        return compiled.Part(compiled.PythonBlock, 1, self.dimension, self._parameters())

    def _parameters(self) -> Any:
        return self.project, self.support


class _BuiltInSet(ConvexSet):
    def support(self, y: Array) -> float:
        y = np.asarray(y, dtype=float)
        escape = self._recession().project(y)
        if np.linalg.norm(escape) > self._support_rounding * np.linalg.norm(y):
            return math.inf
        return self._finite_support(y - escape)

    _support_rounding = 1e-14


class Box(_BuiltInSet):
    """lower ≤ x ≤ upper. A bound of infinity or 1e20 is none. One of the two may be a scalar."""

    _support_rounding = 0.0

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self._packed = compiled.pack_box(lower, upper)
        if self._packed is None:
            self._packed = self._convert(lower, upper)
        self.dimension = len(self._packed) // 16

    def _convert(self, lower: ArrayLike, upper: ArrayLike) -> bytes:
        name = type(self).__name__
        low, high = as_floats(f"{name} lower", lower), as_floats(f"{name} upper", upper)
        if low.ndim > 1 or high.ndim > 1 or (low.ndim and high.ndim and low.shape != high.shape):
            raise ValueError(
                f"{name} needs two vectors of one length, not shapes {low.shape} and {high.shape}"
            )
        bounds = np.empty((2, low.size if low.ndim else high.size))
        bounds[0], bounds[1] = low, high
        packed = compiled.pack_box(*bounds)
        if packed is None:
            with np.errstate(invalid="ignore", over="ignore"):
                index = int(np.argmin(bounds[1] - bounds[0] >= 0))
            low, high = bounds[:, index]
            fault = "holds NaN" if np.isnan(low) or np.isnan(high) else "is empty"
            raise ValueError(f"{name} {fault}: entry {index} must lie between {low} and {high}")
        return packed

    @property
    def lower(self) -> Array:
        return np.frombuffer(self._packed)[: self.dimension]

    @property
    def upper(self) -> Array:
        return np.frombuffer(self._packed)[self.dimension :]

    def project(self, x: Array) -> Array:
        return np.clip(x, self.lower, self.upper)

    def _recession(self) -> "Box":
        return Box(*(np.where(np.isinf(side), side, 0.0) for side in (self.lower, self.upper)))

    def _finite_support(self, y: Array) -> float:
        return float(y @ np.where(y > 0, self.upper, np.where(y < 0, self.lower, 0.0)))

    def _piece_size(self) -> int:
        return 1

    def _part(self) -> Any:
        return compiled.Part(compiled.BoxBlock, self.dimension, 1, self._packed)

    def _parameters(self) -> bytes:
        return self._packed


class Free(Box):
    """`size` entries with no constraint."""

    def __init__(self, size: int) -> None:
        super().__init__(np.full(as_count("the size of a Free", size), -np.inf), np.inf)


class Point(Box):
    """Entries fixed at `value`."""

    def __init__(self, value: ArrayLike) -> None:
        super().__init__(value, value)


class HalfSpace(_BuiltInSet):
    """normal · x ≤ offset. An offset of infinity or 1e20 is no limit."""

    def __init__(self, normal: ArrayLike, offset: float) -> None:
        direction = as_vector("HalfSpace normal", normal)
        length = float(np.linalg.norm(direction))
        if length == 0:
            raise ValueError("HalfSpace normal is zero")
        super().__init__(len(direction))
        if isinstance(offset, Real) and offset >= compiled.NO_BOUND:
            direction, offset = 0 * direction, 0.0
        self.normal = direction / length
        self.offset = float(as_vector("HalfSpace offset", [offset], 1)[0]) / length

    def project(self, x: Array) -> Array:
        return x - max(float(self.normal @ x) - self.offset, 0.0) * self.normal

    def _recession(self) -> "HalfSpace":
        return HalfSpace(self.normal, 0.0) if self.normal.any() else self

    def _finite_support(self, y: Array) -> float:
        return max(float(self.normal @ y), 0.0) * self.offset

    def _part(self) -> Any:
        return compiled.Part(compiled.HalfSpaceBlock, 1, self.dimension, self._parameters())

    def _parameters(self) -> Array:
        return np.append(self.normal, self.offset)
