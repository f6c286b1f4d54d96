"""Notices from the positions that a twist is not in the frame that it is said to be in."""

import math

from pipg_ros.control.messages import Level, Vector
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.vectors import ZERO

_MEMORY = 0.7  # s
_CLEAR_DRIFT = 0.2  # m
_CLEAR_RATIO = 4.0  # by which the other frame must fit better


class TwistFrame:
    """Integrates the twist as if in each frame, and believes the one that tracks the positions."""

    def __init__(self, configured: str) -> None:
        self.name = self._configured = configured
        self.notice = NO_NOTICE
        """Stands for as long as the frame in use is not the configured one."""
        self.forget()

    def forget(self) -> None:
        """Drop the evidence so far."""
        self._drift_as_body = self._drift_as_world = ZERO

    def observe(
        self, elapsed: float, before: Vector, after: Vector, as_body: Vector, as_world: Vector
    ) -> bool:
        """Weigh a move against both readings of the twist. True if that changed the frame."""
        if elapsed > _MEMORY / 4:
            self.forget()  # one twist says little about so long a gap
            return False
        kept = 1.0 - elapsed / _MEMORY
        x, y, z = after[0] - before[0], after[1] - before[1], after[2] - before[2]
        a, b, c = self._drift_as_body
        self._drift_as_body = (
            kept * a + x - elapsed * as_body[0],
            kept * b + y - elapsed * as_body[1],
            kept * c + z - elapsed * as_body[2],
        )
        a, b, c = self._drift_as_world
        self._drift_as_world = (
            kept * a + x - elapsed * as_world[0],
            kept * b + y - elapsed * as_world[1],
            kept * c + z - elapsed * as_world[2],
        )
        body, world = math.hypot(*self._drift_as_body), math.hypot(*self._drift_as_world)
        used, other = (body, world) if self.name == "body" else (world, body)
        if used < _CLEAR_DRIFT or used < _CLEAR_RATIO * other:
            return False
        self.name = "world" if self.name == "body" else "body"
        text = (
            f"the positions show that the twist is in the {self.name} frame, and it is now read "
            f"so: set odom_twist_frame to {self.name}"
        )
        wrong = self.name != self._configured
        self.notice = Notice("twist", Level.WARN, text) if wrong else NO_NOTICE
        return True
