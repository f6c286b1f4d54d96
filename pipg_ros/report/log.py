"""What a flight log holds. Its file format is in docs/flight_log.md."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pipg_ros.control import Cycle, Phase
from pipg_ros.control.messages import Vector

FORMAT = "pipg_ros flight log"
VERSION = 1
"""Grows only when an older reader would misread a log. New fields and record types leave it."""

IDLE = (Phase.WAITING, Phase.LANDED)
IDLE_PERIOD = 1.0
"""Seconds between the cycles that are kept while idle, which can last for days."""


class Change(NamedTuple):
    """Something that the controller reported between cycles, such as odometry going stale."""

    after: int
    """How many cycles came before it."""
    delay: float
    """Seconds since the last of them, on the node's clock."""
    phase: Phase
    solver_status: str
    reason: str


class Sighting(NamedTuple):
    """A detection of the pad, as the controller placed it in the odometry's frame."""

    after: int
    """How many cycles came before it."""
    time: float
    """The stamp of its picture."""
    position: Vector
    accepted: bool


@dataclass
class FlightLog:
    """All that a controller recorded, in order."""

    cycles: list[Cycle] = field(default_factory=list)
    parameters: dict[int, dict[str, Any]] = field(default_factory=dict)
    """Values by dotted name, under the index of the first cycle that they held for."""
    changes: list[Change] = field(default_factory=list)
    lost: int = 0
    """Records dropped because the disk did not take them."""
    closed: bool = True
    """False if the log stops short: the controller was killed, or is still running."""
    detections: list[Sighting] = field(default_factory=list)
