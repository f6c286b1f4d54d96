"""Decides which odometry can be trusted, and which of it gets a control cycle."""

import cython
from cython import Py_ssize_t as Count
from cython import declare, double
from cython.cimports.libc.math import INFINITY, isfinite
from cython.cimports.records import Numbers, Reading, Sample, Vector

from pipg_ros.control.core.twist_frame import TwistFrame
from pipg_ros.control.core.vectors import add, blend, distance, equal, norm, subtract, to_world
from pipg_ros.control.messages import Level, Odometry
from pipg_ros.control.notices import Notice, Noticeboard

_MAX_COORDINATE = declare(double, 1e8)  # m; room for UTM and Earth-centred frames
_MAX_SPEED = declare(double, 300.0)  # m/s
_MAX_ACCELERATION = declare(double, 30.0)  # m/s^2, in judging a jump
_MAX_VELOCITY_JUMP = declare(double, 3.0)  # m/s
_SLOWEST_PERIOD = declare(double, 0.105)  # s; 10 Hz with some jitter
_CONFIRMATIONS = declare(Count, 3)  # messages in a row that turn an oddity into a fact
# Of a period, by which a message may be early and still be answered.
_EARLY_SHARE = declare(double, 0.45)
_MOVING_SPEED = declare(double, 0.005)  # m/s; at which a position cannot stay the same


@cython.cfunc
def reading_of(odometry: Odometry) -> Reading:
    return Reading(odometry.stamp, odometry.position, odometry.orientation, odometry.twist)


def defect(odometry: Odometry) -> str:
    """What makes a message unusable on its own; empty if nothing does."""
    return defect_in(reading_of(odometry))


@cython.cfunc
def defect_in(reading: Reading) -> str:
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


@cython.final
@cython.cclass
class OdometryGate:
    """Refuses what is invalid, repeated, late or outlying, and thins out the rest."""

    numbers: Numbers
    twist_frame: TwistFrame
    dropped: Count
    too_slow: cython.bint
    period: float
    # Whether any message has passed; the last that did; and when it came, on the node's clock.
    has_passed: cython.bint
    last: Sample
    arrived_at: float
    _board: Noticeboard
    _newest_stamp: float
    _next_cycle: float
    _late_stamp: float
    _late: Count
    _outliers: Count
    _other_pace: Count
    _clock_jumped: cython.bint

    def __init__(self, in_body: cython.bint, board: Noticeboard) -> None:
        self.twist_frame = TwistFrame(in_body)
        self._board = board
        self._newest_stamp = self._next_cycle = self._late_stamp = -INFINITY

    @cython.cfunc
    def admit(self, now: float, reading: Reading) -> cython.bint:
        """Whether a cycle is to run on this message, which is then `last`."""
        if flaw := defect_in(reading):
            self._refuse(now, "invalid", flaw)
            return False
        stamp = reading.stamp
        if not self._in_order(now, stamp):
            return False
        period = 1.0 / self.numbers.control_rate
        if stamp < self._next_cycle - _EARLY_SHARE * period or not self._continues(now, reading):
            return False
        on_the_beat = stamp < self._next_cycle + period
        self._next_cycle = (self._next_cycle if on_the_beat else stamp) + period
        self.has_passed, self.arrived_at = True, now
        return True

    @cython.cfunc
    def _refuse(self, now: float, kind: str, why: str) -> cython.void:
        self.dropped += 1
        self._board.post(now, Notice(kind, Level.WARN, f"odometry refused: {why}"))

    @cython.cfunc
    def _in_order(self, now: float, stamp: float) -> cython.bint:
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
            self._clock_jumped, self._next_cycle = True, -INFINITY
        elif newest > -INFINITY:
            self._note_pace(stamp - newest)
        self._late, self._newest_stamp = 0, stamp
        return True

    @cython.cfunc
    def _note_pace(self, period: float) -> cython.void:
        slow: cython.bint = period > _SLOWEST_PERIOD
        self._other_pace = self._other_pace + 1 if slow != self.too_slow else 0
        if self._other_pace >= _CONFIRMATIONS:
            self.too_slow, self._other_pace = slow, 0
        if slow:
            self.period = period

    @cython.cfunc
    def _continues(self, now: float, reading: Reading) -> cython.bint:
        """Compare a message with the last good one, and if it passes make it that."""
        stamp, position, twist = reading.stamp, reading.position, reading.twist
        turned = to_world(reading.orientation, twist)
        velocity = turned if self.twist_frame.in_body else twist
        if not self.has_passed or self._clock_jumped:
            return self._start_afresh(stamp, position, velocity)
        last = self.last
        elapsed = stamp - last.stamp
        if equal(position, last.position) and equal(velocity, last.velocity):
            if last.held:
                self.last = Sample(stamp, position, velocity, False, True)
                return True
            if norm(velocity) > _MOVING_SPEED:
                self._refuse(now, "stuck", "its position repeats although its twist says it moves")
                return False
        if leap := self._leap(elapsed, position, velocity):
            self._outliers += 1
            if self._outliers < _CONFIRMATIONS:
                self._refuse(now, "outlier", f"its {leap}")
                return False
            self._board.post(now, Notice("jump", Level.WARN, f"odometry {leap}: planning afresh"))
            return self._start_afresh(stamp, position, velocity)
        self._outliers = 0
        if self.twist_frame.observe(elapsed, subtract(position, last.position), turned, twist):
            velocity = turned if self.twist_frame.in_body else twist
            return self._start_afresh(stamp, position, velocity)
        self.last = Sample(stamp, position, velocity, False, False)
        return True

    @cython.cfunc
    def _leap(self, elapsed: float, position: Vector, velocity: Vector) -> str:
        """How the state moved farther than a vehicle can; empty if it did not."""
        last = self.last
        slack = _MAX_ACCELERATION * elapsed
        miss = distance(position, add(last.position, blend(last.velocity, velocity, 0.5), elapsed))
        if miss > self.numbers.max_position_jump + slack * elapsed / 4:
            return f"position jumped by {miss:.2f} m"
        change = distance(velocity, last.velocity)
        if change > _MAX_VELOCITY_JUMP + slack:
            return f"velocity jumped by {change:.1f} m/s"
        return ""

    @cython.cfunc
    def _start_afresh(self, stamp: float, position: Vector, velocity: Vector) -> cython.bint:
        self._clock_jumped, self._outliers = False, 0
        self.twist_frame.forget()
        self.last = Sample(stamp, position, velocity, True, True)
        return True
