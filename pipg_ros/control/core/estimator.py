"""Estimates what pushes the vehicle besides its thrust, and predicts across delay and lag."""

import cython
from cython import declare, double
from cython.cimports.libc.math import INFINITY, expm1
from cython.cimports.records import Airframe, Estimate, Sample, Vector

from pipg_ros.control.core.axis_filter import SMOOTHING, AxisFilter
from pipg_ros.control.core.vectors import ZERO, add, blend, scaled, subtract

# A flight stack's throttle curve can double the vertical loop's gain, so it gets more margin.
_VERTICAL_PACE = declare(double, 0.75)  # of the bandwidth
_MAX_DISTURBANCE = declare(double, 0.8)  # of gravity
_QUICKEST_RESPONSE = declare(double, 0.1)  # s
_LONGEST_GAP = declare(double, 0.3)  # s; over which the commands are still known to have acted


@cython.cfunc
def response_time(vehicle: Airframe) -> float:
    """The delay and lag that are compensated, in seconds.

    It is never less than a quick quadrotor's. Too much only makes the loop a little softer, while
    too little, as from parameters left at zero, makes it ring.
    """
    return max(vehicle.command_delay + vehicle.thrust_lag, _QUICKEST_RESPONSE)


@cython.final
@cython.cclass
class Command:
    arrival: float
    thrust: Vector


@cython.final
@cython.cclass
class Estimator:
    """Follows the vehicle from its odometry and the commands that it was sent."""

    bandwidth: float
    _gravity: float
    _delay: float
    _lag: float
    _stamp: float
    _climb_rate: float
    _east: AxisFilter
    _north: AxisFilter
    _up: AxisFilter
    _thrust: Vector  # as it follows the commands
    _commands: list  # oldest first

    def __init__(self, vehicle: Airframe) -> None:
        self._gravity, self._delay = vehicle.gravity, vehicle.command_delay
        self._lag = response_time(vehicle) - self._delay
        self._stamp = -INFINITY
        self.reset()

    @cython.cfunc
    def reset(self) -> cython.void:
        """Forget the disturbance."""
        limit = _MAX_DISTURBANCE * self._gravity
        self._east, self._north = AxisFilter(0.0, limit), AxisFilter(0.0, limit)
        self._up = AxisFilter(-self._gravity, limit)
        self.forget_commands()

    @cython.cfunc
    def record(self, thrust: Vector) -> cython.void:
        """Note the last sample's command, per unit mass."""
        command: Command = Command.__new__(Command)
        command.arrival, command.thrust = self._stamp + self._delay, thrust
        self._commands.append(command)

    @cython.cfunc
    def forget_commands(self) -> cython.void:
        """The commands do not explain the motion."""
        self._commands = []

    @cython.cfunc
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
        while len(self._commands) > 1:
            successor: Command = self._commands[1]
            if successor.arrival > sample.stamp:
                break
            self._commands.pop(0)
        return self._predict()

    @cython.cfunc
    def _hover(self, velocity: Vector) -> Vector:
        vx, vy, vz = velocity
        return self._east.hover(vx), self._north.hover(vy), self._up.hover(vz)

    @cython.cfunc
    def _mean_command(self, start: float, end: float) -> Vector:
        """Over an interval. Before the first command, the present thrust is taken to go on."""
        impulse, until = ZERO, end
        command: Command
        for command in reversed(self._commands):
            if command.arrival < until:
                begin = max(start, command.arrival)
                impulse, until = add(impulse, command.thrust, until - begin), begin
        return scaled(add(impulse, self._thrust, until - start), 1.0 / (end - start))

    @cython.cfunc
    def _predict(self) -> Estimate:
        """Lead the state by the delay, and by the lag.

        Under a first-order lag, p + lag * v is exactly a double integrator of the command, and p
        follows it smoothly. That is the point that guidance steers.
        """
        delay, lag, stamp = self._delay, self._lag, self._stamp
        east, north, up = self._east, self._north, self._up
        position: Vector = east.position, north.position, up.position
        velocity: Vector = east.velocity, north.velocity, up.velocity
        drag: Vector = east.drag, north.drag, up.drag
        command = self._mean_command(stamp, stamp + delay) if stamp + delay > stamp else ZERO
        hover = self._hover(velocity)
        now = add(velocity, subtract(self._thrust, hover), lag)
        then = add(now, subtract(command, hover), delay)
        ahead = add(add(position, velocity, lag), blend(now, then, 0.5), delay)
        return Estimate(position, velocity, ahead, then, self._hover(then), drag, self._climb_rate)
