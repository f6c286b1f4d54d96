"""The estimator, the flight phases and the MPC cycle: (time, state, goal) in, command out."""

from pipg_ros.control.controller import Controller
from pipg_ros.control.messages import (
    Cycle,
    Diagnostic,
    Level,
    Odometry,
    Phase,
    Variances,
)
from pipg_ros.control.parameters import ControllerParameters

__all__ = [
    "Controller",
    "ControllerParameters",
    "Cycle",
    "Diagnostic",
    "Level",
    "Odometry",
    "Phase",
    "Variances",
]
