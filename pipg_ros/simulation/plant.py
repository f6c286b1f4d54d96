"""What every plant offers, and the integrator that ours share."""

from collections.abc import Callable, Sequence
from typing import Protocol

from pipg_ros.control.messages import Quaternion, Vector


class Plant(Protocol):
    """A vehicle's motion in free air. The simulator adds the ground."""

    max_step: float
    """The longest time that one call of ``advance`` may cover."""
    yaw: float
    """The heading to hold, in radians."""

    @property
    def position(self) -> Vector:
        """In the world frame."""

    @property
    def velocity(self) -> Vector:
        """In the world frame."""

    @property
    def orientation(self) -> Quaternion:
        """(x, y, z, w), from the body frame to the world frame."""

    def advance(self, thrust: Vector, wind: Vector, duration: float) -> None:
        """Move on under a constant thrust command (newtons, world frame)."""

    def place(self, position: Vector, velocity: Vector) -> None:
        """Overrule the translation, as the ground does."""


def runge_kutta(
    derivative: Callable[[Sequence[float]], Sequence[float]], state: Sequence[float], step: float
) -> list[float]:
    """Take one classical fourth-order step. Lists beat arrays at a dozen states."""
    half = step / 2
    a = derivative(state)
    b = derivative([x + half * k for x, k in zip(state, a, strict=True)])
    c = derivative([x + half * k for x, k in zip(state, b, strict=True)])
    d = derivative([x + step * k for x, k in zip(state, c, strict=True)])
    return [
        x + step / 6 * (ka + 2 * (kb + kc) + kd)
        for x, ka, kb, kc, kd in zip(state, a, b, c, d, strict=True)
    ]


class IntegratedPlant:
    """A plant whose state is a list that starts with position and velocity."""

    _state: list[float]

    @property
    def position(self) -> Vector:
        return self._state[0], self._state[1], self._state[2]

    @property
    def velocity(self) -> Vector:
        return self._state[3], self._state[4], self._state[5]

    def place(self, position: Vector, velocity: Vector) -> None:
        self._state[:6] = *position, *velocity
