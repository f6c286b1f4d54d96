"""Whether the stack's estimate can be flown on. It goes on publishing one that cannot."""

import math

from pipg_ros.bridges.parameters import BridgeParameters
from pipg_ros.control.messages import Vector

_CREEP = 0.03  # m/s at which a deviation may grow with a worsening sky


class Trust:
    """Flags come after seconds of dead reckoning. The variances show it within one."""

    def __init__(self) -> None:
        self.flags: dict[str, bool] = {}
        """Each fault that the stack can report, and whether it does."""
        self._deviation = self._usual = 0.0
        self._noted_at = -math.inf

    def note_variances(self, now: float, position: Vector) -> None:
        """Take the position's, where zero or NaN is unknown. Only the level ones count."""
        self._deviation = math.sqrt(sum(variance for variance in position[:2] if variance > 0.0))
        allowed = self._usual + _CREEP * abs(now - self._noted_at) if self._usual else math.inf
        self._usual, self._noted_at = min(self._deviation, allowed), now

    def doubt(self, parameters: BridgeParameters) -> str:
        """Why not; empty if it can."""
        if flagged := [fault for fault, present in self.flags.items() if present]:
            return flagged[0]
        if self._deviation > parameters.max_position_deviation:
            return f"the stack's position is uncertain by {self._deviation:.2f} m"
        if self._deviation - self._usual > parameters.max_estimator_drift:
            return "the stack's position is fast becoming less certain, as when GPS is lost"
        return ""
