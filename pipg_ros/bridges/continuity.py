"""Keeps ``odom`` continuous while the controller flies, through resets of the stack's estimator."""

import math
from typing import NamedTuple

from pipg_ros.bridges.frames import to_body, yaw_of
from pipg_ros.control.messages import ZERO, Odometry, Vector
from pipg_ros.control.vectors import add, blend, subtract, to_world

_LONGEST_GAP = 0.5  # s over which the last velocity says where the vehicle should be
_VELOCITY_FADE = 1.0  # s
_VELOCITY_NOISE = 0.2  # m/s; a smaller change is passed on, lest noise be kept as an offset
# Where no reset is announced, one is inferred from a step that no vehicle can take.
_POSITION_STEP = 0.2  # m
_VELOCITY_STEP, _ACCELERATION = 0.5, 15.0  # m/s, m/s^2
_YAW_STEP, _YAW_RATE = 0.1, 4.0  # rad, rad/s
_TRIAL = 0.3  # s that a step must last; an outlier or a late stamp is undone sooner
_STOPPED = 0.25  # of the last speed; a step to less is the ground, not the estimator


class _Sample(NamedTuple):
    stamp: float
    position: Vector
    velocity: Vector
    yaw: float


class Continuity:
    """Takes each jump of the estimate out again: the vehicle has not moved.

    A jump in position stays out, as PX4 shifts its own setpoints by it. One in velocity fades in,
    because the old velocity was wrong. One in yaw turns the heading that is held.
    """

    def __init__(self) -> None:
        self.heading = 0.0
        """The yaw to hold: the vehicle's own, until it is flown."""
        self.offset = ZERO
        """What is added to the stack's position, for the jumps that are certain."""
        self._suspected = self._velocity_offset = ZERO
        self._trial_left = 0.0
        self._last: _Sample | None = None

    def smooth(self, odometry: Odometry, reset: bool | None, flying: bool) -> Odometry:
        """The odometry to pass on; the stack's own while something else flies.

        ``reset`` is None where the stack does not tell.
        """
        stamp, _, position, orientation, twist = odometry
        new = _Sample(stamp, position, to_world(orientation, twist), yaw_of(orientation))
        last, self._last = self._last, new
        if last is None or not flying:
            self.heading, self._trial_left = new.yaw, 0.0
            self.offset = self._suspected = self._velocity_offset = ZERO
            return odometry
        elapsed = stamp - last.stamp
        if not 0.0 <= elapsed <= _LONGEST_GAP:  # the clock jumped, so nothing can be inferred
            elapsed, reset = 0.0, bool(reset)
        self._follow_position(last, new, elapsed, reset)
        self._follow_velocity(last, new, elapsed, reset)
        turn = math.remainder(new.yaw - last.yaw, math.tau)
        if reset or (reset is None and abs(turn) > _YAW_STEP + _YAW_RATE * elapsed):
            self.heading = math.remainder(self.heading + turn, math.tau)
        return odometry._replace(
            position=add(add(position, self.offset), self._suspected),
            twist=add(twist, to_body(orientation, self._velocity_offset)),
        )

    def _follow_position(
        self, last: _Sample, new: _Sample, elapsed: float, reset: bool | None
    ) -> None:
        expected = add(last.position, blend(last.velocity, new.velocity, 0.5), elapsed)
        jump = subtract(new.position, expected)
        if reset:
            self.offset = subtract(self.offset, jump)
        elif reset is None:
            doubt = _POSITION_STEP + _ACCELERATION * elapsed**2 / 4
            if self._trial_left <= 0.0 and math.hypot(*jump) > doubt:
                self._trial_left = _TRIAL + elapsed
            if self._trial_left > 0.0:  # dead reckoning, until the step has lasted or is undone
                self._suspected = subtract(self._suspected, jump)
                self._trial_left -= elapsed
            if self._trial_left <= 0.0:
                if math.hypot(*self._suspected) > doubt:
                    self.offset = add(self.offset, self._suspected)
                self._suspected = ZERO

    def _follow_velocity(
        self, last: _Sample, new: _Sample, elapsed: float, reset: bool | None
    ) -> None:
        change = subtract(new.velocity, last.velocity)
        offset = add(ZERO, self._velocity_offset, math.exp(-elapsed / _VELOCITY_FADE))
        if reset is None and math.hypot(*change) > _VELOCITY_STEP + _ACCELERATION * elapsed:
            ends_an_outlier = math.dist(offset, change) < math.hypot(*offset)
            stopped = math.hypot(*new.velocity) < _STOPPED * math.hypot(*last.velocity)
            reset = ends_an_outlier or not stopped
        elif math.hypot(*change) < _VELOCITY_NOISE:  # PX4 does not say which state it has reset
            reset = False
        self._velocity_offset = subtract(offset, change) if reset else offset
