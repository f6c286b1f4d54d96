"""The vehicle as guidance sees it: a point mass with limits on thrust, tilt and speed."""

import math
from dataclasses import dataclass

from pipg_ros.parameters import ParameterError, check, parameter


@dataclass(frozen=True)
class Vehicle:
    """A quadrotor's mass and limits. The defaults are the paper's.

    A thrust u (newtons, world frame, weight included) is allowed when
    ``u_z >= min_thrust``, ``|u| <= max_thrust`` and u is within ``max_tilt_deg`` of vertical.
    """

    mass: float = parameter(0.35, "kg", "Take-off mass.", low=0.001, high=10_000.0)
    gravity: float = parameter(9.8, "m/s^2", "Acceleration of gravity.", low=0.1, high=100.0)
    min_thrust: float = parameter(
        2.0, "N", "Least upward thrust in flight.", low=0.0, high=1e6, live=True
    )
    max_thrust: float = parameter(
        5.0, "N", "Greatest total thrust.", low=0.001, high=1e6, live=True
    )
    max_tilt_deg: float = parameter(
        45.0, "deg", "Greatest angle of the thrust from vertical.", low=1.0, high=85.0, live=True
    )
    max_speed: float = parameter(5.0, "m/s", "Greatest speed.", low=0.1, high=100.0, live=True)
    command_delay: float = parameter(
        0.0, "s", "Time from a state's measurement to its command's arrival.", low=0.0, high=0.5
    )
    thrust_lag: float = parameter(
        0.0, "s", "Time constant with which the thrust's direction follows.", low=0.0, high=1.0
    )
    max_sink_rate: float = parameter(
        100.0, "m/s", "Greatest speed downward, if under max_speed.", low=0.1, high=100.0, live=True
    )
    approach_cone_deg: float = parameter(
        45.0, "deg", "Half-angle of the cone to descend in.", low=5.0, high=89.9, live=True
    )
    ground_tolerance: float = parameter(
        0.0,
        "m",
        "How far the ground may be above or below the pad's stated height.",
        low=0.0,
        high=100.0,
        live=True,
    )
    gentle_sink_rate: float = parameter(
        0.5,
        "m/s",
        "Greatest speed downward within ground_tolerance of the pad's height.",
        low=0.05,
        high=100.0,
        live=True,
    )

    def __post_init__(self) -> None:
        check(self)
        weight = (
            f"its weight, mass * gravity = {self.mass:g} * {self.gravity:g} = {self.weight:g} N"
        )
        if self.max_thrust <= self.weight:
            raise ParameterError(
                f"the vehicle cannot hover: max_thrust ({self.max_thrust:g} N) must exceed {weight}"
            )
        if self.min_thrust >= self.weight:
            raise ParameterError(
                f"the vehicle cannot hover: min_thrust ({self.min_thrust:g} N) must be "
                f"less than {weight}"
            )

    @property
    def weight(self) -> float:
        """The thrust that hovers, in newtons."""
        return self.mass * self.gravity

    @property
    def max_tilt(self) -> float:
        """The tilt limit in radians."""
        return math.radians(self.max_tilt_deg)

    @property
    def approach_cone(self) -> float:
        """The approach cone's half-angle in radians."""
        return math.radians(self.approach_cone_deg)
