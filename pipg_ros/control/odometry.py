"""Decides which odometry can be trusted, and which of it gets a control cycle."""

import math
from typing import NamedTuple

from pipg_ros.control.messages import Level, Odometry, Vector
from pipg_ros.control.notices import Notice, Noticeboard
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.twist_frame import TwistFrame
from pipg_ros.control.vectors import add, blend, to_world

_MAX_COORDINATE = 1e8  # m; room for UTM and Earth-centred frames
_MAX_SPEED = 300.0  # m/s
_MAX_ACCELERATION = 30.0  # m/s^2, in judging a jump
_MAX_VELOCITY_JUMP = 3.0  # m/s
_SLOWEST_PERIOD = 0.105  # s; 10 Hz with some jitter
_CONFIRMATIONS = 3  # messages in a row that turn an oddity into a fact
_EARLY_SHARE = 0.45  # of a period by which a message may be early and still be answered
_MOVING_SPEED = 0.005  # m/s; at which a position cannot stay the same


class Sample(NamedTuple):
    """Odometry that passed."""

    stamp: float
    position: Vector
    velocity: Vector
    """In the world frame."""
    jumped: bool
    """It does not continue from the last one: the state or the clock jumped."""
    held: bool
    """The state has not changed yet, as in a simulator that waits for its first setpoint."""


def defect(odometry: Odometry) -> str:
    """What makes a message unusable on its own; empty if nothing does."""
    # Each test is written so that NaN fails it.
    if not abs(odometry.stamp) < math.inf:
        return "its stamp is not finite"
    if not math.hypot(*odometry.position) < _MAX_COORDINATE:
        return "its position is NaN, infinite or absurdly large"
    if not math.hypot(*odometry.twist) < _MAX_SPEED:
        return "its twist is NaN, infinite or absurdly large"
    if not 0.5 < math.hypot(*odometry.orientation) < 1.5:
        return "its quaternion is zero, NaN or far from unit length"
    return ""


class OdometryGate:
    """Refuses what is invalid, repeated, late or outlying, and thins out the rest."""

    def __init__(self, parameters: ControllerParameters, board: Noticeboard) -> None:
        self.parameters = parameters
        self.twist_frame = TwistFrame(parameters.odom_twist_frame)
        self.dropped = 0
        self.arrived_at: float | None = None
        """When the last good message came, on the node's clock."""
        self.too_slow = False
        self.period = 0.0
        self._board = board
        self._last: Sample | None = None
        self._newest_stamp = -math.inf
        self._next_cycle = -math.inf
        self._late_stamp = -math.inf
        self._late = self._outliers = self._other_pace = 0
        self._clock_jumped = False

    def admit(self, now: float, odometry: Odometry) -> Sample | None:
        """Return the message as a sample if a cycle is to run on it."""
        if flaw := defect(odometry):
            self._refuse(now, "invalid", flaw)
            return None
        stamp = odometry.stamp
        if not self._in_order(now, stamp):
            return None
        period = 1.0 / self.parameters.control_rate
        if stamp < self._next_cycle - _EARLY_SHARE * period:
            return None
        sample = self._continuing(now, odometry)
        if sample is not None:
            on_the_beat = stamp < self._next_cycle + period
            self._next_cycle = (self._next_cycle if on_the_beat else stamp) + period
            self._last, self.arrived_at = sample, now
        return sample

    def _refuse(self, now: float, kind: str, why: str) -> None:
        self.dropped += 1
        self._board.post(now, Notice(kind, Level.WARN, f"odometry refused: {why}"))

    def _in_order(self, now: float, stamp: float) -> bool:
        """Old stamps are stragglers, until enough in a row show that the clock went back."""
        newest = self._newest_stamp
        if stamp == newest:
            self._refuse(now, "repeated", "it repeats the last stamp")
            return False
        if stamp < newest:
            self._late = self._late + 1 if stamp > self._late_stamp else 1
            self._late_stamp = stamp
            if self._late < _CONFIRMATIONS:
                self._refuse(now, "late", "it is out of order")
                return False
            text = f"odometry time jumped back by {newest - stamp:.2f} s: planning afresh"
            self._board.post(now, Notice("clock", Level.WARN, text))
            self._clock_jumped, self._next_cycle = True, -math.inf
        elif newest > -math.inf:
            self._note_pace(stamp - newest)
        self._late, self._newest_stamp = 0, stamp
        return True

    def _note_pace(self, period: float) -> None:
        slow = period > _SLOWEST_PERIOD
        self._other_pace = self._other_pace + 1 if slow != self.too_slow else 0
        if self._other_pace >= _CONFIRMATIONS:
            self.too_slow, self._other_pace = slow, 0
        if slow:
            self.period = period

    def _continuing(self, now: float, odometry: Odometry) -> Sample | None:
        """Compare a message with the last good one."""
        stamp, _, position, orientation, twist = odometry
        turned = to_world(orientation, twist)
        velocity = turned if self.twist_frame.name == "body" else twist
        last = self._last
        if last is None or self._clock_jumped:
            return self._fresh_start(stamp, position, velocity)
        elapsed = stamp - last.stamp
        if position == last.position and velocity == last.velocity:
            if last.held:
                return Sample(stamp, position, velocity, jumped=False, held=True)
            if math.hypot(*velocity) > _MOVING_SPEED:
                self._refuse(now, "stuck", "its position repeats although its twist says it moves")
                return None
        if leap := self._leap(last, elapsed, position, velocity):
            self._outliers += 1
            if self._outliers < _CONFIRMATIONS:
                self._refuse(now, "outlier", f"its {leap}")
                return None
            self._board.post(now, Notice("jump", Level.WARN, f"odometry {leap}: planning afresh"))
            return self._fresh_start(stamp, position, velocity)
        self._outliers = 0
        if self.twist_frame.observe(elapsed, last.position, position, turned, twist):
            velocity = turned if self.twist_frame.name == "body" else twist
            return self._fresh_start(stamp, position, velocity)
        return Sample(stamp, position, velocity, jumped=False, held=False)

    def _leap(self, last: Sample, elapsed: float, position: Vector, velocity: Vector) -> str:
        """How the state moved farther than a vehicle can; empty if it did not."""
        slack = _MAX_ACCELERATION * elapsed
        miss = math.dist(position, add(last.position, blend(last.velocity, velocity, 0.5), elapsed))
        if miss > self.parameters.max_position_jump + slack * elapsed / 4:
            return f"position jumped by {miss:.2f} m"
        change = math.dist(velocity, last.velocity)
        if change > _MAX_VELOCITY_JUMP + slack:
            return f"velocity jumped by {change:.1f} m/s"
        return ""

    def _fresh_start(self, stamp: float, position: Vector, velocity: Vector) -> Sample:
        self._clock_jumped, self._outliers = False, 0
        self.twist_frame.forget()
        return Sample(stamp, position, velocity, jumped=True, held=True)
