"""PIPG for min ½zᵀPz + qᵀz subject to Hz − g ∈ K and z ∈ D. It knows nothing of vehicles."""

from pipg_ros.solver.certificates import verify_certificate
from pipg_ros.solver.cones import Nonnegative, SecondOrder, Semidefinite, Zero
from pipg_ros.solver.problem import Problem
from pipg_ros.solver.result import Result, Status
from pipg_ros.solver.round_sets import Ball, Cone, ConeBall, ThrustSet
from pipg_ros.solver.sets import Box, ConvexSet, Free, HalfSpace, Point
from pipg_ros.solver.settings import Settings
from pipg_ros.solver.solver import Solver

__all__ = [
    "Ball",
    "Box",
    "Cone",
    "ConeBall",
    "ConvexSet",
    "Free",
    "HalfSpace",
    "Nonnegative",
    "Point",
    "Problem",
    "Result",
    "SecondOrder",
    "Semidefinite",
    "Settings",
    "Solver",
    "Status",
    "ThrustSet",
    "Zero",
    "verify_certificate",
]
