"""Estimates what pushes the vehicle besides its thrust, and predicts across delay and lag.

Each axis is modelled, per unit mass, as

    v' = thrust + push - drag * v

where ``push`` (gravity, wind, the error in mass) wanders and ``drag`` is unknown but constant.
Keeping the two apart matters: the drag that helps to brake a fast descent is gone at its end.
"""

import math
from collections import deque
from typing import NamedTuple

from pipg_ros.control.messages import Vector
from pipg_ros.control.odometry import Sample
from pipg_ros.guidance.vehicle import Vehicle

_VELOCITY_NOISE = 0.007  # m/s * sqrt(s): 5 cm/s at 50 Hz. Only the ratios to it matter.
_MODEL_NOISE = 0.03  # m/s / sqrt(s)
# A flight stack's throttle curve can double the vertical loop's gain, so it gets more margin.
_VERTICAL_PACE = 0.75  # of the bandwidth
_DRAG_WANDER = 0.01  # 1/s / sqrt(s)
_PUSH_PRIOR = 1.0  # m/s^2
_DRAG_PRIOR = 0.3  # 1/s
_MAX_DRAG = 2.0  # 1/s
_MAX_DISTURBANCE = 0.8  # of gravity
_SURPRISE = 0.6  # m/s; an innovation this large is a reset of the source or a knock, not a force
_SMOOTHING = 0.08  # s, of the position and the climb rate
_QUICKEST_RESPONSE = 0.1  # s
_LONGEST_GAP = 0.3  # s; over which the commands are still known to have acted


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
    """How ``hover`` grows with the velocity along each axis, in 1/s."""
    climb_rate: float
    """Smoothed from the measurements alone, since the model is wrong on the ground."""


def response_time(vehicle: Vehicle) -> float:
    """The delay and lag that are compensated, in seconds.

    It is never less than a quick quadrotor's. Too much only makes the loop a little softer, while
    too little, as from parameters left at zero, makes it ring.
    """
    return max(vehicle.command_delay + vehicle.thrust_lag, _QUICKEST_RESPONSE)


class _Axis:
    """An extended Kalman filter on (velocity, push, drag), written out in scalars."""

    def __init__(self, nominal_push: float, max_disturbance: float, pace: float = 1.0) -> None:
        self._wander_share = pace**4
        self._least, self._most = nominal_push - max_disturbance, nominal_push + max_disturbance
        self.position = self.velocity = self.drag = 0.0
        self.push = nominal_push
        self.thrust = -nominal_push
        # The covariance's upper triangle: vv, vp, vd, pp, pd, dd.
        self._covariance = (0.0, 0.0, 0.0, _PUSH_PRIOR**2, 0.0, _DRAG_PRIOR**2)

    def anchor(self, position: float, velocity: float) -> None:
        """Take a measurement as it is, and learn nothing from it."""
        self.position, self.velocity = position, velocity
        self._covariance = (50 * _VELOCITY_NOISE**2, 0.0, 0.0, *self._covariance[3:])

    def update(
        self, position: float, velocity: float, impulse: float, dt: float, push_wander: float
    ) -> None:
        """Advance by dt under the thrust's impulse, then correct by a measurement."""
        before = self.velocity
        expected = before + impulse + (self.push - self.drag * before) * dt
        innovation = velocity - expected
        if abs(innovation) > _SURPRISE + 5.0 * dt:
            self.anchor(position, velocity)
            return
        vv, vp, vd, pp, pd, dd = self._covariance
        by_velocity, by_drag = 1.0 - self.drag * dt, -before * dt
        row = by_velocity * vv + dt * vp + by_drag * vd
        vp = by_velocity * vp + dt * pp + by_drag * pd
        vd = by_velocity * vd + dt * pd + by_drag * dd
        vv = by_velocity * row + dt * vp + by_drag * vd + _MODEL_NOISE**2 * dt
        pp += self._wander_share * push_wander * dt
        if dd < _DRAG_PRIOR**2:
            dd += _DRAG_WANDER**2 * dt

        spread = vv + _VELOCITY_NOISE**2 / dt
        gain_v, gain_p, gain_d = vv / spread, vp / spread, vd / spread
        self._covariance = (
            vv - gain_v * vv,
            vp - gain_v * vp,
            vd - gain_v * vd,
            pp - gain_p * vp,
            pd - gain_p * vd,
            dd - gain_d * vd,
        )
        self.velocity = after = expected + gain_v * innovation
        push, drag = self.push + gain_p * innovation, self.drag + gain_d * innovation
        if not 0.0 <= drag <= _MAX_DRAG:
            allowed = 0.0 if drag < 0.0 else _MAX_DRAG
            push, drag = push + (allowed - drag) * after, allowed
        self.drag = drag
        self.push = self._least if push < self._least else self._most if push > self._most else push
        moved = self.position + (before + after) / 2 * dt
        self.position = moved + (position - moved) * dt / (dt + _SMOOTHING)


class Estimator:
    """Follows the vehicle from its odometry and the commands that it was sent."""

    def __init__(self, vehicle: Vehicle, bandwidth: float) -> None:
        self.bandwidth = bandwidth
        self._gravity = vehicle.gravity
        self._delay = vehicle.command_delay
        self._lag = response_time(vehicle) - self._delay
        self._stamp = -math.inf
        self._climb_rate = 0.0
        self._commands: deque[tuple[float, Vector]] = deque()
        self.reset()

    def reset(self) -> None:
        """Forget the disturbance."""
        limit = _MAX_DISTURBANCE * self._gravity
        self._axes = (
            _Axis(0.0, limit),
            _Axis(0.0, limit),
            _Axis(-self._gravity, limit, _VERTICAL_PACE),
        )
        self._commands.clear()

    def record(self, thrust: Vector | None) -> None:
        """Note the last sample's command, per unit mass. None: it does not explain the motion."""
        if thrust is None:
            self._commands.clear()
        else:
            self._commands.append((self._stamp + self._delay, thrust))

    def update(self, sample: Sample) -> Estimate:
        """Take in a sample."""
        since, self._stamp = self._stamp, sample.stamp
        dt = sample.stamp - since
        fresh = dt / (dt + _SMOOTHING) if 0.0 < dt <= _LONGEST_GAP else 1.0
        self._climb_rate += fresh * (sample.velocity[2] - self._climb_rate)
        measured = zip(self._axes, sample.position, sample.velocity, strict=True)
        if sample.held or not self._commands or not 0.0 < dt <= _LONGEST_GAP:
            self._commands.clear()
            for axis, position, velocity in measured:
                axis.anchor(position, velocity)
                axis.thrust = axis.drag * velocity - axis.push
            return self._predict()
        commands = self._mean_command(since, sample.stamp)
        followed = -math.expm1(-dt / self._lag) if self._lag else 1.0
        push_wander = (_VELOCITY_NOISE * self.bandwidth**2) ** 2
        for (axis, position, velocity), command in zip(measured, commands, strict=True):
            change = followed * (command - axis.thrust)
            axis.thrust += change
            axis.update(position, velocity, command * dt - self._lag * change, dt, push_wander)
        while len(self._commands) > 1 and self._commands[1][0] <= sample.stamp:
            self._commands.popleft()
        return self._predict()

    def _mean_command(self, start: float, end: float) -> Vector:
        """Over an interval. Before the first command, the present thrust is taken to go on."""
        x = y = z = 0.0
        until = end
        for arrival, (a, b, c) in reversed(self._commands):
            if arrival < until:
                begin = arrival if arrival > start else start
                span, until = until - begin, begin
                x, y, z = x + span * a, y + span * b, z + span * c
        east, north, up = self._axes
        span, whole = until - start, end - start
        return (
            (x + span * east.thrust) / whole,
            (y + span * north.thrust) / whole,
            (z + span * up.thrust) / whole,
        )

    def _predict(self) -> Estimate:
        """Lead the state by the delay, and by the lag.

        Under a first-order lag, p + lag * v is exactly a double integrator of the command, and p
        follows it smoothly. That is the point that guidance steers.
        """
        delay, lag, stamp = self._delay, self._lag, self._stamp
        commands = self._mean_command(stamp, stamp + delay) if stamp + delay > stamp else (0, 0, 0)
        columns = []
        for axis, command in zip(self._axes, commands, strict=True):
            position, velocity = axis.position, axis.velocity
            hover = axis.drag * velocity - axis.push
            now = velocity + lag * (axis.thrust - hover)
            then = now + delay * (command - hover)
            ahead = position + lag * velocity + delay * (now + then) / 2
            columns.append(
                (position, velocity, ahead, then, axis.drag * then - axis.push, axis.drag)
            )
        return Estimate._make((*zip(*columns, strict=True), self._climb_rate))
