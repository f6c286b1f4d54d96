"""A thrust as something that a flight stack can fly, still in ROS's frames, and its checks."""

import math
from typing import NamedTuple

from pipg_ros.bridges.frames import attitude_for
from pipg_ros.bridges.parameters import BridgeParameters
from pipg_ros.control.messages import ZERO, Quaternion, Vector
from pipg_ros.control.vectors import to_world
from pipg_ros.guidance.vehicle import Vehicle

_ROUNDING = 1e-6
_IDLE_SINK = 0.8  # of gravity; a free fall would leave the thrust without a direction


class Attitude(NamedTuple):
    """An attitude, and a throttle from 0 to 1 along the body's z axis."""

    orientation: Quaternion
    throttle: float


class Acceleration(NamedTuple):
    """An acceleration that is zero in a hover, and a heading left of east."""

    acceleration: Vector
    yaw: float


Command = Attitude | Acceleration


def command_for(thrust: Vector, yaw: float, parameters: BridgeParameters) -> Command:
    """The command that gives a thrust in newtons. A zero thrust idles on the ground."""
    if parameters.output == "attitude":
        return Attitude(attitude_for(thrust, yaw), parameters.throttle(math.hypot(*thrust)))
    mass, gravity = parameters.vehicle.mass, parameters.vehicle.gravity
    if thrust == ZERO:
        return Acceleration((0.0, 0.0, -_IDLE_SINK * gravity), yaw)
    return Acceleration((thrust[0] / mass, thrust[1] / mass, thrust[2] / mass - gravity), yaw)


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
