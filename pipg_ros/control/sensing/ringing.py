"""Notices from the commands alone that the loop rings, whatever the cause."""

from collections import deque

from pipg_ros.control.messages import Level, Vector
from pipg_ros.control.notices import NO_NOTICE, Notice

_CENTRE_TIME = 0.5  # s
_SWING = 1.9  # m/s^2 to either side; gusts and noise that large do not alternate so quickly
_REVERSALS, _WITHIN = 4, 3.2  # in so many seconds
_STEP, _SOFTEST = 1.4, 2.7

_RINGS = Notice(
    "ringing",
    Level.WARN,
    "the vehicle rocks, so the loop is softer: raise vehicle.command_delay or vehicle.thrust_lag",
)


class Ringing:
    """Counts the reversals of the level thrust."""

    def __init__(self) -> None:
        self.softness, self.notice = 1.0, NO_NOTICE
        """By which the loop is to be slowed."""
        self._centre = self._side = 0j
        self._reversals: deque[float] = deque(maxlen=_REVERSALS)

    def observe(self, time: float, dt: float, thrust: Vector) -> None:
        """Take the thrust per unit mass that acts."""
        swing = complex(thrust[0], thrust[1]) - self._centre
        self._centre += swing * dt / (dt + _CENTRE_TIME)
        if abs(swing) < _SWING or (swing * self._side.conjugate()).real > 0.0:
            return
        self._side = swing
        self._reversals.append(time)
        if len(self._reversals) == _REVERSALS and abs(time - self._reversals[0]) < _WITHIN:
            self.softness, self.notice = min(_STEP * self.softness, _SOFTEST), _RINGS
            self._reversals.clear()
