"""Decides which odometry can be trusted, and which of it gets a control cycle."""

from math import dist, inf, isfinite
from typing import NamedTuple

from pipg_ros.control.messages import ZERO, Level, Odometry, Quaternion, Vector
from pipg_ros.control.notices import Notice, Noticeboard
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing.twist_frame import TwistFrame
from pipg_ros.control.vectors import add, as_vector, blend, norm, subtract, to_world

_MAX_COORDINATE = 1e8  # m; room for UTM and Earth-centred frames
_MAX_SPEED = 300.0  # m/s
_MAX_ACCELERATION = 30.0  # m/s^2, in judging a jump
_MAX_VELOCITY_JUMP = 3.0  # m/s
_SLOWEST_PERIOD = 0.105  # s; 10 Hz with some jitter
_CONFIRMATIONS = 3  # messages in a row that turn an oddity into a fact
# Of a period, by which a message may be early and still be answered.
_EARLY_SHARE = 0.45
_MOVING_SPEED = 0.005  # m/s; at which a position cannot stay the same


class Sample(NamedTuple):
    """Odometry that passed."""

    stamp: float
    position: Vector
    velocity: Vector
    """The twist, turned into the world frame."""
    twist: Vector
    orientation: Quaternion
    jumped: bool
    """It does not continue from the last one: the state or the clock jumped."""
    held: bool
    """The state has not changed yet, as in a simulator that waits for its first setpoint."""


def plain(odometry: Odometry) -> Odometry:
    """The same message in tuples of floats, whatever stood for them."""
    stamp, frame_id, position, (x, y, z, w), twist = odometry
    orientation = float(x), float(y), float(z), float(w)
    return Odometry(float(stamp), frame_id, as_vector(position), orientation, as_vector(twist))


def same_frame(a: str, b: str) -> bool:
    """ROS 1 wrote a slash before a frame's name."""
    return a.lstrip("/") == b.lstrip("/")


def defect(reading: Odometry) -> str:
    """What makes a message unusable on its own; empty if nothing does."""
    # Each test is written so that NaN fails it.
    if not isfinite(reading.stamp):
        return "its stamp is not finite"
    if not norm(reading.position) < _MAX_COORDINATE:
        return "its position is NaN, infinite or absurdly large"
    if not norm(reading.twist) < _MAX_SPEED:
        return "its twist is NaN, infinite or absurdly large"
    x, y, z, w = reading.orientation
    if not 0.5 * 0.5 < x * x + y * y + z * z + w * w < 1.5 * 1.5:
        return "its quaternion is zero, NaN or far from unit length"
    return ""


class OdometryGate:
    """Refuses what is invalid, repeated, late or outlying, and thins out the rest."""

    def __init__(self, parameters: ControllerParameters, board: Noticeboard) -> None:
        self.parameters, self._board = parameters, board
        self.twist_frame = TwistFrame(parameters.odom_twist_frame == "body")
        self.dropped = self._late = self._outliers = self._other_pace = 0
        self.too_slow = self._clock_jumped = False
        self.period = 0.0
        self.noisy = False  # whether the source has been seen to be
        # Whether any message has passed; the last that did; and when it came, on the node's clock.
        self.has_passed, self.arrived_at = False, 0.0
        self.last = Sample(0.0, ZERO, ZERO, ZERO, (0.0, 0.0, 0.0, 1.0), True, True)
        self._newest_stamp = self._next_cycle = self._late_stamp = -inf

    def admit(self, now: float, reading: Odometry) -> bool:
        """Whether a cycle is to run on this message, which is then `last`."""
        if flaw := defect(reading):
            self._refuse(now, "invalid", flaw)
            return False
        stamp = reading.stamp
        if not self._in_order(now, stamp):
            return False
        period = 1.0 / self.parameters.control_rate
        if stamp < self._next_cycle - _EARLY_SHARE * period or not self._continues(now, reading):
            return False
        on_the_beat = stamp < self._next_cycle + period
        self._next_cycle = (self._next_cycle if on_the_beat else stamp) + period
        self.has_passed, self.arrived_at = True, now
        return True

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
            self._clock_jumped, self._next_cycle = True, -inf
        elif newest > -inf:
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

    def _continues(self, now: float, reading: Odometry) -> bool:
        """Compare a message with the last good one, and if it passes make it that."""
        stamp, position, twist = reading.stamp, reading.position, reading.twist
        turned = to_world(reading.orientation, twist)
        velocity = turned if self.twist_frame.in_body else twist
        if not self.has_passed or self._clock_jumped:
            return self._start_afresh(reading, velocity)
        last = self.last
        elapsed = stamp - last.stamp
        if position == last.position and velocity == last.velocity:
            if last.held:
                return self._accept(reading, velocity, jumped=False, held=True)
            if norm(velocity) > _MOVING_SPEED or self.noisy:
                self._refuse(
                    now, "stuck", "its position repeats, which its twist or its noise rules out"
                )
                return False
        if leap := self._leap(elapsed, position, velocity):
            self._outliers += 1
            if self._outliers < _CONFIRMATIONS:
                self._refuse(now, "outlier", f"its {leap}")
                return False
            self._board.post(now, Notice("jump", Level.WARN, f"odometry {leap}: planning afresh"))
            return self._start_afresh(reading, velocity)
        self._outliers = 0
        if self.twist_frame.observe(elapsed, subtract(position, last.position), turned, twist):
            velocity = turned if self.twist_frame.in_body else twist
            return self._start_afresh(reading, velocity)
        return self._accept(reading, velocity, jumped=False, held=False)

    def _leap(self, elapsed: float, position: Vector, velocity: Vector) -> str:
        """How the state moved farther than a vehicle can; empty if it did not."""
        last = self.last
        slack = _MAX_ACCELERATION * elapsed
        miss = dist(position, add(last.position, blend(last.velocity, velocity, 0.5), elapsed))
        if miss > self.parameters.max_position_jump + slack * elapsed / 4:
            return f"position jumped by {miss:.2f} m"
        change = dist(velocity, last.velocity)
        if change > _MAX_VELOCITY_JUMP + slack:
            return f"velocity jumped by {change:.1f} m/s"
        return ""

    def _accept(self, reading: Odometry, velocity: Vector, jumped: bool, held: bool) -> bool:
        stamp, _, position, orientation, twist = reading
        self.last = Sample(stamp, position, velocity, twist, orientation, jumped, held)
        return True

    def _start_afresh(self, reading: Odometry, velocity: Vector) -> bool:
        self._clock_jumped, self._outliers = False, 0
        return self._accept(reading, velocity, jumped=True, held=True)
