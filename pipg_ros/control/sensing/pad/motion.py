"""A pad's motion from its positions, told neither how it moves nor how noisy they are.

A Kalman filter runs for each guess at the two. The guesses that have lately predicted best make
the estimate: so a still pad is averaged, and a deck in a swell is followed without lag.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from math import cos, exp, sin, sqrt
from typing import NamedTuple

import numpy as np

from pipg_ros.control.messages import Vector
from pipg_ros.control.vectors import scaled
from pipg_ros.solver.arrays import Array


class _Way(NamedTuple):
    """How a pad may move along one axis."""

    speed: float
    """The standard deviation of its first velocity."""
    push: float
    """Noise on the velocity, in m/s / sqrt(s)."""
    jerk: float
    """Noise on the acceleration, in m/s^2 / sqrt(s)."""
    swell: float = 0.0
    """The frequency in rad/s at which it rises and falls."""


_WAYS = (
    _Way(0.0, 0.0, 0.0),  # it stands
    _Way(3.0, 0.03, 0.0),  # it drives straight
    _Way(3.0, 0.02, 0.1),  # it turns
    _Way(3.0, 0.1, 0.8),  # it swerves
    *(_Way(1.0, 0.08, 0.08, swell) for swell in (0.6, 0.85, 1.15, 1.5, 2.0)),
)
_OWN_ERROR = _Way(3.0, 0.1, 0.0), _Way(3.0, 0.25, 0.0)  # of a pad that is told of by GPS
# The vehicle takes an error of its GPS for a push. Seen as the pad's acceleration, that cancels.
_VEHICLES_ERROR = (_Way(3.0, 0.08, 0.25),)
_STEADY = 0.03  # the most push of a steady motion
_NOISES = (0.0007, 0.003, 0.012, 0.05)  # of the range plus a metre
_TWIST_NOISE = 0.05  # m/s
_CREEP = 0.003  # m / sqrt(s), of any position
_MEMORY = 3.0  # s, of the scores
_WORST = 10.0  # of the log likelihood: the most that one measurement costs a guess
_HEAD_START = 3.0  # likewise: for a guess that the pad stands, or that its twist is right
_GATE = 5.0  # standard deviations
_SLACK = 0.05, 0.02  # m, and of the range, by which a measurement may miss beyond that
_FADING = 2.0  # s in which a motion that is no longer seen dies away
_FLICKER = 0.4  # s; likewise an acceleration that is only the error of an estimate
_SLOWEST_SWELL = 0.3  # rad/s; so that no prediction of a height runs away


class State(NamedTuple):
    """Position, velocity and acceleration."""

    position: Vector
    velocity: Vector
    acceleration: Vector


class Motion:
    """Begins at a first measurement. ``twist`` is a velocity that the source claims, if any.

    A pad that is ``seen`` is measured from the vehicle, and so shares the error of its estimate.
    """

    def __init__(
        self, time: float, position: Vector, reach: float, twist: Vector | None, seen: bool
    ) -> None:
        ways = *_WAYS, *(_VEHICLES_ERROR if seen else _OWN_ERROR)
        trusts = (0.0,) if twist is None else (0.0, 1.0)
        rows = [(*way, noise, trust) for way, noise, trust in product(ways, _NOISES, trusts)]
        speed, push, jerk, swell, self._noise, self._trust = np.array(rows).T[:, :, None]
        self.began, self.time, self.count = time, time, 1
        self._stiffness, self._steady = swell**2, (push <= _STEADY)[:, 0]
        self._process = np.stack([np.full_like(push, _CREEP), push, jerk], axis=-1) ** 2
        # A guess, an axis, then position, velocity and acceleration.
        self._states = np.zeros((len(rows), 3, 3))
        self._states[:, :, 0] = position
        # The axes are measured alike, and so share a covariance.
        first = [self._noise * (1.0 + reach), speed, 0.5 * (jerk > 0.0)]
        self._covariance = np.concatenate(first, axis=1)[:, :, None] ** 2 * np.eye(3)
        # One for the level axes and one for the height. Only the height swings.
        self._scores = np.zeros((len(rows), 2))
        stands = (speed == 0.0) * np.array([twist is None, True])
        self._priors = _HEAD_START * (stands + self._trust)
        self._priors[:, :1] -= np.where(swell > 0.0, np.inf, 0.0)
        self._take_twist(twist)
        self._blend()

    def offer(self, time: float, position: Vector, reach: float, twist: Vector | None) -> bool:
        """Take a measurement made from ``reach`` metres away, unless it is out of place."""
        dt = time - self.time
        states, covariance = self._predicted(dt)
        noise = (self._noise[:, 0] * (1.0 + reach)) ** 2
        surprise = position - states[:, :, 0]
        spread = (covariance[:, 0, 0] + noise)[:, None]
        allowed = _GATE * np.sqrt(spread) + _SLACK[0] + _SLACK[1] * reach
        if ((np.abs(surprise) > allowed) * self._weights).sum(axis=0).max() > 0.5:
            return False
        cost = np.minimum(surprise**2 / spread / 2, _WORST) + np.log(spread) / 2
        self._scores *= exp(-dt / _MEMORY)
        self._scores[:, 0] -= cost[:, 0] + cost[:, 1]
        self._scores[:, 1] -= cost[:, 2]
        self._states, self._covariance = states, covariance
        self._correct(0, surprise, 1.0 / spread)
        self._take_twist(twist)
        self._blend()
        self.time, self.count = time, self.count + 1
        return True

    def after(self, age: float, drives: bool, heaves: bool) -> State:
        """The state so long after the last measurement. What does neither comes to rest."""
        position, velocity, push = self.state
        push = scaled(push, min((self.time - self.began) / _FADING, 1.0))  # it takes time to tell
        east, north, up = zip(position, velocity, push, strict=True)
        # A speed that has been steady is no flicker of an estimate, however slow it is.
        resting = partial(_resting, _FADING / max(1.0 - self._steadiness, 0.05))
        level: Callable[..., Vector] = _driving if drives else resting
        axes = (
            level(age, *east),
            level(age, *north),
            (_swinging(age, *up, self._swell) if heaves else resting(age, *up[:2], 0.0)),
        )
        return State(*zip(*axes, strict=True))

    def _predicted(self, dt: float) -> tuple[Array, Array]:
        stiffness = self._stiffness[:, 0]
        step = np.tile(
            np.array([[1.0, dt, dt * dt / 2], [0, 1, dt], [0, 0, 1]]), (len(stiffness), 1, 1)
        )
        step[:, 2, 1] = -stiffness * dt
        step[:, 1, 1] = step[:, 2, 2] = 1.0 - stiffness * dt * dt / 2
        turned = step.transpose(0, 2, 1)
        # Half of the noise enters before the step, so that a gap widens the position too.
        noise = dt / 2 * self._process * np.eye(3)
        return self._states @ turned, step @ (self._covariance + noise) @ turned + noise

    def _take_twist(self, twist: Vector | None) -> None:
        """The twist is never scored. One that is zero or wrong spoils the guesses that trust it."""
        if twist is not None:
            spread = self._covariance[:, 1, 1:2] + _TWIST_NOISE**2
            self._correct(1, twist - self._states[:, :, 1], self._trust / spread)

    def _correct(self, part: int, surprise: Array, sureness: Array) -> None:
        column = self._covariance[:, part]
        gain = column * sureness
        self._states += surprise[:, :, None] * gain[:, None, :]
        self._covariance = self._covariance - gain[:, :, None] * column[:, None, :]

    def _blend(self) -> None:
        scores = self._scores + self._priors
        weights = np.exp(scores - scores.max(axis=0))
        self._weights = (weights / weights.sum(axis=0))[:, (0, 0, 1)]
        rows = np.einsum("ga,gap->pa", self._weights, self._states).tolist()
        self.state = State(*((x, y, z) for x, y, z in rows))
        """At the last measurement."""
        self.deviation = sqrt(max(self._weights[:, 0] @ self._covariance[:, 0, 0], 0.0))
        """Of that position, on a level axis."""
        self._steadiness = float(self._weights[:, 0] @ self._steady)
        self._swell = max(sqrt(self._weights[:, 2] @ self._stiffness[:, 0]), _SLOWEST_SWELL)


def _resting(fading: float, age: float, place: float, speed: float, push: float) -> Vector:
    left, brief = exp(-age / fading), exp(-age / _FLICKER)
    gained = push * age * brief
    return place + speed * fading * (1.0 - left), speed * left + gained, push * brief


def _driving(age: float, place: float, speed: float, push: float) -> Vector:
    left = exp(-age / _FADING)
    faded = _FADING * (1.0 - left)
    return place + speed * age + push * _FADING * (age - faded), speed + push * faded, push * left


def _swinging(age: float, place: float, speed: float, push: float, rate: float) -> Vector:
    c, s = cos(rate * age), sin(rate * age)
    risen = (speed * s + push * (1.0 - c) / rate) / rate
    return place + risen, speed * c + push * s / rate, push * c - speed * rate * s
