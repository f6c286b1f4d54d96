"""The thrusts that were sent, each in force until the next."""

from bisect import bisect_right

from pipg_ros.control.messages import ZERO, Vector
from pipg_ros.control.vectors import add, scaled, subtract

_KEPT = 2.0  # s; longer than any delay


class CommandLog:
    """Thrusts per unit mass, by the time at which each left, on the odometry's clock."""

    def __init__(self, time: float, thrust: Vector) -> None:
        """Before the first command, ``thrust`` is taken to have acted."""
        self._times, self._thrusts = [time - _KEPT], [thrust]
        self._impulses = [ZERO]  # of all that came before each

    def record(self, time: float, thrust: Vector) -> None:
        """Add the newest command."""
        time = max(time, self._times[-1])
        self._impulses.append(self._impulse(time))
        self._times.append(time)
        self._thrusts.append(thrust)
        while self._times[1] < time - _KEPT:
            del self._times[0], self._thrusts[0], self._impulses[0]

    def at(self, time: float) -> Vector:
        """The command in force."""
        return self._thrusts[self._index(time)]

    def mean(self, start: float, end: float) -> Vector:
        """Over an interval."""
        if end - start < 1e-4:
            return self.at(end)
        return scaled(subtract(self._impulse(end), self._impulse(start)), 1.0 / (end - start))

    def _index(self, time: float) -> int:
        return max(bisect_right(self._times, time) - 1, 0)

    def _impulse(self, time: float) -> Vector:
        index = self._index(time)
        return add(self._impulses[index], self._thrusts[index], time - self._times[index])
