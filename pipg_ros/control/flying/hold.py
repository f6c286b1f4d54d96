"""Flying without a plan: brake, go to a point and stay there.

This law needs no solver, so it is what remains when a solve is infeasible or out of budget.
"""

from math import copysign, inf, radians, sqrt, tan

from pipg_ros.control.messages import ZERO, Vector
from pipg_ros.control.mpc.transfer import Relative
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.control.vectors import add, horizontal, norm, subtract

# Of the acceleration at hand, that the speed profile counts on.
_BRAKING_SHARE = 0.4
_STIFFNESS, _DAMPING = 1.1, 3.5  # over the horizon: speed for a distance, thrust for a speed
_CRUISE_SHARE = 0.9  # of max_speed
_CLEARANCE = 0.3  # m above the ground at which a fall should have ended
_STOPPED = 0.3  # m/s


def steer_to(
    target: Vector,
    target_velocity: Vector,
    estimate: Estimate,
    parameters: ControllerParameters,
    ground: float,
) -> Vector:
    """The thrust per unit mass, before limits, that brings the vehicle to rest at a target.

    It is somewhat softer than the shortest plan. A fall that would otherwise end below ``ground``
    is braked as hard as it takes.
    """
    position, velocity, hover = estimate.led_position, estimate.led_velocity, estimate.hover
    vehicle, horizon = parameters.vehicle, estimate.horizon
    stiffness, damping = _STIFFNESS / horizon, _DAMPING / horizon
    ceiling, gravity = vehicle.max_thrust / vehicle.mass, vehicle.gravity
    sideways = min(gravity * tan(radians(vehicle.max_tilt_deg)), sqrt(ceiling**2 - gravity**2))
    offset = subtract(target, position)
    up = offset[2]
    vertical = gravity - vehicle.min_thrust / vehicle.mass if up > 0.0 else ceiling - gravity

    # Each speed is proportional to the distance when near, and one that can be braked when far.
    top_speed = _CRUISE_SHARE * vehicle.max_speed
    climb = min(stiffness * abs(up), sqrt(2 * _BRAKING_SHARE * vertical * abs(up)))
    climb = copysign(min(climb, 0.7 * top_speed), up)
    climb = max(climb, -_CRUISE_SHARE * vehicle.max_sink_rate)
    closing = min(stiffness, sqrt(2 * _BRAKING_SHARE * sideways / max(horizontal(offset), 1e-9)))
    wanted = add(target_velocity, offset, closing)
    excess = max(1.0, horizontal(wanted) / sqrt(top_speed**2 - climb**2))

    lift = damping * (climb - velocity[2])
    if velocity[2] < -_STOPPED and estimate.position[2] > ground:
        stopping = velocity[2] ** 2 / (2 * max(position[2] - ground - _CLEARANCE, 0.01))
        if stopping > 1.5 * _BRAKING_SHARE * (ceiling - gravity):
            lift = max(lift, 1.5 * stopping)
    return (
        hover[0] + damping * (wanted[0] / excess - velocity[0]),
        hover[1] + damping * (wanted[1] / excess - velocity[1]),
        hover[2] + lift,
    )


def sink_at(rate: float, state: Relative, horizon: float) -> Vector:
    """The thrust that sinks straight down, as seen from the pad."""
    return add(state.hover, subtract((0.0, 0.0, -rate), state.velocity), _DAMPING / horizon)


class HoldPoint:
    """The place where the vehicle comes to rest, so that a hold never flies back."""

    def __init__(self, least_height: float = -inf) -> None:
        self._least_height = least_height
        self._point, self._settled = ZERO, False

    def thrust(self, estimate: Estimate, parameters: ControllerParameters, ground: float) -> Vector:
        """As `steer_to` gives it."""
        if not self._settled:
            x, y, z = estimate.led_position
            vx, vy, vz = estimate.led_velocity
            self._point = x, y, max(z, self._least_height)
            self._settled = norm((vx, vy, vz if z > self._least_height else 0.0)) < _STOPPED
        return steer_to(self._point, ZERO, estimate, parameters, ground)
