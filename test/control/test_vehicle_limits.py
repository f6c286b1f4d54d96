"""A vehicle that makes no sense is refused, and nothing leaves the limiter outside its limits."""

import math
import random

import numpy as np
import pytest
from cockpit import allowed

from pipg_ros.control import ControllerParameters
from pipg_ros.control.flying.limiter import Limiter
from pipg_ros.guidance.vehicle import Vehicle


@pytest.mark.parametrize(
    ("values", "cause"), [({"mass": 0.6}, "max_thrust"), ({"mass": 0.2}, "min_thrust")]
)
def test_a_vehicle_that_cannot_hover_is_refused(values, cause):
    with pytest.raises(ValueError, match=f"cannot hover: {cause}.*mass"):
        Vehicle(**values)


@pytest.mark.parametrize(
    "vehicle", [Vehicle(), Vehicle(min_thrust=0.0, max_tilt_deg=85.0), Vehicle(max_thrust=3.44)]
)
def test_any_wish_becomes_an_allowed_thrust_that_turns_no_faster_than_told(vehicle):
    generator, limiter = random.Random(1), Limiter(vehicle, max_turn_rate_deg=150.0)
    last = np.array([0.0, 0.0, 1.0])
    odd = [math.nan, math.inf, -math.inf, 0.0, 1e300, -1e300]
    for _ in range(1000):
        wish = [generator.choice([generator.gauss(mean, 8.0)] * 60 + odd) for mean in (0, 0, 10)]
        thrust = np.multiply(limiter.limit(wish, 0.02), vehicle.mass)
        assert allowed(thrust, vehicle)
        direction = thrust / np.linalg.norm(thrust)
        assert math.degrees(math.acos(min(direction @ last, 1.0))) <= 3.0 + 1e-6
        last = direction


def test_an_allowed_thrust_passes_unchanged():
    assert Limiter(Vehicle(), 180.0).limit((0.2, -0.1, 11.0), 0.02) == (0.2, -0.1, 11.0)


def test_a_descent_that_is_too_near_the_speed_limit_is_refused():
    with pytest.raises(ValueError, match=r"descent\.speed.*vehicle\.max_speed"):
        ControllerParameters(Vehicle(max_speed=0.3))
