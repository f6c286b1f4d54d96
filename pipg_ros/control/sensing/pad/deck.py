"""The pad under a vehicle that has touched it: what carries the vehicle has not lifted it."""

from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.control.sensing.pad.tracker import Pad

_HEAVE = 1.5  # m/s^2; a deck's greatest acceleration, and far less than an unloaded vehicle's
_LIFTED = 0.3  # m from the height of the landing, which shows that another flight has begun
_UNSEEN_HEAVE = 3.0  # m more, on a pad that moves and tells nothing of its height
_FRESH = 0.5  # s


class Deck:
    """A camera is blind on the pad, so from the touch the vehicle itself shows how that moves."""

    def __init__(self) -> None:
        self._carried: tuple[float, float] | None = None  # height and climb rate
        self._level = self._level_over_pad = self._allowance = 0.0
        self.moves = False

    def under(self, pad: Pad, estimate: Estimate, dt: float, airborne: bool) -> Pad:
        """The pad as the rules of contact are to see it."""
        if airborne or not (pad.source == "pad_pose" or (pad.heaves and not _reporting(pad))):
            self._carried = None
            return pad
        height, rate = self._carried or (pad.position[2], (pad.velocity[2] - pad.lean) * pad.heaves)
        if pad.heaves:
            rate += max(-_HEAVE * dt, min(estimate.climb.height_rate - rate, _HEAVE * dt))
        self._carried = height + rate * dt, rate
        (x, y, _), (vx, vy, _) = pad.position, pad.velocity
        return pad._replace(position=(x, y, self._carried[0]), velocity=(vx, vy, rate), lean=0.0)

    def note(self, height: float, pad: Pad, estimate: Estimate) -> None:
        """Take a cycle of flight, which may prove to be the last."""
        self._level, self._level_over_pad = height, height - pad.position[2]
        self._allowance, self.moves = _LIFTED + 3 * estimate.uncertainty, pad.moves

    def lifted(self, height: float, pad: Pad) -> bool:
        """Whether a landed vehicle has left the pad."""
        if _reporting(pad):
            return abs(height - pad.position[2] - self._level_over_pad) > self._allowance
        return abs(height - self._level) > self._allowance + _UNSEEN_HEAVE * self.moves


def _reporting(pad: Pad) -> bool:
    return pad.source == "pad_odom" and pad.unseen_for < _FRESH
