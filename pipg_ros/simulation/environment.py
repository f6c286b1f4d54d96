"""The world around the vehicle: the air, the pad and the ground."""

import cmath
import math
import random

from pipg_ros.control.messages import Quaternion, Vector
from pipg_ros.simulation.attitude import heading
from pipg_ros.simulation.parameters import PadParameters, WindParameters

_PLATFORM_RADIUS = 1.0  # m
_ROUNDING = 1e-9  # m


class Wind:
    """A steady wind plus gusts, which are already blowing at the start."""

    def __init__(self, parameters: WindParameters, generator: random.Random) -> None:
        self._parameters = parameters
        self._gauss = generator.gauss
        self._gust = [self._gauss(0.0, parameters.gust) for _ in range(3)]

    def advance(self, duration: float) -> Vector:
        """Move on in time and return the air's velocity."""
        wind = self._parameters
        if wind.gust:
            kept = math.exp(-duration / wind.gust_time)
            fresh = wind.gust * math.sqrt(1.0 - kept * kept)
            self._gust = [kept * gust + self._gauss(0.0, fresh) for gust in self._gust]
        steady, gust = wind.velocity, self._gust
        return steady[0] + gust[0], steady[1] + gust[1], steady[2] + wind.vertical_share * gust[2]


class Terrain:
    """The pad, and a flat ground level with it.

    For a vehicle that starts lower than the pad, the pad is a small platform above a ground at
    z = 0 (or at the start's height, if that is lower still).
    """

    def __init__(self, pad: PadParameters, start_height: float) -> None:
        self._pad = pad
        self._top = pad.position[2] + pad.height_error
        self._floor = self._top if start_height >= self._top else min(0.0, start_height)

    def pad(self, time: float) -> tuple[Vector, Vector]:
        """Where the pad is said to be, and its velocity."""
        x, y, z = self._pad.position
        first = complex(*self._pad.velocity)
        rate = math.radians(self._pad.turn_rate_deg)
        velocity = first * cmath.exp(1j * rate * time)
        moved = (velocity - first) / (1j * rate) if abs(rate) > 1e-9 else first * time
        frequency = math.tau / self._pad.heave_period
        climb = self._pad.heave * frequency * math.cos(frequency * time) if self._pad.heave else 0.0
        position = x + moved.real, y + moved.imag, z + self.heave(time)
        return position, (velocity.real, velocity.imag, climb)

    def centre(self, time: float) -> Vector:
        """Where the pad really is."""
        (x, y, z), (east, north) = self.pad(time)[0], self._pad.offset
        return x + east, y + north, z + self._pad.height_error

    def facing(self, time: float) -> Quaternion:
        """The pad's attitude: it turns with its course."""
        east, north, _ = self.pad(time)[1]
        return heading(math.atan2(north, east) + math.radians(self._pad.yaw_deg))

    def heave(self, time: float) -> float:
        """How far the pad, and the deck around it, are above their mean height."""
        pad = self._pad
        return pad.heave * math.sin(math.tau * time / pad.heave_period) if pad.heave else 0.0

    def height_below(self, position: Vector, time: float) -> float:
        """The height of the surface on which a vehicle sinking from here would come to rest."""
        heave = self.heave(time)
        if self._floor < self._top and self._top + heave <= position[2] + _ROUNDING:
            on_it = math.dist(self.centre(time)[:2], position[:2]) <= _PLATFORM_RADIUS
            return (self._top if on_it else self._floor) + heave
        return self._floor + heave
