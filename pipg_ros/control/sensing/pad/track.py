"""One source's word on the pad: rid of false measurements, yet open to a pad that has moved."""

from math import inf

from pipg_ros.control.messages import ZERO, Vector
from pipg_ros.control.sensing.pad.motion import Motion, State
from pipg_ros.control.vectors import horizontal

_MOVED = 5, 0.4  # measurements, and seconds, for which a rival place must be the only one seen
_STALE = 1.5  # s without a measurement, after which a track has no more claim than a rival
_GAP = 4.0  # periods
_SCATTER = 0.025  # of the range plus a metre; a first few that agree no better may be chance
_LONGEST_PREDICTION = 15.0  # s
_SMOOTHING = 2.0  # s, of the speeds that say whether the pad moves
_SWELL_MEMORY = 8.0  # s; a deck is still for a moment at each crest
_HEAVE_SHARE = 0.45  # of the speed that is still: a swell is slow for much of its period
_SETTLING = 0.5  # s


class Track:
    """Begins after ``needed`` measurements that agree.

    A speed under ``still`` may be the error of whatever the pad is measured against. ``seen`` is
    as in `Motion`.
    """

    def __init__(self, needed: int, still: float, seen: bool = False) -> None:
        self._needed, self._still, self._seen = needed, still, seen
        self.motion: Motion | None = None
        self._rival: Motion | None = None
        self.starts = 0
        """Grows whenever the estimate begins anew, and so may jump."""
        self._speed = self._heave = self._period = 0.0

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
        return self._heave > _HEAVE_SHARE * self._still

    def forget(self) -> None:
        self.motion = self._rival = None
        self._speed = self._heave = 0.0

    def offer(
        self, time: float, position: Vector, reach: float, twist: Vector | None = None
    ) -> bool:
        """Whether a measurement, made from ``reach`` metres away, is taken to be of the pad."""
        motion, dt = self.motion, time - self.time
        stale = not 0.0 <= dt < _STALE
        # The longer the gap, the more a false measurement fits. So after one, several must agree.
        doubtful = stale or (self._needed > 1 and dt > _GAP * self._period)
        measurement = time, position, reach, twist
        if motion is not None and not doubtful and motion.offer(*measurement):
            return self._go_on(motion, dt)
        rival = self._rival
        if rival is None or not (0.0 <= time - rival.time < _STALE and rival.offer(*measurement)):
            self._rival = rival = Motion(*measurement, self._seen)
        scattered = rival.count > 1 and rival.deviation > _SCATTER * (1.0 + reach)
        if rival.count < self._needed or (scattered and rival.count < 2 * _MOVED[0]):
            return False
        if motion is not None and doubtful and not stale and motion.offer(*measurement):
            return self._go_on(motion, dt)
        if not stale and (rival.count < _MOVED[0] or time - rival.began < _MOVED[1]):
            return False
        self.motion, self.starts = rival, self.starts + 1
        return self._go_on(rival, 0.0)

    def after(self, age: float) -> State:
        """The pad so long after the last measurement. There must have been one."""
        assert self.motion is not None
        state = self.motion.after(min(age, _LONGEST_PREDICTION), self.drives, self.heaves)
        return state if age < _LONGEST_PREDICTION else State(state.position, ZERO, ZERO)

    def _go_on(self, motion: Motion, dt: float) -> bool:
        self._rival = None
        if motion.count > 1:
            self._period = (motion.time - motion.began) / (motion.count - 1)
        share = max(dt / (dt + _SMOOTHING), 1.0 / motion.count)
        velocity = motion.state.velocity
        self._speed += share * (horizontal(velocity) - self._speed)
        if motion.time - motion.began > _SETTLING:
            excess = abs(velocity[2]) - self._heave
            self._heave += excess * dt / (dt + (_SMOOTHING if excess > 0.0 else _SWELL_MEMORY))
        return True
