"""What is to be flown, and the record of it."""

import math
import time
from dataclasses import dataclass, field
from typing import Any

Rows = list[list[float]]

FAULTS = ("controller", "bridge", "link", "gps")


@dataclass
class Case:
    """One flight."""

    protocol: str
    seed: int
    start: list[float]
    """East, north and up from the pad."""
    heading: float
    """Radians right of north."""
    own_landing: str = ""
    """The stack lands by itself, after a go-to that is level or slant."""
    fault: str = ""
    """Which of ``FAULTS`` is lost at ``fault_height``."""
    fault_height: float = 0.0
    firmware: dict[str, float] = field(default_factory=dict)
    """Parameters of the vehicle and its simulator."""
    files: list[str] = field(default_factory=list)
    """Parameter files that are laid over the shipped one."""
    bridge: dict[str, Any] = field(default_factory=dict)
    controller: dict[str, Any] = field(default_factory=dict)
    camera: bool = False
    """Whether the pad is detected, by the simulated camera that ``files`` describe."""


@dataclass
class Trace:
    """Each row begins with the steady clock. Vectors are east, north and up."""

    truth: Rows = field(default_factory=list)
    """Position from the pad, velocity, and tilt in degrees."""
    estimate: Rows = field(default_factory=list)
    """The stack's position and velocity."""
    clock: Rows = field(default_factory=list)
    """The firmware's time."""
    throttle: Rows = field(default_factory=list)
    """The stack's, and the tilt that it asks for."""
    odom: Rows = field(default_factory=list)
    """The bridge's: stamp, position, orientation, twist, and the variances of both."""
    thrust: Rows = field(default_factory=list)
    """The controller's."""
    events: list[tuple[float, str, str]] = field(default_factory=list)
    """A source, and what it says."""
    pad: list[float] = field(default_factory=list)
    """The estimate before the take-off, which is the goal."""
    armed_once: bool = False
    attitude: list[float] = field(default_factory=list)
    """The last true one, as the firmware gives it."""

    def note(self, source: str, text: str) -> None:
        """Record an event, if it is news."""
        if text != self.last(source):
            self.events.append((time.monotonic(), source, text))

    def hear(self, text: str) -> None:
        """Record the stack's words. PX4's heartbeat may tell of a disarming a second later."""
        self.note("stack", text)
        if text.startswith(("Disarmed by", "Disarming motors")):
            self.note("motors", "disarmed")

    def last(self, source: str) -> str:
        return next((text for _, name, text in reversed(self.events) if name == source), "")

    def when(self, source: str, text: str, after: float = -math.inf) -> float | None:
        """The first time of an event."""
        return next(
            (e[0] for e in self.events if e[0] > after and (*e[1:],) == (source, text)), None
        )
