"""All the senses together: messages in, and one account of the vehicle and the pad out."""

from typing import NamedTuple

from pipg_ros.control.messages import Level, Variances, Vector
from pipg_ros.control.notices import Notice, Noticeboard
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing.estimator import Estimate, Estimator
from pipg_ros.control.sensing.history import History
from pipg_ros.control.sensing.odometry import OdometryGate
from pipg_ros.control.sensing.pad.deck import Deck
from pipg_ros.control.sensing.pad.ground import Ground
from pipg_ros.control.sensing.pad.tracker import Pad, PadTracker, heading_of
from pipg_ros.control.vectors import to_world

_IN_SIGHT = 0.3  # s since a detection, for which it shows where the ground is
_ALOFT = 1.5  # m above the ground, under which the twist is never read in another frame


class Scene(NamedTuple):
    """All that the senses say in one cycle."""

    estimate: Estimate
    upward: Vector
    """The body's axis."""
    heading: float
    pad: Pad
    """At the ground's height, where a range sensor has found that."""
    ground_tolerance: float
    ground_in_sight: bool
    ground_contact: bool


class Senses:
    """Messages go to the members. `update` draws them together for a cycle."""

    def __init__(self, parameters: ControllerParameters, board: Noticeboard) -> None:
        self._parameters, self._history = parameters, History()
        self.gate = OdometryGate(parameters, board)
        self.estimator = Estimator(parameters)
        self.pads = PadTracker(parameters, board, self._history)
        self.ground = Ground(parameters, self._history)
        self.deck = Deck()
        self.has_pad = self.ground_contact = False

    @property
    def notices(self) -> list[Notice]:
        """What stands to be said of the odometry."""
        return [self.gate.twist_frame.notice, *self.estimator.notices]

    @property
    def fault(self) -> Notice:
        """Why the odometry is not to be flown on, or `NO_NOTICE`."""
        if not self.gate.too_slow:
            return self.estimator.fault
        text = f"odometry is too slow: {1.0 / self.gate.period:.1f} Hz, and 10 Hz is the least"
        return Notice("slow", Level.ERROR, text)

    def configure(self, parameters: ControllerParameters) -> None:
        """Take new parameters."""
        self._parameters = self.gate.parameters = self.estimator.parameters = parameters
        self.pads.parameters = self.ground.parameters = parameters

    def begin_flight(self) -> None:
        """Forget what held only for the last one."""
        self.estimator.reset()
        self.ground.forget()
        if self.pads.marker.unseen_for > self._parameters.camera.timeout:
            self.pads.marker.forget()

    def update(self, now: float, frame_id: str, variances: Variances, airborne: bool) -> None:
        """Take the sample that the gate has just passed."""
        sample = self.gate.last
        self._history.add(sample)
        self.estimate = self.estimator.update(now, sample, variances, airborne)
        self.has_pad = self.pads.locate(now, sample, frame_id, self.estimate)
        height = sample.position[2] - self.ground.under(self.pads.located).position[2]
        aloft = not self.has_pad or height > _ALOFT + self.ground.tolerance(
            self.estimate.uncertainty
        )
        self.gate.noisy = self.estimator.noisy
        self.gate.twist_frame.may_change = aloft and self._parameters.detect_twist_frame

    def scene(self, dt: float, airborne: bool) -> Scene:
        """For the last sample. There must be a pad."""
        sample, ground, estimate = self.gate.last, self.ground, self.estimate
        tolerance, track = ground.tolerance(estimate.uncertainty), self.pads.marker.track
        if track.motion is not None:  # the camera knows better than the odometry or the goal
            estimate, tolerance = estimate._replace(uncertainty=track.motion.deviation), 0.0
        return Scene(
            estimate,
            to_world(sample.orientation, (0.0, 0.0, 1.0)),
            heading_of(sample.orientation) or 0.0,
            self.deck.under(ground.under(self.pads.located), estimate, dt, airborne),
            tolerance,
            ground.in_sight(sample.stamp) or self.pads.marker.unseen_for < _IN_SIGHT,
            self.ground_contact,
        )

    def lifted(self) -> bool:
        """Whether a landed vehicle has left the pad."""
        height = self.gate.last.position[2]
        return self.deck.lifted(height, self.pads.located) and not self.ground_contact
