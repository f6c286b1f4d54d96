"""Where the pad is: a fixed goal, or the odometry of one that moves."""

import math
from typing import NamedTuple

from pipg_ros.control.messages import Level, Odometry, Vector
from pipg_ros.control.notices import Notice, Noticeboard
from pipg_ros.control.odometry import defect
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.vectors import ZERO, add, blend, subtract, to_world

_ANOTHER_PAD = 0.3  # m; a goal that moves less is the same pad, measured again
_PAD_JUMP = 1.0  # m
_SMOOTHING = 0.12  # s, of a moving pad's position and velocity
_ACCELERATION_SMOOTHING = 0.6  # s
_MAX_ACCELERATION = 2.0  # m/s^2
_SAME_CLOCK = 1.0  # s; stamps closer than this to the vehicle's are taken to be on its clock


class Pad(NamedTuple):
    """The pad at one instant."""

    position: Vector
    velocity: Vector = ZERO
    acceleration: Vector = ZERO


class PadTracker:
    """Keeps the last acceptable word on the pad. A refused one leaves it as it was."""

    def __init__(self, parameters: ControllerParameters, board: Noticeboard) -> None:
        self.parameters = parameters
        self.pad: Pad | None = None
        self.serial = 0
        """Grows each time that the pad is a different one."""
        self.refusal = ""
        """Why the last refused goal was."""
        self._board = board
        self._frame = ""
        self._stamp: float | None = None  # None for a fixed goal
        self._arrived_at = 0.0
        self._vehicle: Odometry | None = None

    def on_goal(self, now: float, position: Vector, frame_id: str) -> None:
        """Take a fixed goal."""
        if not math.isfinite(math.hypot(*position)):
            self._refuse(now, "its position is NaN or infinite")
        elif self.pad is not None and self._stamp is not None and not self.silent(now):
            self._refuse(now, "pad_odom is reporting the pad")
        elif why := self._objection(position, frame_id):
            self._refuse(now, why)
        else:
            if self.pad is None or math.dist(position, self.pad.position) > _ANOTHER_PAD:
                self.serial += 1
            self.pad, self._frame, self._stamp = Pad(position), frame_id, None

    def on_odometry(self, now: float, odometry: Odometry) -> None:
        """Take a moving pad's state."""
        stamp, frame_id, position, orientation, twist = odometry
        if why := defect(odometry) or self._objection(position, frame_id):
            self._refuse(now, why)
            return
        in_body = self.parameters.odom_twist_frame == "body"
        measured = Pad(position, to_world(orientation, twist) if in_body else twist)
        dt = math.inf if self._stamp is None else stamp - self._stamp
        if -_SAME_CLOCK < dt <= 0.0 and stamp:
            return  # repeated or out of order; a source that stamps nothing is let through
        if self.pad is None or self._stamp is None:
            self.serial += 1
        elif 0.0 < dt < _SAME_CLOCK and (
            math.dist(position, add(self.pad.position, self.pad.velocity, dt)) < _PAD_JUMP
        ):
            measured = _smoothed(self.pad, measured, dt)
        self.pad, self._frame, self._stamp, self._arrived_at = measured, frame_id, stamp, now

    def locate(self, now: float, vehicle: Odometry) -> Pad | None:
        """The pad at the time of the vehicle's odometry, if there is one to fly to."""
        last, self._vehicle = self._vehicle, vehicle
        pad = self.pad
        if pad is None:
            return None
        if last is None and (why := self._objection(pad.position, self._frame)):
            self.pad = None  # it came before there was odometry to compare it with
            self._refuse(now, why)
            return None
        if self._stamp is None:
            return pad
        age = vehicle.stamp - self._stamp
        if abs(age) > _SAME_CLOCK:
            age = min(max(now - self._arrived_at, 0.0), _SAME_CLOCK)
        return Pad(add(pad.position, pad.velocity, age), pad.velocity, pad.acceleration)

    def silent(self, now: float) -> bool:
        """Whether a moving pad has stopped reporting."""
        return (
            self._stamp is not None and abs(now - self._arrived_at) > self.parameters.odom_timeout
        )

    def frame_conflict(self, frame_id: str) -> str:
        """Why odometry in this frame cannot be compared with the pad; empty if it can."""
        return _frame_conflict(self._frame, frame_id)

    def _objection(self, position: Vector, frame_id: str) -> str:
        if self._vehicle is None:
            return ""
        distance, limit = (
            math.dist(position, self._vehicle.position),
            self.parameters.max_goal_distance,
        )
        if conflict := _frame_conflict(frame_id, self._vehicle.frame_id):
            return conflict
        if distance > limit:
            return f"it is {distance:.4g} m away, and max_goal_distance is {limit:g} m"
        return ""

    def _refuse(self, now: float, why: str) -> None:
        self.refusal = f"goal refused: {why}"
        if self.pad is not None:
            self._board.post(now, Notice("goal", Level.WARN, self.refusal))


def _frame_conflict(pad: str, vehicle: str) -> str:
    if pad == vehicle or not pad or not vehicle or pad.lstrip("/") == vehicle.lstrip("/"):
        return ""
    return f"the goal is in frame '{pad}' but the odometry is in '{vehicle}'"


def _smoothed(pad: Pad, measured: Pad, dt: float) -> Pad:
    share = dt / (dt + _SMOOTHING)
    velocity = blend(add(pad.velocity, pad.acceleration, dt), measured.velocity, share)
    position = blend(add(pad.position, velocity, dt), measured.position, share)
    change = add(subtract(velocity, pad.velocity), pad.acceleration, -dt)
    acceleration = add(pad.acceleration, change, 1.0 / (dt + _ACCELERATION_SMOOTHING))
    size = math.hypot(*acceleration)
    if size > _MAX_ACCELERATION:
        acceleration = add(ZERO, acceleration, _MAX_ACCELERATION / size)
    return Pad(position, velocity, acceleration)
