"""A plant in its world, stepped one odometry period at a time. Reads no clock."""

import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from pipg_ros.control.messages import Odometry, Quaternion, Vector
from pipg_ros.simulation.attitude import inverse, rotate
from pipg_ros.simulation.environment import Terrain, Wind
from pipg_ros.simulation.outcome import Touchdown
from pipg_ros.simulation.parameters import SimulatorParameters
from pipg_ros.simulation.plant import Plant
from pipg_ros.simulation.point_mass import PointMass
from pipg_ros.simulation.rigid_body import RigidBody
from pipg_ros.simulation.rotorpy_plant import RotorPyHummingbird

_PLANTS: dict[str, Callable[[SimulatorParameters], Plant]] = {
    "point_mass": PointMass,
    "rigid_body": RigidBody,
    "rotorpy": RotorPyHummingbird,
}
_FAILSAFE_TIMEOUT = 0.5  # s without a command
_FAILSAFE_DAMPING = 2.0  # 1/s
_INSTANT = 1e-9  # s; shorter intervals are rounding


class Simulator:
    """Takes thrust commands and gives odometry.

    The vehicle and the pad are held in their initial state, which is reported without noise,
    until the first command. When commands
    stop, a stand-by loop brakes and hovers, as a flight stack's failsafe would.
    """

    def __init__(self, parameters: SimulatorParameters | None = None) -> None:
        self.parameters = parameters = parameters or SimulatorParameters()
        self.period = 1.0 / parameters.odom_rate
        self.touchdown: Touchdown | None = None
        self.on_ground = False
        self._plant = _PLANTS[parameters.plant](parameters)
        self._terrain = Terrain(parameters.pad, parameters.start[2])
        self._wind = Wind(parameters.wind, random.Random(f"wind {parameters.seed}"))
        self._sensor = random.Random(f"sensor {parameters.seed}")
        self._steps = 0
        self._released_at: float | None = None
        self._commanded_at = 0.0
        self._in_transit: deque[tuple[float, Vector]] = deque()
        self._hover = parameters.real_mass * parameters.vehicle.gravity / parameters.thrust_scale
        self._thrust: Vector = (0.0, 0.0, self._hover * parameters.thrust_scale)

    @property
    def time(self) -> float:
        """Seconds since the simulator was made."""
        return self._steps * self.period

    @property
    def started(self) -> bool:
        """Whether the vehicle has been released."""
        return self._released_at is not None

    @property
    def failsafe(self) -> bool:
        """Whether commands have stopped, so that the stand-by loop flies."""
        return self.started and self.time - self._commanded_at > _FAILSAFE_TIMEOUT

    @property
    def position(self) -> Vector:
        """The true position."""
        return self._plant.position

    @property
    def velocity(self) -> Vector:
        """The true velocity in the world frame."""
        return self._plant.velocity

    @property
    def goal(self) -> Vector:
        """The pad's position, as the controller is told it."""
        return self._terrain.pad(self._flight_time)[0]

    @property
    def pad_moves(self) -> bool:
        """Whether the pad is to be published as odometry rather than as a goal."""
        return any(self.parameters.pad.velocity)

    @property
    def _flight_time(self) -> float:
        return 0.0 if self._released_at is None else self.time - self._released_at

    def release(self) -> None:
        """Let the vehicle go without waiting for a command."""
        if self._released_at is None:
            self._released_at = self._commanded_at = self.time

    def move_pad(self, position: Vector) -> None:
        """Put a pad that stands still somewhere else, and the ground at its level."""
        if position != self.goal and not self.pad_moves:
            pad = replace(self.parameters.pad, position=position)
            self._terrain = Terrain(pad, self.position[2])

    def command(self, thrust: Vector) -> None:
        """Send a thrust in newtons, which acts after the command delay. NaN is ignored."""
        if not math.isfinite(math.hypot(*thrust)):
            return
        self.release()
        self._commanded_at = self.time
        arrival = self._flight_time + self.parameters.vehicle.command_delay
        if self._in_transit and self._in_transit[-1][0] == arrival:
            self._in_transit.pop()
        self._in_transit.append((arrival, self._delivered(thrust)))

    def step(self) -> None:
        """Advance by one period."""
        if self.started:
            if self.failsafe:
                self._thrust = self._delivered(self._stand_by_thrust())
            wind = self._wind.advance(self.period)
            time, end = self._flight_time, self._flight_time + self.period
            while time < end - _INSTANT:
                while self._in_transit and self._in_transit[0][0] <= time + _INSTANT:
                    self._thrust = self._in_transit.popleft()[1]
                until = min(end, time + self._plant.max_step)
                if self._in_transit:
                    until = min(until, self._in_transit[0][0])
                self._advance(time, until - time, wind)
                time = until
        self._steps += 1

    def odometry(self) -> Odometry | None:
        """A noisy sample of the vehicle's state, or None where the message is lost."""
        if self._sensor.random() < self.parameters.sensor.dropout:
            return None
        return self._measure(self.position, self._plant.orientation, self.velocity)

    def pad_odometry(self) -> Odometry:
        """A noisy sample of the pad's state; the pad faces the way it moves."""
        position, velocity = self._terrain.pad(self._flight_time)
        half_course = math.atan2(velocity[1], velocity[0]) / 2
        facing = (0.0, 0.0, math.sin(half_course), math.cos(half_course))
        return self._measure(position, facing, velocity)

    def _measure(self, position: Vector, orientation: Quaternion, velocity: Vector) -> Odometry:
        sensor = self.parameters.sensor
        return Odometry(
            self.time,
            self.parameters.frame_id,
            self._noisy(position, sensor.position_noise),
            orientation,
            self._noisy(rotate(inverse(orientation), velocity), sensor.velocity_noise),
        )

    def _noisy(self, vector: Vector, deviation: float) -> Vector:
        if not (deviation and self.started):
            return vector
        gauss = self._sensor.gauss
        return gauss(vector[0], deviation), gauss(vector[1], deviation), gauss(vector[2], deviation)

    def _delivered(self, thrust: Vector) -> Vector:
        """What the vehicle makes of a command: never downward, nor past its tilt or its motors."""
        vehicle = self.parameters.vehicle
        # Only the direction of a huge command counts, and its products must not overflow.
        shrink = max(1.0, math.hypot(*thrust) / 1e100)
        x, y, z = thrust[0] / shrink, thrust[1] / shrink, max(thrust[2], 0.0) / shrink
        sideways, allowed = math.hypot(x, y), z * math.tan(vehicle.max_tilt)
        if sideways > allowed:
            x, y = x * allowed / sideways, y * allowed / sideways
        scale = self.parameters.thrust_scale / max(1.0, math.hypot(x, y, z) / vehicle.max_thrust)
        return scale * x, scale * y, scale * z

    def _stand_by_thrust(self) -> Vector:
        if self.on_ground:
            return 0.0, 0.0, 0.0
        vx, vy, vz = self.velocity
        gain = _FAILSAFE_DAMPING * self.parameters.real_mass
        return -gain * vx, -gain * vy, self._hover - gain * vz

    def _advance(self, time: float, duration: float, wind: Vector) -> None:
        """Fly freely, then let the ground stop whatever has sunk into it."""
        plant = self._plant
        before, velocity_before = plant.position, plant.velocity
        ground = self._terrain.height_below(before, time)
        plant.advance(self._thrust, wind, duration)
        after = plant.position
        self.on_ground = after[2] <= ground
        if not self.on_ground:
            return
        share = (before[2] - ground) / (before[2] - after[2]) if before[2] > ground else 0.0
        x, y, _ = _between(before, after, share)
        contact_time = time + share * duration
        pad, pad_velocity = self._terrain.pad(contact_time)
        if self.touchdown is None:
            self.touchdown = Touchdown(
                contact_time,
                math.hypot(x - pad[0], y - pad[1]),
                math.dist(_between(velocity_before, plant.velocity, share), pad_velocity),
            )
        carried = (1.0 - share) * duration
        plant.place(
            (x + carried * pad_velocity[0], y + carried * pad_velocity[1], ground), pad_velocity
        )


def _between(a: Vector, b: Vector, share: float) -> Vector:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
