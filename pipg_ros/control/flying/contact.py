"""Tells from the vehicle's response, not from its height, that it stands on something."""

from pipg_ros.guidance.vehicle import Vehicle

_STALL_SHARE = 0.4  # of the commanded sink rate
_STALL_TIME = 0.25  # s
_HOVER_SMOOTHING = 0.5  # s
_FALL_SPEED = 0.25  # m/s; shows that the vehicle is in the air
_PROOF_SPEED = 1.0  # m/s that a free vehicle would reach by the end of a probe
_FALL_DISTANCE = 0.2  # m


def _probe_thrust(vehicle: Vehicle, hover: float) -> float:
    return max(vehicle.min_thrust / vehicle.mass, 0.5 * hover)


class ContactWatch:
    """Suspects contact when a descent stalls although the thrust has dropped well below hover."""

    def __init__(self, hover: float) -> None:
        self.hover = hover  # the lift per unit mass that hovered before the stall
        self._stalled_for = 0.0

    def stalled(self) -> bool:
        """Whether a descent is commanded and not happening."""
        return self._stalled_for > 0.0

    def observe(self, elapsed: float, climb_rate: float, sink_rate: float, hover: float) -> None:
        """Note a cycle. ``sink_rate`` is the commanded one, zero outside the final descent."""
        if sink_rate and abs(climb_rate) < _STALL_SHARE * sink_rate:
            self._stalled_for += elapsed
        elif sink_rate and self._stalled_for > 0.0:
            # Noise, or a small bounce, does not end a stall at once.
            self._stalled_for = max(min(self._stalled_for, _STALL_TIME) - 2 * elapsed, 0.0)
        else:
            self._stalled_for = 0.0
            self.hover += (hover - self.hover) * elapsed / (elapsed + _HOVER_SMOOTHING)

    def suspects(self, lift: float, vehicle: Vehicle) -> bool:
        """Whether this commanded lift per unit mass should long have ended the stall."""
        return (
            self._stalled_for >= _STALL_TIME
            and lift < (self.hover + _probe_thrust(vehicle, self.hover)) / 2
        )


class Probe:
    """Lowers the thrust, within the flight limits, for as long as a fall would take to show."""

    def __init__(self, vehicle: Vehicle, hover: float, height: float) -> None:
        self.thrust = _probe_thrust(vehicle, hover)
        deficit = max(hover - self.thrust, 0.02 * vehicle.gravity)
        self.remaining = (
            vehicle.command_delay + 2 * vehicle.thrust_lag + 0.15 + _PROOF_SPEED / deficit
        )
        self._height = height

    def stands(self, elapsed: float, height: float, climb_rate: float) -> bool:
        """Note a cycle, with the height and its rate relative to the pad. False: it is airborne."""
        self.remaining -= elapsed
        return abs(climb_rate) < _FALL_SPEED and abs(height - self._height) < _FALL_DISTANCE
