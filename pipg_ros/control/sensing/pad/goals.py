"""Tells a goal that a person has set from one of a detector's noisy stream."""

from collections import deque
from math import inf

from pipg_ros.control.messages import Vector

_STREAM_TIME = 5.0  # s within which three different goals are a stream
_STANDING = 1.0, 3.0  # s, and periods of the stream, for which a goal must then stand


class GoalStream:
    """Once there has been a stream, a goal is deliberate only if no other follows it."""

    def __init__(self) -> None:
        self.flows = False
        self._last: Vector | None = None
        self._changes: deque[float] = deque(maxlen=3)
        self._stands_at = inf

    def is_new(self, now: float, position: Vector) -> bool:
        """Note a goal. False if it only repeats the last."""
        if position == self._last:
            return False
        self._last = position
        changes = self._changes
        changes.append(now)
        span = now - changes[0]
        quick = len(changes) == changes.maxlen and 0.0 <= span < _STREAM_TIME
        self.flows |= quick
        if self.flows:
            self._stands_at = now + max(_STANDING[0], _STANDING[1] * span / 2 if quick else 0.0)
        return True

    def standing(self, now: float) -> Vector | None:
        """The last goal of a stream, once, when it has stood for long enough."""
        if now < self._stands_at:
            return None
        self._stands_at = inf
        return self._last

    def forget(self) -> None:
        """Something else has told of the pad since, so the same goal again is news."""
        self._last, self._stands_at = None, inf
