"""Flying without a plan: brake, go to a point and stay there.

This law needs no solver, so it is what remains when a solve is infeasible or out of budget.
"""

import math

from pipg_ros.control.estimator import Estimate
from pipg_ros.control.messages import Vector
from pipg_ros.control.vectors import ZERO
from pipg_ros.guidance.vehicle import Vehicle

_BRAKING_SHARE = 0.4  # of the acceleration at hand that the speed profile counts on
_SPEED_SHARE = 0.9
_CLEARANCE = 0.3  # m above the ground at which a fall should have ended
_STOPPED = 0.3  # m/s


def steer_to(
    target: Vector,
    estimate: Estimate,
    vehicle: Vehicle,
    horizon: float,
    ground: float,
    target_velocity: Vector = ZERO,
) -> Vector:
    """The thrust per unit mass, before limits, that brings the vehicle to rest at a target.

    It is somewhat softer than a plan over ``horizon`` seconds. A fall that would otherwise end
    below ``ground`` is braked as hard as it takes.
    """
    position, velocity, hover = estimate.led_position, estimate.led_velocity, estimate.hover
    stiffness, damping = 1.1 / horizon, 3.5 / horizon
    ceiling, gravity = vehicle.max_thrust / vehicle.mass, vehicle.gravity
    sideways = min(gravity * math.tan(vehicle.max_tilt), math.sqrt(ceiling**2 - gravity**2))
    east, north, up = target[0] - position[0], target[1] - position[1], target[2] - position[2]
    vertical = gravity - vehicle.min_thrust / vehicle.mass if up > 0.0 else ceiling - gravity

    # Each speed is proportional to the distance when near, and one that can be braked when far.
    top_speed = _SPEED_SHARE * vehicle.max_speed
    climb = min(stiffness * abs(up), math.sqrt(2 * _BRAKING_SHARE * vertical * abs(up)))
    climb = math.copysign(min(climb, 0.7 * top_speed), up)
    distance = max(math.hypot(east, north), 1e-9)
    closing = min(stiffness, math.sqrt(2 * _BRAKING_SHARE * sideways / distance))
    vx, vy = target_velocity[0] + closing * east, target_velocity[1] + closing * north
    excess = max(1.0, math.hypot(vx, vy) / math.sqrt(top_speed**2 - climb**2))

    lift = damping * (climb - velocity[2])
    if velocity[2] < -_STOPPED and estimate.position[2] > ground:
        stopping = velocity[2] ** 2 / (2 * max(position[2] - ground - _CLEARANCE, 0.01))
        if stopping > 1.5 * _BRAKING_SHARE * (ceiling - gravity):
            lift = max(lift, 1.5 * stopping)
    return (
        hover[0] + damping * (vx / excess - velocity[0]),
        hover[1] + damping * (vy / excess - velocity[1]),
        hover[2] + lift,
    )


class HoldPoint:
    """The place where the vehicle comes to rest, so that a hold never flies back."""

    def __init__(self, least_height: float = -math.inf) -> None:
        self._least_height = least_height
        self._point: Vector | None = None

    def target(self, estimate: Estimate) -> Vector:
        """Where to steer now."""
        if self._point is not None:
            return self._point
        x, y, z = estimate.led_position
        vx, vy, vz = estimate.led_velocity
        here = x, y, max(z, self._least_height)
        if math.hypot(vx, vy, vz if z > self._least_height else 0.0) < _STOPPED:
            self._point = here
        return here
