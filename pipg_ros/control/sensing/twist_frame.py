"""Notices from the positions that a twist is not in the frame that it is said to be in."""

from pipg_ros.control.messages import ZERO, Level, Vector
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.vectors import add, norm

_MEMORY = 0.7  # s
_CLEAR_DRIFT = 0.2  # m
_CLEAR_RATIO = 4.0  # by which the other frame must fit better


class TwistFrame:
    """Integrates the twist as if in each frame, and believes the one that tracks the positions."""

    def __init__(self, in_body: bool) -> None:
        self.in_body = self._configured_in_body = in_body
        self.notice = NO_NOTICE  # stands while the frame in use is not the configured one
        self.forget()

    def forget(self) -> None:
        """Drop the evidence so far."""
        self._drift_as_body = self._drift_as_world = ZERO

    def observe(self, elapsed: float, move: Vector, as_body: Vector, as_world: Vector) -> bool:
        """Weigh a move against both readings of the twist. True if that changed the frame."""
        if elapsed > _MEMORY / 4:
            self.forget()  # one twist says little about so long a gap
            return False
        kept = 1.0 - elapsed / _MEMORY
        self._drift_as_body = add(add(move, self._drift_as_body, kept), as_body, -elapsed)
        self._drift_as_world = add(add(move, self._drift_as_world, kept), as_world, -elapsed)
        body, world = norm(self._drift_as_body), norm(self._drift_as_world)
        used = body if self.in_body else world
        other = world if self.in_body else body
        if used < _CLEAR_DRIFT or used < _CLEAR_RATIO * other:
            return False
        self.in_body = not self.in_body
        name = "body" if self.in_body else "world"
        text = (
            f"the positions show that the twist is in the {name} frame, and it is now read "
            f"so: set odom_twist_frame to {name}"
        )
        wrong = self.in_body != self._configured_in_body
        self.notice = Notice("twist", Level.WARN, text) if wrong else NO_NOTICE
        return True
