"""The slow error of a flight stack's estimator."""

import math
import random

from pipg_ros.control.messages import Vector
from pipg_ros.simulation.sensors.parameters import SensorParameters

_SMOOTHING = 1 / 6  # of wander_time; PX4's position error has a rate that holds about this long


class Wander:
    """Errors in position and velocity that are already there at the start, and drift apart.

    The velocity's is a Gauss-Markov process. The position's is another, passed through a lag.
    """

    def __init__(self, parameters: SensorParameters, generator: random.Random) -> None:
        self._parameters = parameters
        self._gauss = gauss = generator.gauss
        self._position_sizes = _per_axis(parameters.position_wander)
        self._velocity_sizes = _per_axis(parameters.velocity_wander)
        self._moves = any(self._position_sizes + self._velocity_sizes)
        # Of unit variance: three that drive the position, then the velocity's three.
        self._rough = [gauss(0.0, 1.0) for _ in range(6)]
        # A lag keeps the share 1 / (1 + smoothing) of its input's variance.
        self._restore = math.sqrt(1.0 + _SMOOTHING)
        self._smooth = [
            gauss(rough, math.sqrt(_SMOOTHING)) / (1.0 + _SMOOTHING) for rough in self._rough[:3]
        ]

    def advance(self, duration: float) -> None:
        if not self._moves:
            return
        elapsed = duration / self._parameters.wander_time
        kept, follow = math.exp(-elapsed), -math.expm1(-elapsed / _SMOOTHING)
        fresh = math.sqrt(1.0 - kept * kept)
        self._rough = [self._gauss(kept * rough, fresh) for rough in self._rough]
        self._smooth = [s + follow * (self._rough[i] - s) for i, s in enumerate(self._smooth)]

    def position(self, truth: Vector) -> Vector:
        x, y, z = (
            truth[i] + self._position_sizes[i] * self._restore * self._smooth[i] for i in range(3)
        )
        return x, y, z

    def velocity(self, truth: Vector) -> Vector:
        bias, sizes = self._parameters.velocity_bias, self._velocity_sizes
        x, y, z = (truth[i] + bias[i] + sizes[i] * self._rough[3 + i] for i in range(3))
        return x, y, z

    def variances(self) -> tuple[Vector, Vector]:
        """Of the position and the velocity, with the white noise. An estimator knows no bias."""
        sensor = self._parameters
        x, y, z = (size**2 + sensor.position_noise**2 for size in self._position_sizes)
        vx, vy, vz = (size**2 + sensor.velocity_noise**2 for size in self._velocity_sizes)
        return (x, y, z), (vx, vy, vz)


def _per_axis(sizes: tuple[float, ...]) -> Vector:
    sideways, up = sizes
    return sideways, sideways, up
