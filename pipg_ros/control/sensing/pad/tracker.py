"""Where the pad is, from all that tells of it: a goal, its own odometry, and a camera.

The goal, or the pad's odometry in its place, is the rough word. A camera overrules it.
"""

from math import atan2, dist, hypot, inf, isfinite
from typing import NamedTuple

from pipg_ros.control.messages import ZERO, Level, Odometry, Quaternion, Vector
from pipg_ros.control.notices import Notice, Noticeboard
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.control.sensing.history import SAME_CLOCK, History
from pipg_ros.control.sensing.odometry import Sample, defect, same_frame
from pipg_ros.control.sensing.pad.goals import GoalStream
from pipg_ros.control.sensing.pad.marker import Marker
from pipg_ros.control.sensing.pad.track import Track
from pipg_ros.control.vectors import add, norm, to_world

_ANOTHER_PAD = 0.3  # m; a goal that moves less is the same pad, measured again
_MOVING = 0.1  # m/s
_LEAN_SHARE = 0.4  # of each cycle
_STREAM_NOISE = 0.08  # of the range: as much more, once a detector has sent goals
_LAST_STRETCH = 2.0  # m from the pad, within which a stream ends because the camera is blind


class Pad(NamedTuple):
    """The pad at one instant."""

    position: Vector
    velocity: Vector = ZERO
    acceleration: Vector = ZERO
    moves: bool = False
    """Whether it does so by more than an estimate's error."""
    heaves: bool = False
    heading: float | None = None
    source: str = "goal_pose"
    """Or pad_odom, or pad_pose."""
    unseen_for: float = 0.0
    """Seconds for which pad_odom or pad_pose has not told of it."""
    lean: float = 0.0
    """The part of its climb rate that only offsets the vehicle's estimated from its measured."""


class PadTracker:
    """Keeps the last acceptable word on the pad. A refused one leaves it as it was."""

    def __init__(
        self, parameters: ControllerParameters, board: Noticeboard, history: History
    ) -> None:
        self.parameters, self._board, self._history = parameters, board, history
        self.marker = Marker(history, board)
        self.told: Pad | None = None
        """The rough word, as last given."""
        self.located = Pad(ZERO)
        """The best estimate at the last cycle."""
        self.serial = 0  # grows each time that a person names another pad
        self.holding = False
        """Whether the vehicle has been stopped, so that a person's goal is to be expected."""
        self.refusal = ""  # why the last refused goal was
        self._goals, self._track = GoalStream(), Track(1, _MOVING)
        self._frame, self._vehicle_frame, self._checked = "", "", False
        self._arrived_at, self._lean = -inf, 0.0
        self._stamp: float | None = None
        self._named: Vector | None = None  # the pad that the next goal may differ from

    @property
    def jumps(self) -> int:
        """Grows each time that the estimate of the same pad begins anew."""
        return self._track.starts + self.marker.track.starts

    @property
    def seen(self) -> bool:
        """Whether a camera has found the pad."""
        return self.marker.track.motion is not None

    def on_goal(self, now: float, position: Vector, frame_id: str, turn: Quaternion) -> bool:
        """Take a goal: a person's, or one of a detector's stream. False if it is refused."""
        if not isfinite(norm(position)):
            return self._refuse(now, "its position is NaN or infinite")
        if self._reports and abs(now - self._arrived_at) <= self.parameters.odom_timeout:
            return self._refuse(now, "pad_odom is reporting the pad")
        if why := self._objection(position, frame_id):
            return self._refuse(now, why)
        goal, self._frame = Pad(position, heading=heading_of(turn)), frame_id
        if not self._goals.is_new(now, position) and self.told is not None:
            self.told = self.told._replace(heading=goal.heading)
        elif not self._goals.flows or self.told is None or self._reports:
            self._set_goal(goal, _ANOTHER_PAD)
        elif self._measure(now, None, goal, None) and self._track.settled:
            self._named = position
        return True

    def move_goal(self, position: Vector) -> None:
        """The same goal has another place in the odometry's frame."""
        usable = isfinite(norm(position)) and not self._objection(position, self._frame)
        if usable and self.told is not None and self._track.motion is None:
            self.told, self._named = self.told._replace(position=position), position

    def on_odometry(self, now: float, reading: Odometry) -> None:
        """Take a moving pad's state."""
        if why := defect(reading) or self._objection(reading.position, reading.frame_id):
            self._refuse(now, why)
            return
        stamp, frame_id, position, orientation, twist = reading
        if not self._reports:
            self._track.forget()
            self._goals.forget()
            self.marker.forget()
        elif stamp and -SAME_CLOCK < stamp - self._track.time <= 0.0:
            return  # repeated or out of order; a source that stamps nothing is let through
        if self.parameters.odom_twist_frame == "body":
            twist = to_world(orientation, twist)
        pad = Pad(position, heading=heading_of(orientation), source="pad_odom")
        self._measure(now, stamp or None, pad, twist)
        self._frame, self._named = frame_id, position

    def locate(self, now: float, sample: Sample, frame_id: str, estimate: Estimate) -> bool:
        """Whether there is a pad to fly to. Sets `located` for the time of this sample."""
        self._vehicle_frame, first, self._checked = frame_id, not self._checked, True
        if first and self.told and (why := self._objection(self.told.position, self._frame)):
            self.told = self._named = None  # it came before there was odometry to compare it with
            self._track.forget()
            self._refuse(now, why)
        if (goal := self._goals.standing(now)) and not self._objection(goal, self._frame):
            self._end_stream(goal, sample)
        rough = self._rough(now, sample.stamp)
        carried = rough.velocity if rough and self._reports else ZERO
        near = [pad.position for pad in (rough, self.located if self.seen else None) if pad]
        within = self.parameters.camera.max_offset
        # The estimate's climb rate leans on the commands. Tracked against it, the height rings.
        measured = *estimate.velocity[:2], estimate.climb.rate
        self._lean += _LEAN_SHARE * (estimate.velocity[2] - measured[2] - self._lean)
        self.marker.update(now, sample, add(measured, carried, -1.0), near, within)
        if self.seen:
            self.located = self._refined(rough if self._reports else None, estimate)
        elif rough is not None:
            self.located = rough
        return self.seen or rough is not None

    def frame_conflict(self, frame_id: str) -> str:
        """Why odometry in this frame cannot be compared with the pad; empty if it can."""
        if same_frame(self._frame, frame_id) or not self._frame or not frame_id:
            return ""
        return _conflict(self._frame, frame_id)

    @property
    def _reports(self) -> bool:
        return self.told is not None and self.told.source == "pad_odom"

    def _set_goal(self, goal: Pad, same_within: float) -> None:
        if self._named is None or dist(goal.position, self._named) > same_within:
            self.serial += 1
            if self._named is not None:
                self.marker.forget()
        self.told, self._named = goal, goal.position
        self._track.forget()

    def _end_stream(self, goal: Vector, sample: Sample) -> None:
        """No goal has followed this one: the detector has lost sight, or a person has spoken."""
        reach = dist(sample.position, self.located.position)
        if self.told is not None and (
            reach > _LAST_STRETCH or not self._track.settled or self.holding
        ):
            self._set_goal(
                Pad(goal, heading=self.told.heading), _ANOTHER_PAD + _STREAM_NOISE * reach
            )

    def _measure(self, now: float, stamp: float | None, pad: Pad, twist: Vector | None) -> bool:
        samples = self._history.samples
        reach = dist(pad.position, samples[-1].position) if samples else 0.0
        taken = self._track.offer(now if stamp is None else stamp, pad.position, reach, twist)
        if taken:
            self.told, self._arrived_at, self._stamp = pad, now, stamp
        return taken

    def _rough(self, now: float, stamp: float) -> Pad | None:
        told, track = self.told, self._track
        if told is None or track.motion is None:
            return told
        age = silence = abs(now - self._arrived_at)
        if self._stamp is not None and abs(stamp - self._stamp - silence) < SAME_CLOCK:
            age = stamp - self._stamp
        moves, unseen_for = track.drives or track.heaves, silence * self._reports
        return Pad(*track.after(age), moves, track.heaves, told.heading, told.source, unseen_for)

    def _refined(self, carrier: Pad | None, estimate: Estimate) -> Pad:
        """The camera's track is of what the pad's own odometry, if there is any, leaves out."""
        marker, carrier = self.marker, carrier or Pad(ZERO)
        offset, velocity, acceleration = marker.offset()
        velocity = add(velocity, carrier.velocity)
        heaves = marker.track.heaves or carrier.heaves
        return Pad(
            add(estimate.position, offset),
            add(velocity, (0.0, 0.0, self._lean)),
            add(carrier.acceleration, acceleration),
            marker.track.drives or heaves or carrier.moves,
            heaves,
            marker.heading,
            "pad_pose",
            marker.unseen_for,
            self._lean,
        )

    def _objection(self, position: Vector, frame_id: str) -> str:
        if not self._checked:
            return ""
        if frame_id and self._vehicle_frame and not same_frame(frame_id, self._vehicle_frame):
            return _conflict(frame_id, self._vehicle_frame)
        away = dist(position, self._history.samples[-1].position)
        if away > (limit := self.parameters.max_goal_distance):
            return f"it is {away:.4g} m away, and max_goal_distance is {limit:g} m"
        return ""

    def _refuse(self, now: float, why: str) -> bool:
        self.refusal = f"goal refused: {why}"
        if self.told is not None:
            self._board.post(now, Notice("goal", Level.WARN, self.refusal))
        return False


def heading_of(orientation: Quaternion) -> float | None:
    """Of a frame's x axis, anticlockwise from east. None if the quaternion is no rotation."""
    if not 0.5 < hypot(*orientation) < 1.5:
        return None
    x, y, _ = to_world(orientation, (1.0, 0.0, 0.0))
    return atan2(y, x)


def _conflict(pad: str, vehicle: str) -> str:
    return f"the goal is in frame '{pad}' but the odometry is in '{vehicle}'"
