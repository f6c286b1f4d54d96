"""One source's word on the pad: rid of false measurements, yet open to a pad that has moved."""

from math import inf

from pipg_ros.control.messages import ZERO, Vector
from pipg_ros.control.sensing.motion import Motion, State
from pipg_ros.control.vectors import horizontal

_MOVED = 5, 0.4  # measurements, and seconds, for which a rival place must be the only one seen
_STALE = 1.5  # s without a measurement, after which a track has no more claim than a rival
_LONGEST_PREDICTION = 15.0  # s
_SMOOTHING = 2.0  # s, of the speeds that say whether the pad moves
_SWELL_MEMORY = 8.0  # s; a deck is still for a moment at each crest
_SETTLING = 0.5  # s


class Track:
    """Begins after ``needed`` measurements that agree.

    A speed under ``still`` may be the error of whatever the pad is measured against.
    """

    def __init__(self, needed: int, still: float) -> None:
        self._needed, self._still = needed, still
        self.motion: Motion | None = None
        self._rival: Motion | None = None
        self.starts = 0
        """Grows whenever the estimate begins anew, and so may jump."""
        self._speed = self._heave = 0.0

    @property
    def time(self) -> float:
        """Of the last measurement that was taken."""
        return -inf if self.motion is None else self.motion.time

    @property
    def settled(self) -> bool:
        """Whether enough measurements agree for it to be no chance."""
        return self.motion is not None and self.motion.count >= _MOVED[0]

    @property
    def drives(self) -> bool:
        return self._speed > self._still

    @property
    def heaves(self) -> bool:
        return self._heave > self._still / 2

    def forget(self) -> None:
        self.motion = self._rival = None
        self._speed = self._heave = 0.0

    def offer(
        self, time: float, position: Vector, reach: float, twist: Vector | None = None
    ) -> bool:
        """Whether a measurement, made from ``reach`` metres away, is taken to be of the pad."""
        motion, rival, dt = self.motion, self._rival, time - self.time
        stale = not 0.0 <= dt < _STALE
        if motion is not None and not stale and motion.offer(time, position, reach, twist):
            self._rival = None
            self._note_speeds(motion, dt)
            return True
        fresh = rival is not None and 0.0 <= time - rival.time < _STALE
        if rival is None or not (fresh and rival.offer(time, position, reach, twist)):
            self._rival = rival = Motion(time, position, reach, twist)
        count, span = (self._needed, 0.0) if stale else _MOVED
        if rival.count < count or time - rival.began < span:
            return False
        self.motion, self._rival, self.starts = rival, None, self.starts + 1
        self._note_speeds(rival, 0.0)
        return True

    def after(self, age: float) -> State:
        """The pad so long after the last measurement. There must have been one."""
        assert self.motion is not None
        state = self.motion.after(min(age, _LONGEST_PREDICTION), self.drives, self.heaves)
        return state if age < _LONGEST_PREDICTION else State(state.position, ZERO, ZERO)

    def _note_speeds(self, motion: Motion, dt: float) -> None:
        share = max(dt / (dt + _SMOOTHING), 1.0 / motion.count)
        velocity = motion.state.velocity
        self._speed += share * (horizontal(velocity) - self._speed)
        if motion.time - motion.began > _SETTLING:
            excess = abs(velocity[2]) - self._heave
            self._heave += excess * dt / (dt + (_SMOOTHING if excess > 0.0 else _SWELL_MEMORY))
