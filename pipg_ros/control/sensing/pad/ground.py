"""Where the ground is: at the pad's stated height, or where a downward range sensor finds it."""

from collections import deque
from statistics import median

from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing.history import History
from pipg_ros.control.sensing.pad.tracker import Pad
from pipg_ros.control.vectors import add, horizontal, subtract, to_world

_STEEPEST = 0.7  # the least cosine of the tilt at which a reading is used
_SMOOTHING = 0.2  # s
_OVER_THE_PAD = 0.3  # m, or descent.max_miss if that is more
_NEAR_THE_PAD = 0.5  # m beyond that for each metre of height
_DEVIATIONS, _MOST_DRIFT = 3.0, 1.0  # m
_SILENCE = 0.5  # s


class Ground:
    """Turns ranges into the ground's height above the pad's stated one."""

    def __init__(self, parameters: ControllerParameters, history: History) -> None:
        self.parameters, self._history = parameters, history
        self.forget()

    def forget(self) -> None:
        """There is another pad, or another flight."""
        self._offsets: deque[float] = deque(maxlen=5)
        self._offset: float | None = None
        self._stamp = 0.0

    def tolerance(self, uncertainty: float) -> float:
        """How far the ground may still be from where `under` puts it.

        That is as told, or as far as a position with this standard deviation may have drifted.
        """
        if self._offset is not None:
            return 0.0
        drift = min(_DEVIATIONS * uncertainty, _MOST_DRIFT)
        matters = drift > self.parameters.descent.height
        return max(self.parameters.vehicle.ground_tolerance, drift * matters)

    def in_sight(self, stamp: float) -> bool:
        """Whether the sensor has just measured it."""
        return self._offset is not None and abs(stamp - self._stamp) < _SILENCE

    def under(self, pad: Pad) -> Pad:
        """The pad, moved to the ground's height."""
        if self._offset is None:
            return pad
        return pad._replace(position=add(pad.position, (0.0, 0.0, self._offset)))

    def on_range(self, stamp: float, distance: float, pad: Pad) -> None:
        """Take a valid reading along the body's downward axis. ``pad`` is at the last cycle."""
        parameters, history = self.parameters, self._history
        stamp = history.own_time(stamp)
        position, orientation = history.pose(stamp)
        upward = to_world(orientation, (0.0, 0.0, 1.0))
        then = add(pad.position, pad.velocity, stamp - history.samples[-1].stamp)
        seen = subtract(position, then)
        height = (distance - parameters.range_offset) * upward[2]
        offset = seen[2] - height
        # Higher ground is heeded early. Lower ground may be the floor beside a raised pad.
        reach = max(_OVER_THE_PAD, parameters.descent.max_miss)
        if offset > (self._offset or 0.0):
            reach += _NEAR_THE_PAD * height
        plausible = parameters.vehicle.ground_tolerance + parameters.descent.max_depth
        if upward[2] < _STEEPEST or horizontal(seen) > reach or not abs(offset) < 2 * plausible:
            return
        self._offsets.append(offset)
        if len(self._offsets) == self._offsets.maxlen:
            dt, found = min(abs(stamp - self._stamp), _SILENCE), median(self._offsets)
            old = found if self._offset is None else self._offset
            self._offset = old + (found - old) * dt / (dt + _SMOOTHING)
        self._stamp = stamp
