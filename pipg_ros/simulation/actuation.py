"""From a command to the thrust that a plant is asked for: limits, then delays."""

import math
from collections import deque

from pipg_ros.control.messages import Vector
from pipg_ros.simulation.parameters import SimulatorParameters

INSTANT = 1e-9  # s; shorter intervals are rounding


class _Delay:
    """A thrust that takes each value that it is sent, a fixed time later."""

    def __init__(self, delay: float, value: Vector) -> None:
        self.value = value
        self._delay = delay
        self._in_transit: deque[tuple[float, Vector]] = deque()

    def send(self, now: float, value: Vector) -> None:
        arrival = now + self._delay
        if self._in_transit and self._in_transit[-1][0] == arrival:
            self._in_transit.pop()
        self._in_transit.append((arrival, value))

    def advance_to(self, now: float) -> float:
        """Returns the time of the next change."""
        while self._in_transit and self._in_transit[0][0] <= now + INSTANT:
            self.value = self._in_transit.popleft()[1]
        return self._in_transit[0][0] if self._in_transit else math.inf


class Actuation:
    """A command's size acts after ``command_delay``, and its direction ``attitude_delay`` later."""

    def __init__(self, parameters: SimulatorParameters) -> None:
        self._parameters = parameters
        self.hover = parameters.real_mass * parameters.vehicle.gravity / parameters.thrust_scale
        """The command that hovers."""
        first, delay = self.hover * parameters.thrust_scale, parameters.vehicle.command_delay
        self._size = self._direction = _Delay(delay, (0.0, 0.0, first))
        if parameters.attitude_delay:
            self._direction = _Delay(delay + parameters.attitude_delay, self._size.value)

    def send(self, now: float, command: Vector) -> None:
        thrust = self._delivered(command)
        self._size.send(now, thrust)
        self._direction.send(now, thrust)

    def overrule(self, command: Vector) -> None:
        """Act at once, as a loop on board does."""
        self._size.value = self._direction.value = self._delivered(command)

    def at(self, now: float) -> tuple[Vector, float]:
        """The thrust, and the time until which it holds."""
        until = self._size.advance_to(now)
        if self._direction is self._size:
            return self._size.value, until
        until = min(until, self._direction.advance_to(now))
        size, (x, y, z) = math.hypot(*self._size.value), self._direction.value
        if not z:
            return (0.0, 0.0, size), until
        scale = size / math.hypot(x, y, z)
        return (scale * x, scale * y, scale * z), until

    def _delivered(self, thrust: Vector) -> Vector:
        """What the vehicle makes of a command: never downward, nor past its tilt or its motors."""
        vehicle = self._parameters.vehicle
        # Only the direction of a huge command counts, and its products must not overflow.
        shrink = max(1.0, math.hypot(*thrust) / 1e100)
        x, y, z = thrust[0] / shrink, thrust[1] / shrink, max(thrust[2], 0.0) / shrink
        sideways, allowed = math.hypot(x, y), z * math.tan(vehicle.max_tilt)
        if sideways > allowed:
            x, y = x * allowed / sideways, y * allowed / sideways
        ceiling = self._parameters.saturation * vehicle.max_thrust
        scale = self._parameters.thrust_scale / max(1.0, math.hypot(x, y, z) / ceiling)
        return scale * x, scale * y, scale * z
