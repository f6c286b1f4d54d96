"""Estimates what pushes the vehicle besides its thrust, and predicts across delay and lag."""

from math import expm1, inf
from typing import NamedTuple

from pipg_ros.control.messages import ZERO, Vector
from pipg_ros.control.sensing.axis_filter import SMOOTHING, AxisFilter
from pipg_ros.control.sensing.odometry import Sample
from pipg_ros.control.vectors import add, blend, scaled, subtract
from pipg_ros.guidance.vehicle import Vehicle

# A flight stack's throttle curve can double the vertical loop's gain, so it gets more margin.
_VERTICAL_PACE = 0.75  # of the bandwidth
_MAX_DISTURBANCE = 0.8  # of gravity
_QUICKEST_RESPONSE = 0.1  # s
_LONGEST_GAP = 0.3  # s; over which the commands are still known to have acted


def response_time(vehicle: Vehicle) -> float:
    """The delay and lag that are compensated, in seconds.

    It is never less than a quick quadrotor's. Too much only makes the loop a little softer, while
    too little, as from parameters left at zero, makes it ring.
    """
    return max(vehicle.command_delay + vehicle.thrust_lag, _QUICKEST_RESPONSE)


class Estimate(NamedTuple):
    """The vehicle in the world frame."""

    position: Vector
    velocity: Vector
    led_position: Vector
    """Where a vehicle with no lag would be when the next command arrives."""
    led_velocity: Vector
    hover: Vector
    """The thrust per unit mass that keeps the velocity as it is."""
    drag: Vector
    """How `hover` grows with the velocity along each axis, in 1/s."""
    climb_rate: float
    """From the measurements alone, since the model is wrong on the ground."""


class Command(NamedTuple):
    arrival: float
    thrust: Vector


class Estimator:
    """Follows the vehicle from its odometry and the commands that it was sent."""

    def __init__(self, vehicle: Vehicle, bandwidth: float) -> None:
        self.bandwidth = bandwidth
        self._climb_rate, self._thrust = 0.0, ZERO
        self._gravity, self._delay = vehicle.gravity, vehicle.command_delay
        self._lag = response_time(vehicle) - self._delay
        self._stamp = -inf
        self.reset()

    def reset(self) -> None:
        """Forget the disturbance."""
        limit = _MAX_DISTURBANCE * self._gravity
        self._east, self._north = AxisFilter(0.0, limit), AxisFilter(0.0, limit)
        self._up = AxisFilter(-self._gravity, limit)
        self.forget_commands()

    def record(self, thrust: Vector) -> None:
        """Note the last sample's command, per unit mass."""
        self._commands.append(Command(self._stamp + self._delay, thrust))

    def forget_commands(self) -> None:
        """The commands do not explain the motion."""
        self._commands: list[Command] = []  # oldest first

    def update(self, sample: Sample) -> Estimate:
        """Take in a sample."""
        since, self._stamp = self._stamp, sample.stamp
        dt = sample.stamp - since
        x, y, z = sample.position
        vx, vy, vz = sample.velocity
        fresh = dt / (dt + SMOOTHING) if 0.0 < dt <= _LONGEST_GAP else 1.0
        self._climb_rate += fresh * (vz - self._climb_rate)
        if sample.held or not self._commands or not 0.0 < dt <= _LONGEST_GAP:
            self.forget_commands()
            self._east.anchor(x, vx)
            self._north.anchor(y, vy)
            self._up.anchor(z, vz)
            self._thrust = self._hover(sample.velocity)
            return self._predict()
        command = self._mean_command(since, sample.stamp)
        followed = -expm1(-dt / self._lag) if self._lag else 1.0
        change = scaled(subtract(command, self._thrust), followed)
        self._thrust = add(self._thrust, change)
        impulse = add(scaled(command, dt), change, -self._lag)
        self._east.update(x, vx, impulse[0], dt, self.bandwidth)
        self._north.update(y, vy, impulse[1], dt, self.bandwidth)
        self._up.update(z, vz, impulse[2], dt, _VERTICAL_PACE * self.bandwidth)
        while len(self._commands) > 1 and self._commands[1].arrival <= sample.stamp:
            self._commands.pop(0)
        return self._predict()

    def _hover(self, velocity: Vector) -> Vector:
        vx, vy, vz = velocity
        return self._east.hover(vx), self._north.hover(vy), self._up.hover(vz)

    def _mean_command(self, start: float, end: float) -> Vector:
        """Over an interval. Before the first command, the present thrust is taken to go on."""
        impulse, until = ZERO, end
        for command in reversed(self._commands):
            if command.arrival < until:
                begin = max(start, command.arrival)
                impulse, until = add(impulse, command.thrust, until - begin), begin
        return scaled(add(impulse, self._thrust, until - start), 1.0 / (end - start))

    def _predict(self) -> Estimate:
        """Lead the state by the delay, and by the lag.

        Under a first-order lag, p + lag * v is exactly a double integrator of the command, and p
        follows it smoothly. That is the point that guidance steers.
        """
        delay, lag, stamp = self._delay, self._lag, self._stamp
        east, north, up = self._east, self._north, self._up
        position = east.position, north.position, up.position
        velocity = east.velocity, north.velocity, up.velocity
        drag = east.drag, north.drag, up.drag
        command = self._mean_command(stamp, stamp + delay) if stamp + delay > stamp else ZERO
        hover = self._hover(velocity)
        now = add(velocity, subtract(self._thrust, hover), lag)
        then = add(now, subtract(command, hover), delay)
        ahead = add(add(position, velocity, lag), blend(now, then, 0.5), delay)
        return Estimate(position, velocity, ahead, then, self._hover(then), drag, self._climb_rate)
