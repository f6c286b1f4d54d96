"""What the motors give for what they are asked, from a least-squares fit of

    vertical acceleration = strength * lift - gravity - drag * climb rate

In a fast descent the drag hides weak motors from the filter until it is time to brake. This fit
remembers the start of the descent, where the two can be told apart.
"""

from pipg_ros.control.messages import Level
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.sensing.climb import Climb
from pipg_ros.guidance.vehicle import Vehicle

_MEMORY = 8.0  # s
_SETTLING = 0.8  # s
_GUSTS = 0.1  # (m/s^2)^2 s of acceleration that the fit cannot explain
_STRENGTH_WEIGHT = _GUSTS / 0.3**2  # of the guess that the motors are as told
_DRAG, _DRAG_WEIGHT = 0.2, _GUSTS / 0.3**2  # 1/s
_WEAKEST = 0.5
_WEAK, _RECOVERED = 0.85, 0.9


class Motors:
    """Follows one flight."""

    def __init__(self) -> None:
        self.strength = 1.0
        """Real lift per unit mass over the commanded."""
        self.notice = NO_NOTICE
        self._sums, self._age = [0.0] * 5, 0.0

    def observe(self, dt: float, lift: float, climb: Climb, vehicle: Vehicle) -> None:
        """Take a cycle of free flight under this lift per unit mass."""
        sink, gained = -climb.rate, climb.change + vehicle.gravity * dt
        news = dt * lift**2, dt * lift * sink, dt * sink**2, lift * gained, sink * gained
        kept = 1.0 - dt / _MEMORY
        self._sums = [kept * old + new for old, new in zip(self._sums, news, strict=True)]
        lifts, both, sinks, by_lift, by_sink = self._sums
        lifts, by_lift = lifts + _STRENGTH_WEIGHT, by_lift + _STRENGTH_WEIGHT
        sinks, by_sink = sinks + _DRAG_WEIGHT, by_sink + _DRAG_WEIGHT * _DRAG
        fit = (by_lift * sinks - by_sink * both) / (lifts * sinks - both**2)
        # An error in the lag weighs heavily on the first moments of a fit.
        self._age += dt
        self.strength = max(1.0 + (fit - 1.0) * min(self._age / _SETTLING, 1.0), _WEAKEST)
        weak = self.strength < (_WEAK if self.notice is NO_NOTICE else _RECOVERED)
        if not weak or self._age < 2 * _SETTLING:
            self.notice = NO_NOTICE
        else:
            text = (
                f"the motors give {self.strength:.0%} of the told lift, or the vehicle is heavier: "
                "braking earlier"
            )
            self.notice = Notice("weak", Level.WARN, text)
