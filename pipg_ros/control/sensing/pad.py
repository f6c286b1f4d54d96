"""Where the pad is: a fixed goal, or the odometry of one that moves."""

from math import dist, inf, isfinite
from typing import NamedTuple

from pipg_ros.control.messages import ZERO, Level, Odometry, Vector
from pipg_ros.control.notices import Notice, Noticeboard
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing.odometry import defect
from pipg_ros.control.vectors import add, blend, norm, scaled, subtract, to_world

_ANOTHER_PAD = 0.3  # m; a goal that moves less is the same pad, measured again
_MOVING = 0.1  # m/s
_PAD_JUMP = 1.0  # m
_PAD_SMOOTHING = 0.12  # s, of a moving pad's position and velocity
_ACCELERATION_SMOOTHING = 0.6  # s
_MAX_PAD_ACCELERATION = 2.0  # m/s^2
# In seconds. Stamps closer than this to the vehicle's are taken to be on its clock.
_SAME_CLOCK = 1.0


class Pad(NamedTuple):
    """The pad at one instant."""

    position: Vector
    velocity: Vector
    acceleration: Vector

    @property
    def moves(self) -> bool:
        """Whether it does so by more than an estimate's noise."""
        return norm(self.velocity) > _MOVING


class PadTracker:
    """Keeps the last acceptable word on the pad. A refused one leaves it as it was."""

    def __init__(self, parameters: ControllerParameters, board: Noticeboard) -> None:
        self.parameters, self._board = parameters, board
        # Whether there is a pad; the last word on it; and where that puts it at the last cycle.
        self.has_pad = False
        self.pad = self.located = Pad(ZERO, ZERO, ZERO)
        self.serial = 0  # grows each time that the pad is a different one
        self.refusal = ""  # why the last refused goal was
        self._frame = ""
        self._reports, self._stamp, self._arrived_at = False, 0.0, 0.0  # on pad_odom
        self._has_vehicle, self._vehicle_position, self._vehicle_frame = False, ZERO, ""

    def on_goal(self, now: float, position: Vector, frame_id: str) -> None:
        """Take a fixed goal."""
        if not isfinite(norm(position)):
            self._refuse(now, "its position is NaN or infinite")
        elif self.has_pad and self._reports and not self.silent(now):
            self._refuse(now, "pad_odom is reporting the pad")
        elif why := self._objection(position, frame_id):
            self._refuse(now, why)
        else:
            if not self.has_pad or dist(position, self.pad.position) > _ANOTHER_PAD:
                self.serial += 1
            self.pad, self._frame = Pad(position, ZERO, ZERO), frame_id
            self.has_pad, self._reports = True, False

    def on_odometry(self, now: float, reading: Odometry, frame_id: str) -> None:
        """Take a moving pad's state."""
        stamp, position, twist = reading.stamp, reading.position, reading.twist
        if why := defect(reading) or self._objection(position, frame_id):
            self._refuse(now, why)
            return
        in_body = self.parameters.odom_twist_frame == "body"
        velocity = to_world(reading.orientation, twist) if in_body else twist
        measured = Pad(position, velocity, ZERO)
        dt = stamp - self._stamp if self._reports else inf
        if -_SAME_CLOCK < dt <= 0.0 and stamp != 0.0:
            return  # repeated or out of order; a source that stamps nothing is let through
        if not (self.has_pad and self._reports):
            self.serial += 1
        elif 0.0 < dt < _SAME_CLOCK and (
            dist(position, add(self.pad.position, self.pad.velocity, dt)) < _PAD_JUMP
        ):
            measured = _smoothed(self.pad, measured, dt)
        self.pad, self._frame, self._stamp, self._arrived_at = measured, frame_id, stamp, now
        self.has_pad = self._reports = True

    def locate(self, now: float, vehicle: Odometry, frame_id: str) -> bool:
        """Whether there is a pad to fly to. Sets `located` for the time of this odometry."""
        first = not self._has_vehicle
        self._has_vehicle = True
        self._vehicle_position, self._vehicle_frame = vehicle.position, frame_id
        if not self.has_pad:
            return False
        pad = self.located = self.pad
        if first and (why := self._objection(pad.position, self._frame)):
            self.has_pad = False  # it came before there was odometry to compare it with
            self._refuse(now, why)
            return False
        if self._reports:
            age = vehicle.stamp - self._stamp
            if abs(age) > _SAME_CLOCK:
                age = min(max(now - self._arrived_at, 0.0), _SAME_CLOCK)
            self.located = pad._replace(position=add(pad.position, pad.velocity, age))
        return True

    def silent(self, now: float) -> bool:
        """Whether a moving pad has stopped reporting."""
        return self._reports and abs(now - self._arrived_at) > self.parameters.odom_timeout

    def frame_conflict(self, frame_id: str) -> str:
        """Why odometry in this frame cannot be compared with the pad; empty if it can."""
        return _frame_conflict(self._frame, frame_id)

    def _objection(self, position: Vector, frame_id: str) -> str:
        if not self._has_vehicle:
            return ""
        if conflict := _frame_conflict(frame_id, self._vehicle_frame):
            return conflict
        away, limit = dist(position, self._vehicle_position), self.parameters.max_goal_distance
        if away > limit:
            return f"it is {away:.4g} m away, and max_goal_distance is {limit:g} m"
        return ""

    def _refuse(self, now: float, why: str) -> None:
        self.refusal = f"goal refused: {why}"
        if self.has_pad:
            self._board.post(now, Notice("goal", Level.WARN, self.refusal))


def _frame_conflict(pad: str, vehicle: str) -> str:
    if pad == vehicle or not pad or not vehicle or pad.lstrip("/") == vehicle.lstrip("/"):
        return ""
    return f"the goal is in frame '{pad}' but the odometry is in '{vehicle}'"


def _smoothed(pad: Pad, measured: Pad, dt: float) -> Pad:
    share = dt / (dt + _PAD_SMOOTHING)
    velocity = blend(add(pad.velocity, pad.acceleration, dt), measured.velocity, share)
    position = blend(add(pad.position, velocity, dt), measured.position, share)
    change = add(subtract(velocity, pad.velocity), pad.acceleration, -dt)
    acceleration = add(pad.acceleration, change, 1.0 / (dt + _ACCELERATION_SMOOTHING))
    size = norm(acceleration)
    if size > _MAX_PAD_ACCELERATION:
        acceleration = scaled(acceleration, _MAX_PAD_ACCELERATION / size)
    return Pad(position, velocity, acceleration)
