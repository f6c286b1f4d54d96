"""The vertical motion from the measurements alone, since the model is wrong on the ground."""

from math import hypot, sqrt
from typing import NamedTuple

from pipg_ros.control.sensing.cross_check import CrossCheck
from pipg_ros.control.sensing.odometry import Sample

_RATE_NOISE = 0.04  # m/s; a noisier rate is smoothed until it has about this much
_FASTEST = 25.0  # rad/s


class Climb(NamedTuple):
    """One cycle's."""

    rate: float
    height_rate: float
    """From the heights alone: a little late, but blind to the twist's errors."""
    change: float
    """Of the rate since the last cycle, free of any correction of its bias."""
    noise: float
    """The standard deviation of the rate."""
    bias: float = 0.0
    """The twist less the heights' rate. Either may be the one that errs."""


class ClimbMeter:
    """Reads the twist less its bias, or without a usable twist, tracks the heights."""

    def __init__(self) -> None:
        self._height = self._rate = self._twist = 0.0
        self._had_twist = False

    def restart(self, sample: Sample, check: CrossCheck) -> Climb:
        """Take a sample that does not continue from the last."""
        self._height, self._twist = sample.position[2], sample.velocity[2]
        self._rate, self._had_twist = self._twist - check.bias[2], check.twist_usable
        return Climb(self._rate, self._rate, 0.0, check.twist_noise.deviation)

    def update(self, sample: Sample, dt: float, check: CrossCheck, has_twist: bool) -> Climb:
        """Take the next sample."""
        height, twist, noise = (
            sample.position[2],
            sample.velocity[2],
            check.position_noise.deviation,
        )
        pace = min((_RATE_NOISE**2 / (0.4 * dt * noise**2 + 1e-12)) ** (1 / 3), _FASTEST, 0.6 / dt)
        miss = height - self._height - self._rate * dt
        change = pace**2 * dt * miss
        self._height += self._rate * dt + sqrt(2.0) * pace * dt * miss
        self._rate += change
        twist_noise = check.twist_noise.deviation
        if has_twist and self._had_twist:
            change = min(2 * _RATE_NOISE**2 / (twist_noise**2 + 1e-12), 1.0) * (twist - self._twist)
            twist = self._twist + change
        self._twist, self._had_twist = twist, has_twist
        if not has_twist:
            return Climb(self._rate, self._rate, change, sqrt(0.4 * dt * pace**3) * noise)
        noise = hypot(min(twist_noise, sqrt(2.0) * _RATE_NOISE), noise)
        return Climb(twist - check.bias[2], self._rate, change, noise, check.bias[2])
