"""Compares pose and twist with each other, to learn how good each is and which to believe.

Where they disagree, the commands are the third witness: the sound one moves as the thrust says.
"""

from math import dist, inf, sqrt

from pipg_ros.control.messages import ZERO, Level, Vector
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.sensing.odometry import Sample
from pipg_ros.control.vectors import add, blend, norm, scaled, subtract

_SMOOTHING = 0.4  # s, of the velocities that are compared
_FORGIVENESS = 5.0  # s, in which a disagreement is forgotten
_CONTRADICTION = 1.2  # m/s; a flight stack's own estimate disagrees with itself by up to 1
_CLEARLY_WORSE = 0.5  # m/s, by which the pose must fit the commands worse than the twist does
_STUCK = 0.25  # s for which a value may repeat, as from a source that renews it less often
_MOVING = 0.1  # m/s
_NOISE_SAMPLES = 100
_GLITCH = 5.0  # m/s between pose and twist in one step, beyond which it is the pose that jumped

_POSE_STUCK = Notice("pose", Level.ERROR, "odometry is stuck: its position repeats")
_POSE_WRONG = Notice(
    "pose",
    Level.ERROR,
    "the odometry's position follows neither its twist nor the thrust: check the source, and "
    "engage again",
)
_TWIST_STUCK = Notice(
    "twist", Level.WARN, "the odometry's twist is missing or stuck: flying on its positions alone"
)
_TWIST_WRONG = Notice(
    "twist",
    Level.WARN,
    "the odometry's twist contradicts its positions: flying on the positions alone",
)


class WhiteNoise:
    """Learns the noise on a smooth signal from its second differences."""

    def __init__(self, guess: float) -> None:
        self.deviation, self._count = guess, 0
        self.last_step: Vector | None = None

    def exceeds(self, deviation: float) -> bool:
        """Whether that is known for sure."""
        return self._count == _NOISE_SAMPLES and self.deviation > deviation

    def observe(self, step: Vector) -> None:
        """Take the signal's newest difference."""
        if self.last_step is not None:
            # Six times the variance, on each of three axes. One outlier counts for little.
            sample = min(dist(step, self.last_step) ** 2 / 18, 9 * self.deviation**2 + 1e-6)
            self._count = min(self._count + 1, _NOISE_SAMPLES)
            self.deviation = sqrt(self.deviation**2 + (sample - self.deviation**2) / self._count)
        self.last_step = step


class CrossCheck:
    """Follows consecutive samples."""

    def __init__(self) -> None:
        self.position_noise, self.twist_noise = WhiteNoise(0.02), WhiteNoise(0.05)
        self.bias = ZERO
        """The twist less the rate of the positions, smoothed."""
        self.spread = 0.0
        """The most by which they have lately disagreed, beyond their noise, in m/s."""
        self.twist_usable = self.pose_usable = True
        """Of the last sample. A value that merely repeats is no measurement."""
        self.notice = self.fault = NO_NOTICE
        self._twist_caught, self._step = False, inf
        self._span = self._pose_age = self._twist_age = self._travel = 0.0
        self._twist = self._resting_twist = self._push = self._twist_miss = self._pose_miss = ZERO

    def forgive(self) -> None:
        """A new flight begins."""
        self.fault, self._twist_miss, self._pose_miss = NO_NOTICE, ZERO, ZERO

    def skip(self, sample: Sample) -> None:
        """Take a sample that does not continue from the last."""
        self.position_noise.last_step = self.twist_noise.last_step = None
        self._span = 0.0
        self._twist, self._twist_miss, self._pose_miss = sample.velocity, ZERO, ZERO

    def observe(self, last: Sample, sample: Sample, expected: Vector | None) -> None:
        """``expected`` is the acceleration that the commands should give, if they are flown."""
        dt = sample.stamp - last.stamp
        move = subtract(sample.position, last.position)
        twist = blend(last.velocity, sample.velocity, 0.5)
        self._note_repeats(dt, move != ZERO, sample.twist != last.twist, twist)
        if move != ZERO:
            self.position_noise.observe(add(move, twist, -dt) if self.twist_usable else move)
        if self.twist_usable:
            self.twist_noise.observe(subtract(sample.velocity, last.velocity))

        self._span = min(self._span + dt, _SMOOTHING)
        share, noise = min(dt / self._span, 1.0), 6 * self.position_noise.deviation
        news = subtract(add(twist, move, -1.0 / dt), self.bias)
        # A sudden gap may be a step of the source's clock, so it weighs little more than a sample.
        weight, self._step = share * min(2 * self._step / dt, 1.0), dt
        news = scaled(news, weight / max(1.0, norm(news) / (_GLITCH + noise / dt)))
        self.bias = add(self.bias, news)
        disagreement = norm(self.bias) - noise / 2 / self._span
        self.spread = max(disagreement, self.spread * (1.0 - dt / _FORGIVENESS))

        change = scaled(subtract(twist, self._twist), share)
        self._twist = add(self._twist, change)
        if expected is not None and self._span == _SMOOTHING:
            self._push = blend(self._push, expected, share)
            unexplained = add(change, self._push, -dt)
            self._twist_miss = add(unexplained, self._twist_miss, 1.0 - dt)
            self._pose_miss = add(subtract(unexplained, news), self._pose_miss, 1.0 - dt)
        self._judge(disagreement)

    def _note_repeats(self, dt: float, moved: bool, changed: bool, twist: Vector) -> None:
        self._pose_age = 0.0 if moved else self._pose_age + dt
        self._twist_age = 0.0 if changed or not moved else self._twist_age + dt
        self.twist_usable = self._twist_age == 0.0 and self.spread < _CONTRADICTION
        if moved:
            self._resting_twist, self._travel = self.bias, 0.0
        else:
            self._travel += dt * dist(twist, self._resting_twist)
        self.pose_usable = moved or self._travel < _MOVING * (self._pose_age + _SMOOTHING)

    def _judge(self, disagreement: float) -> None:
        if self.fault is not _POSE_WRONG:
            stuck = not self.pose_usable and self._pose_age > _STUCK
            self.fault = _POSE_STUCK if stuck else NO_NOTICE
        worse = norm(self._pose_miss) - norm(self._twist_miss)
        # Once the twist has been caught out, a gust that it happens to match does not clear it.
        caught = self._twist_caught or worse < -_CLEARLY_WORSE
        self._twist_caught = caught and self.spread > _CONTRADICTION
        renewed = self._pose_age == self._twist_age == 0.0
        if renewed and not caught and disagreement > _CONTRADICTION and worse > _CLEARLY_WORSE:
            self.fault = _POSE_WRONG
        if self._twist_age > _STUCK and (disagreement > _MOVING or self.notice is _TWIST_STUCK):
            self.notice = _TWIST_STUCK
        elif self.spread > _CONTRADICTION and self.fault is NO_NOTICE:
            self.notice = _TWIST_WRONG
        else:
            self.notice = NO_NOTICE
