"""A plant in its world, stepped one odometry period at a time. Reads no clock."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from pipg_ros.control.messages import Odometry, Quaternion, Vector
from pipg_ros.simulation.actuation import INSTANT, Actuation
from pipg_ros.simulation.attitude import Pose, inverse, rotate
from pipg_ros.simulation.environment import Terrain, Wind
from pipg_ros.simulation.legs import Legs
from pipg_ros.simulation.outcome import Touchdown
from pipg_ros.simulation.parameters import SimulatorParameters
from pipg_ros.simulation.plant import Plant
from pipg_ros.simulation.point_mass import PointMass
from pipg_ros.simulation.rigid_body import RigidBody
from pipg_ros.simulation.rotorpy_plant import RotorPyHummingbird
from pipg_ros.simulation.sensors.camera import Camera, PadPose
from pipg_ros.simulation.sensors.estimate import Wander
from pipg_ros.simulation.sensors.link import Link
from pipg_ros.simulation.sensors.rangefinder import Range, measure_range

_PLANTS: dict[str, Callable[[SimulatorParameters], Plant]] = {
    "point_mass": PointMass,
    "rigid_body": RigidBody,
    "rotorpy": RotorPyHummingbird,
}
_FAILSAFE_TIMEOUT = 0.5  # s without a command
_FAILSAFE_DAMPING = 2.0  # 1/s


class GroundContact(NamedTuple):
    """The flight stack's word on whether the vehicle stands."""

    touching: bool


Message = Odometry | Range | GroundContact | PadPose

CHILD_FRAME = "base_link"


class Simulator:
    """Takes thrust commands and gives odometry.

    The vehicle and the pad are held in their initial state, which is reported without white
    noise, until the first command. When commands stop, a stand-by loop brakes and hovers, as a
    flight stack's failsafe would.
    """

    def __init__(self, parameters: SimulatorParameters | None = None) -> None:
        self.parameters = parameters = parameters or SimulatorParameters()
        self.period = 1.0 / parameters.odom_rate
        self._plant = _PLANTS[parameters.plant](parameters)
        self.legs = Legs(parameters.ground, self._plant)
        self._actuation = Actuation(parameters)
        self._terrain = Terrain(parameters.pad, parameters.start[2])
        self._wind = Wind(parameters.wind, self._generator("wind"))
        self._sensor = self._generator("sensor")
        self._wander = Wander(parameters.sensor, self._generator("wander"))
        self._range_noise = self._generator("range")
        self._link: Link[Message] = Link(parameters.link, self._generator("link"))
        self.camera = None
        if parameters.camera.rate:
            self.camera = Camera(parameters.camera, self._generator("camera"))
        self.variances = self._wander.variances() if parameters.sensor.covariance else None
        """Of the odometry's position and velocity, if it reports them."""
        self._steps = 0
        self._released_at: float | None = None
        self._commanded_at = 0.0

    def _generator(self, name: str) -> random.Random:
        """Each source of chance has its own, so that turning one on leaves the others' draws."""
        return random.Random(f"{name} {self.parameters.seed}")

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
    def clearance(self) -> float:
        """The true height over the ground."""
        return self.position[2] - self._terrain.height_below(self.position, self.flight_time)

    @property
    def touchdown(self) -> Touchdown | None:
        """The truth at the first contact."""
        return self.legs.touchdown

    @touchdown.setter
    def touchdown(self, touchdown: Touchdown | None) -> None:
        self.legs.touchdown = touchdown

    @property
    def airborne(self) -> bool:
        """Whether the vehicle is off its legs: by more than their travel, once it has touched."""
        return self.legs.standing_since is None and self.clearance > 0.0

    @property
    def on_ground(self) -> bool:
        """Whether the ground bears the vehicle at this instant."""
        return self.legs.on_ground

    @property
    def goal(self) -> Vector:
        """The pad's position, as the controller is told it."""
        return self._terrain.pad(self.flight_time)[0]

    @property
    def facing(self) -> Quaternion:
        """The pad's attitude."""
        return self._terrain.facing(self.flight_time)

    @property
    def pad_moves(self) -> bool:
        """Whether the pad is to be published as odometry rather than as a goal."""
        pad = self.parameters.pad
        return pad.reports and (any(pad.velocity) or pad.heave > 0.0)

    @property
    def flight_time(self) -> float:
        """Seconds since the vehicle was released."""
        return 0.0 if self._released_at is None else self.time - self._released_at

    def release(self) -> None:
        """Let the vehicle go without waiting for a command."""
        if self._released_at is None:
            self._released_at = self._commanded_at = self.time

    def move_pad(self, position: Vector) -> None:
        """Put a pad that stands still somewhere else, and the ground at its level."""
        pad = self.parameters.pad
        if position != self.goal and not (any(pad.velocity) or pad.heave):
            self._terrain = Terrain(replace(pad, position=position), self.position[2])

    def command(self, thrust: Vector) -> None:
        """Send a thrust in newtons, which acts after the command delay. NaN is ignored."""
        if not math.isfinite(math.hypot(*thrust)):
            return
        self.release()
        self._commanded_at = self.time
        self._actuation.send(self.flight_time, thrust)

    def turn_to(self, heading: float) -> None:
        """Have the attitude loop hold another heading, in radians. NaN is ignored."""
        if math.isfinite(heading) and self.airborne:
            self._plant.yaw = heading

    def step(self) -> None:
        """Advance by one period."""
        if self.started:
            if self.failsafe:
                self._actuation.overrule(self._stand_by_thrust())
            wind = self._wind.advance(self.period)
            self._wander.advance(self.period)
            time, end = self.flight_time, self.flight_time + self.period
            while time < end - INSTANT:
                thrust, change = self._actuation.at(time)
                until = min(end, time + self._plant.max_step, change)
                self.legs.advance(self._terrain, thrust, wind, time, until - time)
                time = until
        self._steps += 1

    def messages(self, with_odometry: bool = True) -> list[Message]:
        """Sample every sensor, and return what the link delivers now. Call it once a step."""
        now, parameters = self.time, self.parameters
        sent: list[Message] = []
        if parameters.rangefinder.max_range:
            pose = self.clearance, self._plant.orientation
            sent.append(measure_range(parameters.rangefinder, self._range_noise, now, *pose))
        if parameters.ground.report_contact:
            since, delay = self.legs.standing_since, parameters.ground.report_delay
            sent.append(GroundContact(since is not None and self.flight_time - since >= delay))
        if with_odometry and (odometry := self.odometry()) is not None:
            sent.append(odometry)
        self._link.send(now, sent)
        return [*self._detections(), *self._link.receive(now)]

    def _detections(self) -> list[PadPose]:
        if self.camera is None:
            return []
        pad = Pose(self._terrain.centre(self.flight_time), self.facing)
        return self.camera.look(self.time, Pose(self.position, self._plant.orientation), pad)

    def odometry(self) -> Odometry | None:
        """A noisy sample of the vehicle's state now, or None where the message is lost."""
        if self._sensor.random() < self.parameters.sensor.dropout:
            return None
        position, velocity = self._wander.position, self._wander.velocity
        orientation = self._plant.orientation
        return self._measure(position(self.position), orientation, velocity(self.velocity))

    def pad_odometry(self) -> Odometry:
        """A noisy sample of the pad's state; the pad faces the way it moves."""
        position, velocity = self._terrain.pad(self.flight_time)
        return self._measure(position, self.facing, velocity)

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

    def _stand_by_thrust(self) -> Vector:
        if self.on_ground:
            return 0.0, 0.0, 0.0
        vx, vy, vz = self.velocity
        gain = _FAILSAFE_DAMPING * self.parameters.real_mass
        return -gain * vx, -gain * vy, self._actuation.hover - gain * vz
