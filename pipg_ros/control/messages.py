"""What goes into the controller and what comes out. SI units, world frame east-north-up."""

from enum import Enum, IntEnum
from typing import NamedTuple

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

ZERO: Vector = (0.0, 0.0, 0.0)
NO_TURN: Quaternion = (0.0, 0.0, 0.0, 0.0)
"""No orientation at all, as opposed to one that faces east."""


class Phase(Enum):
    """Where a flight stands."""

    WAITING = "waiting"
    APPROACH = "approach"
    DESCENT = "descent"
    TOUCHDOWN = "touchdown"
    LANDED = "landed"
    HOLDING = "holding"
    FAULT = "fault"


class Level(IntEnum):
    """How worried a reader should be; the values are diagnostic_msgs/DiagnosticStatus's."""

    OK = 0
    WARN = 1
    ERROR = 2


class Odometry(NamedTuple):
    """The part of a nav_msgs/Odometry that the controller reads."""

    stamp: float
    frame_id: str
    position: Vector
    orientation: Quaternion
    """(x, y, z, w); turns the body frame into the world frame."""
    twist: Vector
    """Linear velocity, in the body frame as the message defines."""


class Variances(NamedTuple):
    """The diagonals of an odometry message's covariances. Zero or less means unknown."""

    position: Vector = ZERO
    velocity: Vector = ZERO


class Detection(NamedTuple):
    """Where a camera's detection puts the pad, in the odometry's frame."""

    stamp: float
    position: Vector
    accepted: bool


class Cycle(NamedTuple):
    """The record of one control cycle."""

    time: float
    """The stamp of the odometry that it answers."""
    position: Vector
    velocity: Vector
    """In the world frame."""
    goal: Vector
    thrust: Vector | None
    """None where no setpoint was given."""
    phase: Phase
    solver_status: str
    iterations: int
    solve_time: float
    time_to_go: float
    """Until touchdown; NaN while no landing is planned."""
    reason: str


class Diagnostic(NamedTuple):
    """The controller's account of itself, for people."""

    level: Level
    phase: Phase
    solver_status: str
    """A solver status's value, or "none" before the first solve."""
    reason: str
    """Why the controller is not simply landing; empty when it is."""
    iterations: int
    solve_time: float
    time_to_go: float
    disturbance: Vector
    """The estimate of the acceleration that the model does not explain."""
    dropped_messages: int
    """Odometry messages refused so far: invalid, repeated, out of order or outlying."""
