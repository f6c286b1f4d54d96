"""The vehicle's recent poses, so that a late measurement is placed where it was taken."""

from bisect import bisect_left
from collections import deque

from pipg_ros.control.messages import Quaternion, Vector
from pipg_ros.control.sensing.odometry import Sample
from pipg_ros.control.vectors import add, blend

SAME_CLOCK = 1.0
"""A stamp closer than this many seconds to the odometry's is taken to be on its clock."""


class History:
    """The samples of the last second."""

    def __init__(self) -> None:
        self.samples: deque[Sample] = deque()

    def add(self, sample: Sample) -> None:
        """Take the newest. Those before a jump no longer fit."""
        if sample.jumped:
            self.samples.clear()
        self.samples.append(sample)
        while self.samples[0].stamp < sample.stamp - SAME_CLOCK:
            self.samples.popleft()

    def own_time(self, stamp: float) -> float:
        """A stamp if it is on the odometry's clock, and otherwise the newest sample's."""
        newest = self.samples[-1].stamp
        return stamp if abs(stamp - newest) < SAME_CLOCK else newest

    def pose(self, stamp: float) -> tuple[Vector, Quaternion]:
        """The position and orientation at a time. There must be a sample."""
        samples, stamp = self.samples, self.own_time(stamp)
        index = bisect_left(samples, stamp, key=lambda sample: sample.stamp)
        if not 0 < index < len(samples):
            end = samples[0 if index == 0 else -1]
            return add(end.position, end.velocity, stamp - end.stamp), end.orientation
        a, b = samples[index - 1], samples[index]
        share = (stamp - a.stamp) / (b.stamp - a.stamp)
        pairs = list(zip(a.orientation, b.orientation, strict=True))
        sign = 1.0 if sum(p * q for p, q in pairs) >= 0.0 else -1.0  # q and -q are one turn
        x, y, z, w = (p + share * (sign * q - p) for p, q in pairs)
        return blend(a.position, b.position, share), (x, y, z, w)
