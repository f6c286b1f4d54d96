"""A downward range sensor."""

import math
import random
from typing import NamedTuple

from pipg_ros.control.messages import Quaternion
from pipg_ros.simulation.sensors.parameters import RangefinderParameters


class Range(NamedTuple):
    """As in sensor_msgs/Range: the distance is -inf when too near and +inf when too far."""

    stamp: float
    distance: float
    min_range: float
    max_range: float


def measure_range(
    sensor: RangefinderParameters,
    generator: random.Random,
    stamp: float,
    clearance: float,
    orientation: Quaternion,
) -> Range:
    """The distance along the body's axis to level ground ``clearance`` below."""
    x, y, _, _ = orientation
    upright = 1.0 - 2.0 * (x * x + y * y)
    distance = generator.gauss(clearance / upright, sensor.noise) if upright > 0.0 else math.inf
    if not sensor.min_range <= distance <= sensor.max_range:
        distance = math.copysign(math.inf, distance - sensor.min_range)
    return Range(stamp, distance, sensor.min_range, sensor.max_range)
