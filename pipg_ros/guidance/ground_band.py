"""The band of heights in which the ground may be, where the sink must be gentle.

"Above the band, or gentle" is not convex. A verdict therefore asks for a gentle sink only at the
samples where *every* landing is in the band: soon after a low start, and shortly before the end.
Whatever that refutes, the rule itself refutes.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipg_ros.guidance.search import MAX_STEPS, STEP
from pipg_ros.solver.arrays import Array

Samples = NDArray[np.bool_]

# Seconds that weigh an excess of sink against a lack of height, from "slow down" to "stay up".
_EXCHANGE_RATES = (0.0, 0.1, 0.5, 2.0, 1e3)
_ROUNDING = 1e-9


@dataclass(frozen=True)
class GroundBand:
    """Heights are above the pad's stated height, and rates are positive downward."""

    tolerance: float  # m
    gentle_rate: float  # m/s
    fastest_rate: float  # m/s, anywhere
    braking: float  # m/s^2 upward, at full thrust

    def tip_depth(self, height: float) -> float:
        """From within the band, the approach cone stands on the lowest that the ground may be."""
        return self.tolerance if abs(height) <= self.tolerance else 0.0

    def entered(self, height: float, climb: float, times: Array) -> Samples:
        """The times from a start at which even full thrust leaves the vehicle in the band."""
        highest = height + times * (climb + self.braking * times / 2)
        return (highest < self.tolerance) & (self.tolerance > 0.0)

    def ending(self, times_to_go: Array) -> Samples:
        """The times before the end at which no landing can still be above the band."""
        return times_to_go < _last_steps(self) * STEP + _ROUNDING

    def floors(self, gentle: Samples) -> Array:
        """The least upward velocity of each sample."""
        return -np.where(gentle, min(self.gentle_rate, self.fastest_rate), self.fastest_rate)

    def excess(self, heights: Array, sinks: Array) -> Array:
        """Positive at each sample that is neither above the band nor gentle."""
        return np.minimum(self.tolerance - np.maximum(heights, 0.0), sinks - self.gentle_rate)

    def is_kept(self, heights: Array, sinks: Array) -> bool:
        return bool(np.all(self.excess(heights, sinks) <= _ROUNDING))

    def ways_to_keep(self, heights: Array, sinks: Array) -> list[Samples]:
        """For a flight that breaks the rule: choices of samples to slow. The others stay above."""
        lack, excess = self.tolerance - heights, sinks - self.gentle_rate
        ways = [rate * excess < lack for rate in _EXCHANGE_RATES]
        return list({way.tobytes(): way for way in ways}.values())


@functools.lru_cache(maxsize=256)
def _last_steps(band: GroundBand) -> int:
    """Go back from rest on the pad along the highest landing, until it can be out of the band."""
    height = sink = 0.0
    for steps in range(MAX_STEPS):
        earlier = min(sink + max(band.braking, 0.0) * STEP, band.fastest_rate)
        if height + STEP * (sink + earlier) / 2 >= band.tolerance - _ROUNDING:
            return steps
        earlier = min(earlier, band.gentle_rate)
        height, sink = height + STEP * (sink + earlier) / 2, earlier
    return MAX_STEPS
