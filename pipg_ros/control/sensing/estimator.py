"""Estimates the state and what pushes the vehicle, and predicts across its delay and lag."""

from math import dist, expm1, inf, sqrt
from typing import NamedTuple

from pipg_ros.control.messages import ZERO, Level, Variances, Vector
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing import kalman
from pipg_ros.control.sensing.climb import Climb, ClimbMeter
from pipg_ros.control.sensing.commands import CommandLog
from pipg_ros.control.sensing.cross_check import CrossCheck
from pipg_ros.control.sensing.motors import Motors
from pipg_ros.control.sensing.odometry import Sample
from pipg_ros.control.sensing.response import Response
from pipg_ros.control.sensing.ringing import Ringing
from pipg_ros.control.vectors import add, blend, horizontal, norm, subtract, to_world

_LONGEST_GAP = 0.3  # s; over which the commands are still known to have acted
_QUICK_RESPONSE = 0.17  # s; the tuning is for this, and a slower vehicle gets longer plans
_MOST_BOOST = 1.2  # of the bandwidth, for a quicker one
_LEAST_WANDER = 0.01  # m/s / sqrt(s), of the twist's bias
_WANDER = 0.3  # the same, for each m/s by which pose and twist disagree
_DRIFT_TIME = 0.5  # s for which such a disagreement is taken to have moved the position
_MOST_UNCERTAIN = 0.5  # m; a larger deviation is a placeholder, or an offset that hardly moves
_UNMEASURED = 1.0  # m/s; a twist that is reported to be so uncertain is left out
_KNOCK = 0.6  # m/s; a surprise this large is a reset of the source or a knock, not a force
_STEP = 0.05  # m; likewise
_USUAL_TIME = 1.5  # s
_RUNAWAY_TIME = 0.7  # s
_RUNNING = 1.5  # m/s up or down, which rules out that the ground is pushing
_NOISY = 0.001  # m of noise, with which no two positions are the same
_PARTING_DAMPING = 2.0  # 1/s

_RUNAWAY = Notice(
    "runaway",
    Level.ERROR,
    "the odometry does not follow the thrust: check that its frame is east-north-up, and the "
    "mass and the motors; then engage again",
)


class Estimate(NamedTuple):
    """The vehicle in the world frame."""

    position: Vector
    velocity: Vector
    led_position: Vector
    """Where a vehicle with no lag would be when the next command arrives."""
    led_velocity: Vector
    lead: float
    """By how long they are led."""
    hover: Vector
    """The thrust per unit mass that keeps the velocity as it is."""
    drag: Vector
    """How `hover` grows with the velocity along each axis, in 1/s."""
    thrust: Vector
    """The thrust per unit mass that acts now."""
    command: Vector
    """The one that is on its way."""
    strength: float
    """The share of a commanded lift that the motors give."""
    climb: Climb
    uncertainty: float
    """The standard deviation of the position's error on one axis."""
    horizon: float
    """The shortest plan that this vehicle can follow without ringing."""


class Estimator:
    """Follows the vehicle from its odometry and the commands that it was sent."""

    def __init__(self, parameters: ControllerParameters) -> None:
        self.parameters = parameters
        self._filter = kalman.Kalman(parameters.vehicle.gravity)
        self._check, self._response = CrossCheck(), Response(parameters.vehicle)
        self._meter, self._ringing = ClimbMeter(), Ringing()
        self._last = Sample(-inf, ZERO, ZERO, ZERO, (0.0, 0.0, 0.0, 1.0), True, True)
        self._commands: CommandLog | None = None
        self._lesson: tuple[float, Climb, CommandLog] | None = None
        self._thrust, self._stepped = ZERO, False
        self.reset()

    @property
    def fault(self) -> Notice:
        """Why the estimate is not to be flown on, or `NO_NOTICE`."""
        return _RUNAWAY if self._running_away > _RUNAWAY_TIME else self._check.fault

    @property
    def notices(self) -> list[Notice]:
        """What is amiss, but can be flown with."""
        watches = self._check, self._response, self._ringing, self._motors
        return [watch.notice for watch in watches]

    @property
    def noisy(self) -> bool:
        """Whether the source is known to be one that never repeats itself."""
        return self._check.position_noise.exceeds(_NOISY)

    def parting_thrust(self) -> Vector:
        """The last before a fault's silence, which a flight stack flies until its failsafe acts."""
        if self.fault is _RUNAWAY:
            return 0.0, 0.0, self.parameters.vehicle.gravity
        return add(self._usual, self._last.velocity, -_PARTING_DAMPING)

    def reset(self) -> None:
        """Begin a flight: forget the disturbance, and any fault."""
        self.learn()
        self._filter.forget_forces()
        self._check.forgive()
        self._usual: Vector = (0.0, 0.0, self.parameters.vehicle.gravity)  # `hover`, smoothed
        self._motors, self._running_away = Motors(), 0.0
        self.forget_commands()

    def record(self, thrust: Vector) -> None:
        """Note the last sample's command, per unit mass."""
        stamp = self._last.stamp
        if self._commands is None:
            self._commands = CommandLog(stamp, self._thrust)
            self._response.fit.restart(stamp, _upward(self._last))
        self._commands.record(stamp + self._response.lateness, thrust)

    def forget_commands(self) -> None:
        """The commands are not flown."""
        self._commands = None

    def update(self, now: float, sample: Sample, variances: Variances, airborne: bool) -> Estimate:
        """Take a sample. Forces are learnt only while the vehicle is known to be ``airborne``."""
        self.learn()
        last, self._last = self._last, sample
        dt = sample.stamp - last.stamp
        continues = 0.0 < dt <= _LONGEST_GAP and not sample.jumped
        self._response.update(now - sample.stamp, dt if continues else 0.0)
        if not 0.0 < dt <= _LONGEST_GAP or (sample.held and not sample.jumped and airborne):
            self.forget_commands()
        impulse = self._follow_commands(last.stamp, sample.stamp)
        if continues and not sample.held:
            flown = impulse is not None and airborne
            self._check.observe(last, sample, impulse and subtract(self._thrust, self._usual))
            reported = _deviation(variances.velocity)
            has_twist = self._check.twist_usable and reported < _UNMEASURED
            self._fuse(sample, dt, impulse if flown else None, has_twist, reported)
            climb = self._meter.update(sample, dt, self._check, has_twist)
            if flown and self._commands is not None:
                self._lesson = dt, climb, self._commands
        else:
            self._check.skip(sample)
            self._filter.anchor(sample.position, sample.velocity)
            climb = self._meter.restart(sample, self._check)
        return self._predict(sample, variances, climb)

    def _mean_command(self, commands: CommandLog, start: float, end: float) -> Vector:
        """Of what arrives between two times."""
        tilt, lift = self._response.delay, self._response.lift_delay
        x, y, _ = commands.mean(start - tilt, end - tilt)
        return x, y, commands.mean(start - lift, end - lift)[2]

    def _follow_commands(self, start: float, end: float) -> Vector | None:
        """Advance the thrust that acts, and return its impulse."""
        if self._commands is None:
            return None
        dt, response = end - start, self._response
        lags = response.lag, response.lag, response.lift_lag
        thrust, impulse = [], []
        command = self._mean_command(self._commands, start, end)
        for wanted, old, lag in zip(command, self._thrust, lags, strict=True):
            change = (old - wanted) * expm1(-dt / lag) if lag > 0.0 else wanted - old
            thrust.append(old + change)
            impulse.append(wanted * dt - change * lag)
        self._thrust = thrust[0], thrust[1], thrust[2]
        return impulse[0], impulse[1], impulse[2]

    def _fuse(
        self, sample: Sample, dt: float, impulse: Vector | None, has_twist: bool, reported: float
    ) -> None:
        """``reported`` is the standard deviation that the source gives its twist, or zero."""
        filter_, check = self._filter, self._check
        boost = min(max(_QUICK_RESPONSE / self._response.time, 1.0), _MOST_BOOST)
        bandwidth = boost * self.parameters.tuning.estimator_bandwidth / self._ringing.softness
        wander = _LEAST_WANDER + _WANDER * max(check.spread, min(reported, _UNMEASURED) / 2)
        filter_.predict(dt, impulse, bandwidth, wander)
        position, velocity, _, _, bias = filter_.vectors()
        if has_twist:
            noise = check.twist_noise.deviation
            surprise = dist(sample.velocity, add(velocity, bias))
            if surprise > _KNOCK + 5 * (dt + noise):
                filter_.doubt(kalman.VELOCITY, 10 * surprise)
            filter_.correct_twist(sample.velocity, noise, dt)
        if check.pose_usable:
            noise, surprise = check.position_noise.deviation, dist(sample.position, position)
            stepped, self._stepped = self._stepped, surprise > _STEP + 5 * noise + dt
            if self._stepped:  # Twice in a row, it is the velocity that is wrong.
                filter_.doubt(kalman.POSITION, 10 * surprise)
                filter_.doubt(kalman.VELOCITY, stepped * surprise / dt)
            filter_.correct_position(sample.position, noise, dt, bandwidth)
        filter_.keep_plausible()

    def learn(self) -> None:
        """Finish with the last sample. No setpoint waits for this, so it may come after one."""
        if self._lesson is None:
            return
        (dt, climb, commands), self._lesson = self._lesson, None
        sample, vehicle = self._last, self.parameters.vehicle
        self._response.learn(sample.stamp, _upward(sample), commands)
        self._ringing.observe(sample.stamp, dt, self._thrust)
        self._motors.observe(dt, self._thrust[2], climb, vehicle)
        _, velocity, push, drag, _ = self._filter.vectors()
        self._usual = blend(self._usual, _hover(push, drag, velocity), dt / (dt + _USUAL_TIME))
        # No wind pushes so hard, and no mass is so far off.
        blown = horizontal(push) > vehicle.gravity / 2 and norm(velocity) > vehicle.max_speed
        upside_down = not 0.4 < -push[2] / vehicle.gravity < 1.7 and abs(velocity[2]) > _RUNNING
        # Wrong heights leave no time to wait.
        self._running_away += 3 * dt if upside_down else dt if blown else -self._running_away

    def _predict(self, sample: Sample, variances: Variances, climb: Climb) -> Estimate:
        """Lead the state by the delay, and by the lag.

        Under a first-order lag, p + lag * v is exactly a double integrator of the command, and p
        follows it smoothly. That is the point that guidance steers.
        """
        response, check, stamp = self._response, self._check, sample.stamp
        position, velocity, push, drag, _ = self._filter.vectors()
        hover = command = _hover(push, drag, velocity)
        if self._commands is None:
            self._thrust = hover
        else:
            sent = stamp + response.lateness
            x, y, _ = self._commands.mean(stamp - response.delay, sent)
            command = x, y, self._commands.mean(stamp - response.lift_delay, sent)[2]
        tilt, lift = (response.delay, response.lag), (response.lift_delay, response.lift_lag)
        ahead, then = [], []
        for axis, (delay, lag) in enumerate((tilt, tilt, lift)):
            delay += response.lateness
            now = velocity[axis] + (self._thrust[axis] - hover[axis]) * lag
            then.append(now + (command[axis] - hover[axis]) * delay)
            ahead.append(position[axis] + velocity[axis] * lag + (now + then[axis]) / 2 * delay)
        led_velocity = then[0], then[1], then[2]

        noise = check.position_noise.deviation
        drift = _DRIFT_TIME * check.spread if check.notice is NO_NOTICE else 0.0
        softness = max(sqrt(response.time / _QUICK_RESPONSE), self._ringing.softness)
        return Estimate(
            position,
            velocity,
            (ahead[0], ahead[1], ahead[2]),
            led_velocity,
            response.lateness + response.delay + response.lag,
            _hover(push, drag, led_velocity),
            drag,
            self._thrust,
            command,
            self._motors.strength,
            climb,
            min(_deviation(variances.position[:2]) or max(noise, drift), _MOST_UNCERTAIN),
            self.parameters.tuning.min_horizon * softness,
        )


def _hover(push: Vector, drag: Vector, velocity: Vector) -> Vector:
    x, y, z = velocity
    return drag[0] * x - push[0], drag[1] * y - push[1], drag[2] * z - push[2]


def _upward(sample: Sample) -> Vector:
    return to_world(sample.orientation, (0.0, 0.0, 1.0))


def _deviation(variances: tuple[float, ...]) -> float:
    """The largest that is known, or zero."""
    return sqrt(max([variance for variance in variances if 0.0 < variance < inf], default=0.0))
