"""Balls, cones and the thrust set: each a cone within a ball above a floor, about the last axis.

`count` sets of `size` entries lie one after another in z. Each parameter is then one value or
`count` values. `center`, of shape (size,) or (count, size), shifts the whole set. Angles are in
radians. A radius of 1e20 or more is no limit.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipg_ros.solver.arrays import Array, as_count
from pipg_ros.solver.kernel import compiled
from pipg_ros.solver.sets import ConvexSet, _BuiltInSet


class _RoundSet(_BuiltInSet):
    _widest = math.pi / 2
    _bounded = True  # An infinite radius is refused.

    def __init__(
        self,
        half_angle: ArrayLike,
        radius: ArrayLike,
        floor: ArrayLike,
        center: ArrayLike,
        count: int,
        size: int,
    ) -> None:
        if not (type(count) is int and type(size) is int and count >= 0 and size >= 1):
            count, size = as_count("count", count), as_count("size", size, 1)
        self.count, self.size, self.dimension = count, size, count * size
        packed = compiled.pack_round(count, size, half_angle, radius, floor, center)
        self._packed = packed or self._convert(half_angle, radius, floor, center)
        index = compiled.first_bad_round_set(self._packed, count, size, self._widest, self._bounded)
        if index >= 0:
            raise ValueError(f"{type(self).__name__} {index} {self._fault(index)}")

    def _convert(
        self, half_angle: ArrayLike, radius: ArrayLike, floor: ArrayLike, center: ArrayLike
    ) -> bytes:
        count, size = self.count, self.size
        shapes, centers = np.empty((3, count)), np.empty((count, size))
        try:
            shapes[0], shapes[1], shapes[2], centers[:] = half_angle, radius, floor, center
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{type(self).__name__} with count={count} takes parameters that are one number or "
                f"{count}, and a center of shape ({size},) or ({count}, {size}): {error}"
            ) from error
        return shapes.tobytes() + centers.tobytes()

    def _fault(self, index: int) -> str:
        half_angle, radius, floor = self.half_angle[index], self.radius[index], self.floor[index]
        center = self.center[index].tolist()
        for name, value in (("half_angle", half_angle), ("radius", radius), ("floor", floor)):
            if math.isnan(value):
                return f"has a {name} of NaN"
        if not 0 <= half_angle <= self._widest:
            return f"has a half_angle of {half_angle}; a convex cone's is 0 to pi/2 radians"
        if radius < 0:
            return f"is empty: its radius is {radius}"
        if floor > radius:
            return f"is empty: its floor {floor} is above its radius {radius}"
        if not np.isfinite(center).all():
            return f"has NaN or infinity in its center {center}"
        return "has an infinite radius"

    @property
    def half_angle(self) -> Array:
        return np.frombuffer(self._packed)[: self.count]

    @property
    def radius(self) -> Array:
        return np.frombuffer(self._packed)[self.count : 2 * self.count]

    @property
    def floor(self) -> Array:
        return np.frombuffer(self._packed)[2 * self.count : 3 * self.count]

    @property
    def center(self) -> Array:
        return np.frombuffer(self._packed)[3 * self.count :].reshape(self.count, self.size)

    def _lowest(self) -> Array:
        """The height of the set's lowest point."""
        return np.maximum(self.floor, np.where(self.half_angle < math.pi, 0.0, -self.radius))

    def _rim(self) -> Array:
        """The radius of the floor."""
        floor = np.maximum(self._lowest(), -compiled.NO_BOUND)
        in_cone = np.where(self.half_angle < math.pi, floor * np.tan(self.half_angle), math.inf)
        return np.minimum(in_cone, np.sqrt(np.minimum(self.radius, 1e150) ** 2 - floor**2))

    def _onto_cone(self, radial: Array, height: Array) -> tuple[Array, Array]:
        outside = np.arctan2(radial, height) > self.half_angle
        sine, cosine = (
            np.sin(self.half_angle),
            np.sin(math.pi / 2 - self.half_angle),
        )  # exact at π/2
        along = np.maximum(radial * sine + height * cosine, 0.0)
        return np.where(outside, along * sine, radial), np.where(outside, along * cosine, height)

    def project(self, x: Array) -> Array:
        points = np.reshape(x, (self.count, self.size)) - self.center
        distance = np.linalg.norm(points[:, :-1], axis=1)
        radial, height = self._onto_cone(distance, points[:, -1])
        length = np.hypot(radial, height)
        shrink = np.divide(self.radius, length, out=np.ones(self.count), where=length > self.radius)
        radial, height = shrink * radial, shrink * height
        radial = np.where(height < self.floor, np.minimum(distance, self._rim()), radial)
        points *= np.divide(radial, distance, out=np.zeros(self.count), where=distance > 0)[:, None]
        points[:, -1] = np.maximum(height, self.floor)
        return (points + self.center).reshape(np.shape(x))

    def _recession(self) -> ConvexSet:
        radius = np.where(self.radius < compiled.NO_BOUND, 0.0, math.inf)
        floor = np.where(self.floor > -compiled.NO_BOUND, 0.0, -math.inf)
        return _Recession(self.half_angle, radius, floor, 0.0, self.count, self.size)

    def _finite_support(self, y: Array) -> float:
        directions = np.reshape(y, (self.count, self.size))
        shift = float(np.sum(directions * self.center))
        # Along an endless set, y has no part left.
        radius = np.where(self.radius < compiled.NO_BOUND, self.radius, 0.0)
        distance = np.linalg.norm(directions[:, :-1], axis=1)
        radial, height = self._onto_cone(distance, directions[:, -1])
        length = np.hypot(radial, height)
        # Where the farthest point without the floor is below it, the floor's rim is farthest.
        top = radius * np.divide(height, length, out=np.zeros(self.count), where=length > 0)
        on_rim = (
            distance * np.minimum(self._rim(), compiled.NO_BOUND)
            + directions[:, -1] * self._lowest()
        )
        return shift + float(np.sum(np.where(top < self.floor, on_rim, radius * length)))

    def _piece_size(self) -> int:
        return self.size

    def _part(self) -> Any:
        return compiled.Part(compiled.RoundBlock, self.count, self.size, self._packed)

    def _parameters(self) -> bytes:
        return self._packed


class _Recession(_RoundSet):
    _widest = math.pi
    _bounded = False


class Ball(_RoundSet):
    """‖x‖ ≤ radius."""

    _widest = math.pi

    def __init__(
        self, radius: ArrayLike, center: ArrayLike = 0.0, count: int = 1, size: int = 3
    ) -> None:
        super().__init__(math.pi, radius, -math.inf, center, count, size)


class FlooredBall(_RoundSet):
    """A `Ball` with x[-1] ≥ floor, which may be negative: velocities under a sink limit."""

    _widest = math.pi

    def __init__(
        self,
        radius: ArrayLike,
        floor: ArrayLike,
        center: ArrayLike = 0.0,
        count: int = 1,
        size: int = 3,
    ) -> None:
        super().__init__(math.pi, radius, floor, center, count, size)


class Cone(_RoundSet):
    """‖x‖ cos(half_angle) ≤ x[-1]."""

    _bounded = False

    def __init__(
        self, half_angle: ArrayLike, center: ArrayLike = 0.0, count: int = 1, size: int = 3
    ) -> None:
        super().__init__(half_angle, math.inf, 0.0, center, count, size)


class ConeBall(_RoundSet):
    """A `Cone` within a `Ball` about its tip."""

    def __init__(
        self,
        half_angle: ArrayLike,
        radius: ArrayLike,
        center: ArrayLike = 0.0,
        count: int = 1,
        size: int = 3,
    ) -> None:
        super().__init__(half_angle, radius, 0.0, center, count, size)


class ThrustSet(_RoundSet):
    """A `ConeBall` with x[-1] ≥ floor: the paper's set of thrusts."""

    def __init__(
        self,
        half_angle: ArrayLike,
        radius: ArrayLike,
        floor: ArrayLike,
        center: ArrayLike = 0.0,
        count: int = 1,
        size: int = 3,
    ) -> None:
        super().__init__(half_angle, radius, floor, center, count, size)
