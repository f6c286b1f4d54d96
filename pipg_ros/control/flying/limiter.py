"""The last step of a cycle: whatever was wanted, what leaves is within the vehicle's limits."""

from math import acos, cos, inf, isfinite, pi, radians, sin, sqrt, tan

from pipg_ros.control.messages import Vector
from pipg_ros.control.vectors import add, horizontal, norm, scaled
from pipg_ros.guidance.vehicle import Vehicle

_INSIDE = 1.0 - 1e-9  # so that rounding cannot carry a setpoint over a limit
_LONGEST_STEP = 0.1  # s; a gap in the cycles earns no larger turn
_EASING = 1.0  # s
# In m/s^3, after a hand-over. Braking may be urgent.
_EASE_DOWN = 10.0
_SHEDDING = 45.0
_EASE_UP = 30.0


class Limiter:
    """Bounds a thrust per unit mass, and how fast its direction turns. Height comes first."""

    def __init__(self, vehicle: Vehicle, max_turn_rate_deg: float) -> None:
        self._direction: Vector = (0.0, 0.0, 1.0)
        self._since_hand_over, self._lift = inf, vehicle.gravity
        self.configure(vehicle, max_turn_rate_deg)

    def configure(self, vehicle: Vehicle, max_turn_rate_deg: float) -> None:
        """Take new limits."""
        self._floor = max(vehicle.min_thrust / vehicle.mass / _INSIDE, 0.01 * vehicle.gravity)
        self._ceiling = vehicle.max_thrust / vehicle.mass * _INSIDE
        self._slope = tan(vehicle.max_tilt) * _INSIDE
        self._turn_rate = radians(max_turn_rate_deg)
        self._gravity = vehicle.gravity

    def ease_in(self) -> None:
        """Let the lift leave the weight only gradually, from now."""
        self._since_hand_over, self._lift = 0.0, self._gravity

    def adopt(self, thrust: Vector) -> Vector:
        """Bound a thrust and turn from it next time, whatever came before."""
        thrust = self._bounded(thrust)
        self._direction = scaled(thrust, 1.0 / norm(thrust))
        return thrust

    def limit(self, thrust: Vector, elapsed: float, hurry: bool = False) -> Vector:
        """Bound a thrust that comes ``elapsed`` seconds after the last.

        ``hurry`` is for a vehicle that may stand, and must shed its lift quickly.
        """
        x, y, z = thrust
        self._since_hand_over += elapsed
        if self._since_hand_over < _EASING:
            least = self._lift - (_SHEDDING if hurry else _EASE_DOWN) * elapsed
            z = min(max(z, least), self._lift + _EASE_UP * elapsed)
        thrust = self._bounded((x, y, z))
        self._lift = thrust[2]
        old, new = self._direction, scaled(thrust, 1.0 / norm(thrust))
        cosine = old[0] * new[0] + old[1] * new[1] + old[2] * new[2]
        allowed = self._turn_rate * min(elapsed, _LONGEST_STEP)
        if allowed >= pi or cosine >= cos(allowed) or cosine > _INSIDE:
            self._direction = new
            return thrust
        # Go along the great circle as far as is allowed, and keep the lift if there is room.
        turned = add(scaled(old, sin(acos(cosine) - allowed)), new, sin(allowed))
        return self.adopt(scaled(turned, min(thrust[2] / turned[2], self._ceiling / norm(turned))))

    def _bounded(self, thrust: Vector) -> Vector:
        x, y, z = thrust
        sideways = horizontal(thrust)
        if not isfinite(sideways + z):
            return 0.0, 0.0, self._gravity
        z = self._floor if z < self._floor else self._ceiling if z > self._ceiling else z
        room = min(z * self._slope, sqrt((self._ceiling - z) * (self._ceiling + z)))
        if sideways > room:
            return x / sideways * room, y / sideways * room, z
        return x, y, z
