"""The least-effort flight through a union of boxes: a mixed-integer problem."""

from pipg_ros.guidance.corridor.description import Corridor
from pipg_ros.guidance.corridor.planner import CorridorPlan, plan_corridor

__all__ = ["Corridor", "CorridorPlan", "plan_corridor"]
