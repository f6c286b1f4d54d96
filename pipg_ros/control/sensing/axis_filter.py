"""The Kalman filter's arithmetic for one axis. Cython compiles it; `kalman.py` tunes it."""

import cython
from cython import declare, double

# The state is (position, velocity, push, drag, bias).
_SIZE = declare(cython.int, 5)


@cython.final
@cython.cclass
class AxisFilter:
    """A mean and a covariance, both zero at first."""

    _mean = declare(double[5])
    _covariance = declare(double[5][5])

    def mean(self) -> list[float]:
        """A copy."""
        return self._mean

    def variance(self, state: cython.int) -> float:
        """Of one state."""
        return self._covariance[state][state]

    def move(self, state: cython.int, value: float) -> None:
        """Set one state's mean."""
        self._mean[state] = value

    def doubt(self, state: cython.int, variance: float) -> None:
        """Add to one state's variance."""
        self._covariance[state][state] += variance

    def restart(self, state: cython.int, value: float, variance: float) -> None:
        """Make one state independent of the others."""
        for other in range(_SIZE):
            self._covariance[state][other] = self._covariance[other][state] = 0.0
        self._mean[state], self._covariance[state][state] = value, variance

    def predict(self, dt: float, impulse: float, forces: cython.bint, noise: tuple) -> None:
        """Advance by dt, at a steady velocity unless ``forces`` act. ``noise`` is per second."""
        x: cython.p_double = self._mean
        span = dt if forces else 0.0
        by_velocity, by_drag = 1.0 - span * x[3], -span * x[1]
        change = impulse + span * (x[2] - x[3] * x[1])
        x[0] += dt * (x[1] + change / 2)
        x[1] += change
        for _ in range(2):  # F P Fᵀ, as twice (P Fᵀ)ᵀ
            for i in range(_SIZE):
                row: cython.p_double = self._covariance[i]
                row[0] += dt * row[1]
                row[1] = by_velocity * row[1] + span * row[2] + by_drag * row[3]
            for i in range(_SIZE):
                for j in range(i):
                    above: float = self._covariance[j][i]
                    self._covariance[j][i], self._covariance[i][j] = self._covariance[i][j], above
        for i in range(_SIZE):
            self._covariance[i][i] += dt * cython.cast(double, noise[i])

    def correct(self, states: tuple, measured: float, variance: float) -> None:
        """Take a measurement of the sum of some states."""
        column = declare(double[5], [0.0, 0.0, 0.0, 0.0, 0.0])
        state: cython.int
        for state in states:
            measured -= self._mean[state]
            for i in range(_SIZE):
                column[i] += self._covariance[i][state]
        for state in states:
            variance += column[state]
        for i in range(_SIZE):
            self._mean[i] += column[i] * measured / variance
            for j in range(_SIZE):
                self._covariance[i][j] -= column[i] * column[j] / variance
