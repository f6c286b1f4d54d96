"""A plain cascaded PID with a velocity-bias filter: the landing that ours must not be worse than.

It is told what our controller is told, keeps to the same limits, and heeds a ground contact.
It has no use for a range, for variances or for a pad that moves.
"""

import math
from dataclasses import dataclass

from pipg_ros.control.messages import ZERO, Odometry, Vector
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.simulation.attitude import rotate


@dataclass(frozen=True)
class Gains:
    """From a coordinate search on seeds 0 to 39 of the field campaign."""

    position: float = 1.22  # 1/s
    velocity: float = 2.7  # 1/s
    integral: float = 0.59  # 1/s^2
    climb: float = 4.73  # 1/s
    climb_integral: float = 1.48  # 1/s^2
    bias_bandwidth: float = 1.0  # rad/s
    braking: float = 2.03  # m/s^2, down to the slow descent
    slow_sink: float = 0.4  # m/s
    centred: float = 0.41  # m off the pad's axis, beyond which the slow descent pauses
    unloaded: float = 1.3  # m/s^2 of thrust under the usual, which with no sink means ground
    proof: float = 0.52  # s for which that must last


class Pid:
    def __init__(self, vehicle: Vehicle, goal: Vector, gains: Gains) -> None:
        self._vehicle, self._goal, self._gains = vehicle, goal, gains
        self._stamp: float | None = None
        self._position, self._bias, self._integral = [0.0] * 3, [0.0] * 3, [0.0] * 3
        self._usual_lift = self._stalled_for = 0.0
        self.landed = False

    def on_odometry(self, odometry: Odometry) -> Vector:
        if self._stamp is None:
            self._stamp, self._position = odometry.stamp, list(odometry.position)
        step, self._stamp = odometry.stamp - self._stamp, odometry.stamp
        velocity = self._filter(odometry, step)
        gains, wanted = self._gains, self._wanted_velocity(odometry.position)
        loops = [(gains.velocity, gains.integral)] * 2 + [(gains.climb, gains.climb_integral)]
        push = []
        for axis, (proportional, integral) in enumerate(loops):
            error = wanted[axis] - velocity[axis]
            # Clipped, so that the first seconds' large error does not wind the integral up.
            self._integral[axis] += integral * max(-1.0, min(error, 1.0)) * step
            push.append(proportional * error + self._integral[axis])
        self._detect_ground(push[2], wanted[2], velocity[2], step)
        return ZERO if self.landed else self._limited(push)

    def _filter(self, odometry: Odometry, step: float) -> list[float]:
        """The twist, less the bias that its integral shows against the position."""
        twist, rate = rotate(odometry.orientation, odometry.twist), self._gains.bias_bandwidth
        for axis in range(3):
            self._position[axis] += (twist[axis] - self._bias[axis]) * step
            surprise = odometry.position[axis] - self._position[axis]
            self._position[axis] += 2.0 * rate * surprise * step
            self._bias[axis] -= rate * rate * surprise * step
        return [part - bias for part, bias in zip(twist, self._bias, strict=True)]

    def _wanted_velocity(self, position: Vector) -> Vector:
        vehicle, gains = self._vehicle, self._gains
        east, north, height = (a - b for a, b in zip(position, self._goal, strict=True))
        off, room = math.hypot(east, north), max(height - vehicle.ground_tolerance - 0.3, 0.0)
        slow = min(gains.slow_sink, vehicle.gentle_sink_rate)
        sink = math.sqrt(slow**2 + 2.0 * gains.braking * room)
        in_funnel = (gains.centred + max(height - 1.0, 0.0)) / max(off, 1e-9)
        sink = min(sink, vehicle.max_sink_rate, vehicle.max_speed) * min(in_funnel, 1.0) ** 2
        fastest = max(math.sqrt(vehicle.max_speed**2 - sink**2), 1.0)
        gain = min(gains.position, fastest / max(off, 1e-9))
        return -gain * east, -gain * north, -sink

    def _detect_ground(self, lift: float, wanted: float, climb: float, step: float) -> None:
        stalled = climb > 0.5 * wanted and lift < self._usual_lift - self._gains.unloaded
        low = self._position[2] - self._goal[2] < self._vehicle.ground_tolerance + 0.7
        self._stalled_for = self._stalled_for + step if stalled and low else 0.0
        self._usual_lift += (self._integral[2] - self._usual_lift) * step / 2.0
        self.landed |= self._stalled_for > self._gains.proof

    def _limited(self, push: list[float]) -> Vector:
        """Height comes first; the sideways thrust gets what is left."""
        vehicle = self._vehicle
        x, y = vehicle.mass * push[0], vehicle.mass * push[1]
        z = vehicle.weight + vehicle.mass * push[2]
        z = max(vehicle.min_thrust, min(z, vehicle.max_thrust))
        allowed = min(z * math.tan(vehicle.max_tilt), math.sqrt(vehicle.max_thrust**2 - z * z))
        share = min(1.0, allowed / max(math.hypot(x, y), 1e-9))
        return share * x, share * y, z
