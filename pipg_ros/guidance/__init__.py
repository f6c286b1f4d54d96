"""The vehicle, and the problems that take it to the pad."""

from pipg_ros.guidance.corridor import Corridor, CorridorPlan, plan_corridor
from pipg_ros.guidance.landing import LandingPlan, LandingPlanner, plan_landing
from pipg_ros.guidance.vehicle import Vehicle

__all__ = [
    "Corridor",
    "CorridorPlan",
    "LandingPlan",
    "LandingPlanner",
    "Vehicle",
    "plan_corridor",
    "plan_landing",
]
