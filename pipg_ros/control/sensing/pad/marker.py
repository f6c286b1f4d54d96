"""The pad as a camera on the vehicle sees it.

A camera knows where the pad is from the vehicle, and nothing of the odometry's frame. So the pad is
tracked against the integral of the vehicle's velocity. Neither drift nor a jump of the odometry's
position then moves it, and an error in that velocity is learnt as the pad's own.
"""

from collections import deque
from math import atan2, inf, isfinite
from typing import NamedTuple

from pipg_ros.control.messages import ZERO, Detection, Level, Odometry, Vector
from pipg_ros.control.notices import Notice, Noticeboard
from pipg_ros.control.sensing.history import SAME_CLOCK, History
from pipg_ros.control.sensing.odometry import Sample, same_frame
from pipg_ros.control.sensing.pad.motion import State
from pipg_ros.control.sensing.pad.track import Track
from pipg_ros.control.vectors import add, blend, horizontal, norm, subtract, to_world

_CONFIRMATIONS = 4
_ODOMETRY_ERROR = 0.3  # m/s
_FARTHEST = 1000.0  # m
_OVERHEAD = 0.5  # m; a pad that is seen higher than this over the vehicle is in a wrong frame
_OTHER_CLOCK = 60.0  # s between stamps
_LONGEST_STEP = 1.0  # s over which a velocity is integrated
_HEADING_SHARE = 0.2  # of each detection


class _Seen(NamedTuple):
    stamp: float
    position: Vector
    forward: Vector
    """The pad's x axis."""
    in_body: bool


class Marker:
    """Places each detection with the vehicle's pose at its stamp, and tracks the pad from them."""

    def __init__(self, history: History, board: Noticeboard) -> None:
        self._history, self._board = history, board
        self.track = Track(_CONFIRMATIONS, _ODOMETRY_ERROR, seen=True)
        self.detections: list[Detection] = []
        """Those placed in the last cycle."""
        self._waiting: deque[_Seen] = deque(maxlen=32)
        self._reckoned = History()
        self._time = 0.0  # of the last sample, on a clock that never goes back
        self.forget()

    def forget(self) -> None:
        """Look for another pad."""
        self.track.forget()
        self._taken_at, self._forward = -inf, ZERO

    @property
    def unseen_for(self) -> float:
        """Seconds since a detection was taken."""
        return self._time - self._taken_at

    @property
    def heading(self) -> float | None:
        x, y, _ = self._forward
        return atan2(y, x) if x or y else None

    def on_pose(self, now: float, pose: Odometry, frame_id: str, child_frame_id: str) -> None:
        """Keep a detection until the odometry, whose frames these are, has reached its stamp."""
        in_body = same_frame(pose.frame_id, child_frame_id)
        if not self._history.samples:
            return  # there is no pose to place it with
        if not isfinite(pose.stamp + norm(pose.position)):
            self.refuse(now, "its stamp or position is NaN or infinite")
        elif not pose.frame_id or not (in_body or same_frame(pose.frame_id, frame_id)):
            self.refuse(
                now, f"it is in frame '{pose.frame_id}', not '{frame_id}' or '{child_frame_id}'"
            )
        else:
            usable = 0.25 < sum(part * part for part in pose.orientation) < 2.25
            forward = to_world(pose.orientation, (1.0, 0.0, 0.0)) if usable else ZERO
            self._waiting.append(_Seen(pose.stamp, pose.position, forward, in_body))

    def refuse(self, now: float, why: str) -> None:
        self._board.post(now, Notice("detection", Level.WARN, f"detection refused: {why}"))

    def update(
        self, now: float, sample: Sample, velocity: Vector, near: list[Vector], within: float
    ) -> None:
        """Take a cycle, with the vehicle's ``velocity`` less whatever the pad says of its own.

        A new track must begin ``within`` so many metres of one of the places ``near``, if any.
        """
        self._reckon(sample, velocity)
        self.detections = []
        while self._waiting and not 0.0 < self._waiting[0].stamp - sample.stamp < SAME_CLOCK:
            seen = self._waiting.popleft()
            age = sample.stamp - seen.stamp
            if abs(age) > (_OTHER_CLOCK if seen.stamp else SAME_CLOCK):
                text = (
                    "pad_pose is not stamped by the odometry's clock: its delay is not allowed for"
                )
                self._board.post(now, Notice("detection clock", Level.WARN, text))
                self._place(now, seen._replace(stamp=sample.stamp), 0.0, near, within)
            elif 0.0 <= age < SAME_CLOCK:
                self._place(now, seen, age, near, within)
            else:
                self.refuse(now, f"its stamp is {abs(age):.1f} s from the odometry's")

    def offset(self) -> State:
        """The pad's place from the vehicle's at the last cycle, and its own motion."""
        state = self.track.after(self._time - self.track.time)
        here = self._reckoned.samples[-1].position
        return state._replace(position=subtract(state.position, here))

    def _reckon(self, sample: Sample, velocity: Vector) -> None:
        place = ZERO
        if self._reckoned.samples:
            last = self._reckoned.samples[-1]
            dt, place = max(sample.stamp - last.stamp, 0.0), last.position
            self._time += dt
            if dt > _LONGEST_STEP:
                self.track.forget()  # there is no telling where the vehicle has gone
            elif not sample.held or sample.jumped:
                place = add(place, blend(last.velocity, velocity, 0.5), dt)
        self._reckoned.add(sample._replace(position=place, velocity=velocity))

    def _place(
        self, now: float, seen: _Seen, age: float, near: list[Vector], within: float
    ) -> None:
        vehicle, orientation = self._history.pose(seen.stamp)
        if seen.in_body:
            ray, forward = to_world(orientation, seen.position), to_world(orientation, seen.forward)
        else:
            ray, forward = subtract(seen.position, vehicle), seen.forward
        position, accepted = add(vehicle, ray), False
        away = min([horizontal(subtract(position, place)) for place in near], default=0.0)
        if not norm(ray) < _FARTHEST or ray[2] > _OVERHEAD:
            self.refuse(now, "it is above the vehicle or absurdly far: check its frame")
        elif away > within:
            if self.track.motion is None:
                self.refuse(now, f"it is {away:.1f} m from the goal, beyond camera.max_offset")
        elif self._time - age > self.track.time:
            place = add(self._reckoned.pose(seen.stamp)[0], ray)
            accepted = self.track.offer(self._time - age, place, norm(ray))
        if accepted:
            self._taken_at = self._time
            self._forward = blend(self._forward, forward, _HEADING_SHARE)
        self.detections.append(Detection(seen.stamp, position, accepted))
