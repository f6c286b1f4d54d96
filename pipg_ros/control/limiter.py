"""The last step of a cycle: whatever was wanted, what leaves is within the vehicle's limits."""

import math

from pipg_ros.control.messages import Vector
from pipg_ros.guidance.vehicle import Vehicle

_INSIDE = 1.0 - 1e-9  # so that rounding cannot carry a setpoint over a limit
_LONGEST_STEP = 0.1  # s; a gap in the cycles earns no larger turn
_EASE_DOWN, _EASE_UP = 10.0, 30.0  # m/s^3 after a hand-over; braking may be urgent


class Limiter:
    """Bounds a thrust per unit mass, and how fast its direction turns. Height comes first."""

    def __init__(self, vehicle: Vehicle, max_turn_rate_deg: float) -> None:
        self._direction: Vector = (0.0, 0.0, 1.0)
        self._since_hand_over = math.inf
        self.configure(vehicle, max_turn_rate_deg)

    def configure(self, vehicle: Vehicle, max_turn_rate_deg: float) -> None:
        """Take new limits."""
        self._floor = max(vehicle.min_thrust / vehicle.mass / _INSIDE, 0.01 * vehicle.gravity)
        self._ceiling = vehicle.max_thrust / vehicle.mass * _INSIDE
        self._slope = math.tan(vehicle.max_tilt) * _INSIDE
        self._turn_rate = math.radians(max_turn_rate_deg)
        self._gravity = vehicle.gravity

    def ease_in(self) -> None:
        """Let the lift leave the weight only gradually, from now."""
        self._since_hand_over = 0.0

    def adopt(self, thrust: Vector) -> Vector:
        """Bound a thrust and turn from it next time, whatever came before."""
        thrust = x, y, z = self._bounded(*thrust)
        size = math.hypot(x, y, z)
        self._direction = x / size, y / size, z / size
        return thrust

    def limit(self, thrust: Vector, elapsed: float) -> Vector:
        """Bound a thrust that comes ``elapsed`` seconds after the last."""
        x, y, z = thrust
        self._since_hand_over = since = self._since_hand_over + elapsed
        if since < 1.0:
            z = min(max(z, self._gravity - _EASE_DOWN * since), self._gravity + _EASE_UP * since)
        x, y, z = self._bounded(x, y, z)
        size = math.hypot(x, y, z)
        a, b, c = self._direction
        cosine = (a * x + b * y + c * z) / size
        allowed = self._turn_rate * min(elapsed, _LONGEST_STEP)
        if allowed >= math.pi or cosine >= math.cos(allowed) or cosine > _INSIDE:
            self._direction = x / size, y / size, z / size
            return x, y, z
        # Go along the great circle as far as is allowed, and keep the lift if there is room.
        angle = math.acos(cosine)
        old, new = math.sin(angle - allowed), math.sin(allowed) / size
        a, b, c = old * a + new * x, old * b + new * y, old * c + new * z
        scale = min(z / c, self._ceiling / math.hypot(a, b, c))
        return self.adopt((scale * a, scale * b, scale * c))

    def _bounded(self, x: float, y: float, z: float) -> Vector:
        sideways = math.hypot(x, y)
        if not math.isfinite(sideways + z):
            return 0.0, 0.0, self._gravity
        z = self._floor if z < self._floor else self._ceiling if z > self._ceiling else z
        room = min(z * self._slope, math.sqrt(self._ceiling * self._ceiling - z * z))
        if sideways > room:
            return x * room / sideways, y * room / sideways, z
        return x, y, z
