"""How late the vehicle follows a command: as told, and as the stamps and its attitude show."""

import numpy as np

from pipg_ros.control.messages import Level, Vector
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.sensing.commands import CommandLog
from pipg_ros.guidance.vehicle import Vehicle

# In seconds. Too much compensation only softens the loop, while too little makes it ring.
_QUICKEST = 0.1
_OLDEST = 0.7  # s; a stamp older than this on arrival is taken to be on another clock
_ONWARD = 0.03  # s of the told delay that come after the controller, however old the stamps
_AGE_MEMORY = 2.0  # s
_PROMPT_MEMORY = 0.7  # s; longer than a burst, and short enough to follow a clock that drifts
_ATTITUDE_DELAY = 0.15  # s of a delay that may be the attitude loop's, which the lift is spared
_ATTITUDE_LAG = 0.06  # s of a lag, likewise
_SETTLING = 0.2  # s, in which the delay and lag in use follow a fit

_TICK = 0.02  # s
_DELAYS = _TICK * np.arange(40)
_LAGS = np.array([0.01, 0.04, 0.07, 0.1, 0.14, 0.19, 0.25, 0.33, 0.43, 0.55, 0.75, 1.0])
_FOLLOWED = -np.expm1(-_TICK / _LAGS)
_TRIM_TIME = 0.5  # s; a slower difference between attitude and command is a trim, not a delay
_FIT_MEMORY = 5.0  # s
_EVIDENCE = 1e-3  # rad^2 s of attitude motion that a fit needs


class AttitudeFit:
    """Compares the measured tilt with the commands, as each delay and lag would pass them on.

    A tilt is a complex number: the level part of the thrust's direction.
    """

    def __init__(self) -> None:
        self._errors = np.zeros((len(_DELAYS), len(_LAGS)))
        self._motion = 0.0  # the error of expecting no tilt at all
        self.restart(0.0, (0.0, 0.0, 1.0))

    def restart(self, time: float, axis: Vector) -> None:
        """Expect the present attitude to stay until the commands change it."""
        self._time, self._mean = time, _tilt(axis)
        self._expected = np.full(self._errors.shape, self._mean)
        self._trims = np.zeros_like(self._expected)

    def observe(self, time: float, axis: Vector, commands: CommandLog) -> None:
        """Take the body's upward axis."""
        expected, ticks = self._expected, round((time - self._time) / _TICK)
        if ticks < 1:
            return
        for _ in range(ticks):
            command = _tilt(commands.at(self._time + _TICK / 2))
            expected[1:] = expected[:-1]
            expected[0] += _FOLLOWED * (command - expected[0])
            self._time += _TICK
        tilt, dt = _tilt(axis), ticks * _TICK
        share, kept = dt / (dt + _TRIM_TIME), 1.0 - dt / _FIT_MEMORY
        misses = tilt - expected - self._trims
        self._trims += share * misses
        self._errors = kept * self._errors + dt * (misses.real**2 + misses.imag**2)
        self._motion = kept * self._motion + dt * abs(tilt - self._mean) ** 2
        self._mean += share * (tilt - self._mean)

    def better_than(self, delay: float, lag: float) -> tuple[float, float] | None:
        """The best delay and lag, if they explain the attitude, and much better than these do."""
        row, column = divmod(int(self._errors.argmin()), len(_LAGS))
        least = self._errors[row, column]
        if self._motion < _EVIDENCE or least > 0.1 * self._motion:
            return None
        now = self._errors[min(round(delay / _TICK), len(_DELAYS) - 1), abs(_LAGS - lag).argmin()]
        return (float(_DELAYS[row]), float(_LAGS[column])) if now > 3 * least else None


class Response:
    """The delay and the lag to compensate. Delays count from the stamp of a prompt message."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._told_delay, self._told_lag = vehicle.command_delay, vehicle.thrust_lag
        self.fit = AttitudeFit()
        self._fitted: tuple[float, float] | None = None
        self._least_age: float | None = None
        self.lateness = 0.0
        """How much older the last message was than a prompt one."""
        self._usual_lateness = 0.0
        self.delay, self.lag = self.lift_delay, self.lift_lag = self._expected()
        self.notice = NO_NOTICE

    @property
    def time(self) -> float:
        """The usual time from a measurement to the tilt that answers it."""
        return self._usual_lateness + self.delay + self.lag

    def learn(self, time: float, axis: Vector, commands: CommandLog) -> None:
        """Take the body's upward axis, in free flight under these commands."""
        self.fit.observe(time, axis, commands)
        self._fitted = self.fit.better_than(*(self._fitted or self._expected())) or self._fitted

    def update(self, age: float, dt: float) -> None:
        """Take the age of a message on arrival, ``dt`` after the last."""
        self._note_age(age, dt)
        delay, lag = self._expected()
        wanted_delay, wanted_lag = self._fitted or (delay, lag)
        share = dt / (dt + _SETTLING) if self._fitted else 1.0
        self.delay += share * (wanted_delay - self.delay)
        self.lag += share * (max(wanted_lag, _QUICKEST - wanted_delay) - self.lag)
        self.lift_delay = min(max(delay, self.delay - _ATTITUDE_DELAY), max(self.delay, _QUICKEST))
        self.lift_lag = max(lag - _ATTITUDE_LAG, lag / 2)

        told = max(self._told_delay + self._told_lag, _QUICKEST)
        if self.time < 1.2 * told + 0.05:
            self.notice = NO_NOTICE
        elif self.notice is not NO_NOTICE or self.time > 1.3 * told + 0.06:
            text = (
                "the vehicle answers later than told: set vehicle.command_delay to "
                f"{self._usual_lateness + wanted_delay:.2f} and vehicle.thrust_lag to "
                f"{wanted_lag:.2f}"
            )
            self.notice = Notice("delay", Level.WARN, text)

    def _expected(self) -> tuple[float, float]:
        delay = max(self._told_delay, (self._least_age or 0.0) + min(self._told_delay, _ONWARD))
        return delay, max(self._told_lag, _QUICKEST - self._told_delay)

    def _note_age(self, age: float, dt: float) -> None:
        if not -_TICK < age < _OLDEST:
            self.lateness = 0.0
            return
        age, share = max(age, 0.0), dt / (dt + _AGE_MEMORY)
        least = age if self._least_age is None else self._least_age
        self._least_age = min(age, least + (age - least) * dt / (dt + _PROMPT_MEMORY))
        self.lateness = age - self._least_age
        self._usual_lateness += share * (self.lateness - self._usual_lateness)


def _tilt(vector: Vector) -> complex:
    x, y, z = vector
    return complex(x, y) / (x * x + y * y + z * z) ** 0.5
