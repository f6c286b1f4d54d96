"""What a landing waits for: sight of the pad, and the turn to its heading."""

from dataclasses import replace
from math import atan2, inf, radians, remainder, tan, tau
from typing import NamedTuple

from pipg_ros.control.messages import Level, Phase, Vector
from pipg_ros.control.mpc.transfer import Relative
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing.pad.tracker import Pad
from pipg_ros.control.vectors import add, horizontal

_CONE_SHARE = 0.4  # of half the field of view; the rest is for the tilt
_VIEW_MARGIN = radians(5.0)
_LEAST_PUSH = 0.5  # m/s^2
_BRAKING = 2.0  # m/s^2 with which a descent is stopped for a wait
_ARRIVED = 1.0  # m from the place of a wait, within which its time counts
_BLIND_MARGIN = 0.3  # m
_ALL_BUT_DOWN = 0.25  # m, from which a climb would begin with a touch
_TURN_RATE = radians(45.0)  # per second
_ALIGNED, _ASTRAY = radians(5.0), radians(30.0)  # to begin a descent, and to break it off
_LONGEST_TURN = 12.0  # s
_TURNING_HEIGHT = 1.5  # m above the highest that the ground may be

_PAD_SILENT = Notice("pad", Level.ERROR, "pad_odom is silent: holding until it returns")
_LOOKING = Notice("looking", Level.WARN, "no detection on pad_pose yet: waiting above the goal")
_TURNING = Notice("turning", Level.OK, "turning to the pad's heading")
_NOT_TURNING = Notice(
    "not turning",
    Level.ERROR,
    "the vehicle does not follow heading_setpoint: holding until it does",
)


class Place(NamedTuple):
    """The vehicle over the pad."""

    off_axis: float
    height: float
    climb_rate: float

    @property
    def lowest(self) -> float:
        """The height at which it can stop."""
        return self.height - min(self.climb_rate, 0.0) ** 2 / (2 * _BRAKING)


class Wait(NamedTuple):
    """Stay so high over the pad, in place of landing."""

    height: float
    phase: Phase
    notice: Notice


def keeping_sight(parameters: ControllerParameters) -> ControllerParameters:
    """The limits for plans: the cone and the tilt together stay within the camera's view."""
    vehicle, half = parameters.vehicle, parameters.camera.field_of_view_deg / 2
    if not half:
        return parameters
    cone = min(vehicle.approach_cone_deg, max(_CONE_SHARE * half, half - vehicle.max_tilt_deg))
    tilt = min(vehicle.max_tilt_deg, half - cone)
    return replace(parameters, vehicle=replace(vehicle, approach_cone_deg=cone, max_tilt_deg=tilt))


def lean_within_view(thrust: Vector, state: Relative, field_of_view_deg: float) -> Vector:
    """Leaning towards the pad turns the camera from it, so do that gently."""
    (x, y, height), off = state.position, horizontal(state.position)
    room = radians(field_of_view_deg / 2) - atan2(off, height)
    if not (off and room > 0.0):
        return thrust  # there is no view to keep
    toward = -x / off, -y / off, 0.0
    # Never less than it takes to get there, against the wind and after a pad that drives off.
    needed = _dot(state.hover, toward) + _LEAST_PUSH + max(-_dot(state.velocity, toward), 0.0)
    excess = _dot(thrust, toward) - max(thrust[2] * tan(max(room - _VIEW_MARGIN, 0.0)), needed)
    return add(thrust, toward, -max(excess, 0.0))


def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


class Lookout:
    """For one pad, says in each cycle whether the landing may go on."""

    def __init__(self) -> None:
        self.notice = NO_NOTICE
        """What stands to be said of a landing that goes on without sight."""
        self.committed = False
        """Whether it is to be finished as it is: on the prediction, or all but down."""
        self.stop: Notice | None = None
        """Why the vehicle is to hold where it is, if it is."""
        self.given_up = False
        """Whether that is for good."""
        self._height_at_sight = inf
        self._searches, self._searching, self._waited = 0, False, 0.0

    def step(
        self, dt: float, pad: Pad, place: Place, parameters: ControllerParameters
    ) -> Wait | None:
        """One cycle. None while there is nothing to wait for."""
        camera, height = parameters.camera, place.height
        patience = camera.timeout if pad.source == "pad_pose" else parameters.odom_timeout
        wanting = parameters.require_detection and pad.source != "pad_pose"
        if pad.unseen_for < patience / 2:
            self._height_at_sight = height
        low = max(self._height_at_sight, height - _BLIND_MARGIN) < camera.blind_height
        blind = low and pad.unseen_for > patience / 2 and not wanting
        lost = pad.unseen_for > patience and not blind
        self.committed = blind or (pad.source == "pad_pose" and height < _ALL_BUT_DOWN)
        if not self.given_up:
            self.stop = _PAD_SILENT if lost and pad.source == "pad_odom" else None
        if not (lost or wanting):
            self._searching, self.notice = False, NO_NOTICE
            return None
        if self.stop or self.notice is not NO_NOTICE:
            return None
        if not self._searching:
            if place.lowest > camera.search_height:
                return None
            self._searches += lost
            self._searching, self._waited = True, 0.0
        if max(place.off_axis, abs(height - camera.search_height)) < _ARRIVED or lost:
            self._waited += dt
        return self._search(pad, lost, parameters)

    def _search(self, pad: Pad, lost: bool, parameters: ControllerParameters) -> Wait | None:
        camera = parameters.camera
        if self._searches > camera.max_searches:
            why = f"the marker is lost, and camera.max_searches ({camera.max_searches}) is spent"
        elif self._waited > camera.wait_time:
            why = f"no detection on pad_pose in {camera.wait_time:g} s of looking"
        else:
            text = f"the marker is lost: climbing to find it (time {self._searches})"
            notice = Notice("searching", Level.WARN, text) if lost else _LOOKING
            # A lost pad may have driven off, so the view widens as the search goes on.
            widening = self._waited / camera.wait_time if lost and self._waited else 0.0
            return Wait((1.0 + widening) * camera.search_height, Phase.APPROACH, notice)
        action = camera.on_no_detection
        if action == "auto":
            action = "hold" if parameters.require_detection or pad.moves else "land"
        if action == "land":
            self.notice = Notice("unseen", Level.WARN, f"{why}: landing all the same")
            return None
        notice = Notice("unseen", Level.ERROR, f"{why}: holding")
        if not lost:
            return Wait(camera.search_height, Phase.HOLDING, notice)
        self.stop, self.given_up = notice, True
        return None


class Turn:
    """Leads the heading round to the pad's, and keeps the vehicle up until it is there."""

    def __init__(self) -> None:
        self.setpoint: float | None = None
        self._done, self._waited = False, 0.0

    def lead(self, dt: float, heading: float, wanted: float) -> None:
        """Take the vehicle's heading and the one that it is to have."""
        setpoint = heading if self.setpoint is None else self.setpoint
        left = remainder(wanted - setpoint, tau)
        self.setpoint = remainder(setpoint + max(-_TURN_RATE * dt, min(left, _TURN_RATE * dt)), tau)
        error = abs(remainder(wanted - heading, tau))
        self._done = error < (_ASTRAY if self._done else _ALIGNED)

    def wait(self, dt: float, place: Place, ground_tolerance: float) -> Wait | None:
        """None while the vehicle may go on down."""
        height = ground_tolerance + _TURNING_HEIGHT
        if self._done or self.setpoint is None or (not self._waited and place.lowest > height):
            self._waited = 0.0
            return None
        self._waited += dt
        if self._waited > _LONGEST_TURN:
            return Wait(height, Phase.HOLDING, _NOT_TURNING)
        return Wait(height, Phase.APPROACH, _TURNING)
