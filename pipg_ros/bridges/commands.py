"""A thrust as something that a flight stack can fly, still in ROS's frames, and its checks."""

import math
from typing import NamedTuple

from pipg_ros.bridges.frames import attitude_for
from pipg_ros.bridges.parameters import BridgeParameters
from pipg_ros.control.flying.limiter import Limiter
from pipg_ros.control.messages import Quaternion, Vector
from pipg_ros.control.vectors import to_world
from pipg_ros.guidance.vehicle import Vehicle

_ROUNDING = 1e-6


class Attitude(NamedTuple):
    """An attitude, and a throttle from 0 to 1 along the body's z axis."""

    orientation: Quaternion
    throttle: float


class Acceleration(NamedTuple):
    """An acceleration that is zero in a hover, and a heading left of east."""

    acceleration: Vector
    yaw: float


class Trajectory(NamedTuple):
    """The same, with a velocity and perhaps a position for the stack's own loops."""

    position: Vector | None
    velocity: Vector
    acceleration: Vector
    yaw: float


class Sink(NamedTuple):
    """Level, and pressing down: PX4 detects a landing only while it is told a sink rate."""

    yaw: float
    rate: float = 0.7
    acceleration: Vector = (0.0, 0.0, -7.0)


Command = Attitude | Acceleration | Trajectory | Sink


def command_for(
    thrust: Vector, yaw: float, parameters: BridgeParameters
) -> Attitude | Acceleration:
    """The command that gives a thrust in newtons."""
    if parameters.output == "attitude":
        return Attitude(attitude_for(thrust, yaw), parameters.throttle(math.hypot(*thrust)))
    mass, gravity = parameters.vehicle.mass, parameters.vehicle.gravity
    return Acceleration((thrust[0] / mass, thrust[1] / mass, thrust[2] / mass - gravity), yaw)


def within_limits(acceleration: Vector, vehicle: Vehicle) -> Vector:
    """The acceleration, cut to what the vehicle's thrust may give."""
    x, y, z = acceleration
    x, y, z = Limiter(vehicle, 0.0).adopt((x, y, z + vehicle.gravity))
    return x, y, z - vehicle.gravity


def thrust_defect(thrust: Vector, vehicle: Vehicle) -> str:
    """Why a thrust may not be flown; empty if it may."""
    x, y, z = thrust
    size, slack = math.hypot(x, y, z), _ROUNDING * vehicle.weight
    if not math.isfinite(size):
        return "it is not finite"
    if size > vehicle.max_thrust + slack:
        return f"{size:.3g} N is over vehicle.max_thrust ({vehicle.max_thrust:g} N)"
    if z <= 0.0 or z < vehicle.min_thrust - slack:
        return f"{z:.3g} N upward is under vehicle.min_thrust ({vehicle.min_thrust:g} N)"
    if (tilt := math.atan2(math.hypot(x, y), z)) > vehicle.max_tilt + _ROUNDING:
        return (
            f"{math.degrees(tilt):.1f} deg is over vehicle.max_tilt_deg ({vehicle.max_tilt_deg:g})"
        )
    return ""


def is_safe(command: Command, parameters: BridgeParameters) -> bool:
    """The last check: read back, the command is finite and asks no more than the limits allow."""
    vehicle, slack = parameters.vehicle, 10 * _ROUNDING
    # Each test is written so that NaN fails it.
    if isinstance(command, Sink):
        return math.isfinite(command.yaw)
    if isinstance(command, Trajectory):
        motion = *(command.position or ()), *command.velocity
        if not math.isfinite(math.hypot(*motion)):
            return False
    if isinstance(command, Attitude):
        most = min(parameters.throttle(vehicle.max_thrust) + slack, 1.0)
        unit = abs(math.hypot(*command.orientation) - 1.0) < slack
        if not (unit and 0.0 <= command.throttle <= most):
            return False
        x, y, z = to_world(command.orientation, (0.0, 0.0, 1.0))
    else:
        x, y, z = command.acceleration
        z += vehicle.gravity
        most = vehicle.max_thrust / vehicle.mass * (1.0 + slack)
        if not (math.hypot(x, y, z) <= most and math.isfinite(command.yaw)):
            return False
    return math.atan2(math.hypot(x, y), z) <= vehicle.max_tilt + slack
