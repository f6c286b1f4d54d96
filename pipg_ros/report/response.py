"""How a logged vehicle answered its setpoints: the delay, the lag and the scale of its thrust.

The setpoints were fed back from the very noise and gusts that are in the velocity, which biases a
plain fit. So the fit minimises the error of a one-step prediction, and learns the noise with it.
"""

import math
from typing import NamedTuple

import numpy as np

from pipg_ros.control import Phase
from pipg_ros.report.timeline import Timeline
from pipg_ros.solver.arrays import Array

_SHORTEST = 2.0  # s of free flight
_FEWEST = 30  # cycles
_GROUND = 0.3  # m above the log's lowest point, within which the ground may have had a say
_DOUBT = 0.04  # s; the greatest standard error of delay + lag that is worth printing
_SLOWEST = 0.5  # s of delay, or of lag: the most that command_delay may be
_PLAUSIBLE_GAINS = 0.3, 3.0


class Response(NamedTuple):
    """What a log shows. The times are NaN if it has too little sideways motion to tell."""

    delay: float
    """From a state's stamp to the first effect of its setpoint."""
    lag: float
    """The time constant with which the sideways thrust then follows."""
    doubt: float
    """The standard error of their sum, which is far surer than its split."""
    thrust_scale: float
    """The acceleration that a setpoint gave, over what ``vehicle.mass`` promised."""


def identify(timeline: Timeline) -> Response | None:
    """Fit the longest stretch of free flight. None if it is too short, or ignores the setpoints."""
    rows = _free_flight(timeline)
    times = timeline.times[rows]
    if len(times) < _FEWEST or times[-1] - times[0] < _SHORTEST:
        return None
    with np.errstate(all="ignore"):
        pushes = timeline.thrusts[rows] / timeline.vehicle("mass")[rows, None]
    if not np.all(np.abs(pushes) < 1e4):
        return None
    velocities, gravity = timeline.velocities[rows], timeline.vehicle("gravity")[rows][0]
    scale, size_delay = _vertical(times, velocities[:, 2], pushes[:, 2], gravity)
    if not _PLAUSIBLE_GAINS[0] < scale < _PLAUSIBLE_GAINS[1]:
        return None
    return Response(*_delay_and_lag(times, velocities[:, :2], pushes, size_delay), scale)


def _free_flight(timeline: Timeline) -> slice:
    heights = timeline.positions[:, 2] - timeline.goals[:, 2]
    usable = np.isfinite(np.c_[heights, timeline.velocities, timeline.thrusts]).all(axis=1)
    if usable.any() and any(cycle.phase is not Phase.HOLDING for cycle in timeline.cycles):
        usable &= heights > heights[usable].min() + _GROUND
    usable[1:] &= np.diff(timeline.times) > 0.0
    edges = np.flatnonzero(np.diff(np.r_[False, usable, False])).reshape(-1, 2)
    return slice(*max(edges.tolist(), key=lambda edge: edge[1] - edge[0], default=(0, 0)))


def _integral(times: Array, held: Array) -> Array:
    """Of a value that holds from each time to the next."""
    return np.r_[0.0, np.cumsum(held[:-1] * np.diff(times))]


def _vertical(times: Array, climb: Array, push: Array, gravity: float) -> tuple[float, float]:
    """The thrust's scale and its size's delay, from the momentum gained in each half second."""
    marks = np.arange(times[0] + _SLOWEST, times[-1], 0.25)

    def changes(values: Array, delay: float = 0.0) -> Array:
        sampled = np.interp(marks - delay, times, values)
        return sampled[2:] - sampled[:-2]

    # A steady sink cannot tell drag from thrust. The last row then leans towards a usual drag.
    lean, usual = 0.1, 0.3
    gained = np.r_[changes(climb + gravity * times), lean * usual]
    impulse, travelled = _integral(times, push), changes(_integral(times, climb))
    fits = []
    for delay in np.arange(0.0, _SLOWEST, 0.01).tolist():
        terms = np.r_[np.c_[changes(impulse, delay), -travelled], [[0.0, lean]]]
        factors = np.linalg.lstsq(terms, gained, rcond=None)[0]
        fits.append((float(np.linalg.norm(terms @ factors - gained)), float(factors[0]), delay))
    return min(fits)[1:]


def _delay_and_lag(
    times: Array, velocities: Array, pushes: Array, size_delay: float
) -> tuple[float, float, float]:
    from scipy.optimize import least_squares
    from scipy.signal import lfilter

    period = max(float(np.median(np.diff(times))), 0.005)
    grid = np.arange(times[0], times[-1], period)
    measured = np.array([np.interp(grid, times, axis) for axis in velocities.T])

    def means(held: Array, delay: float) -> Array:
        """Over each period of the grid."""
        return np.diff(np.interp(grid - delay, times, _integral(times, held))) / period

    # A multirotor's tilt lags while the size of its thrust does not. On a point mass all lags.
    size = np.maximum(np.linalg.norm(pushes, axis=1), 1e-3)
    models = (pushes[:, :2].T / size, means(size, size_delay)), (pushes[:, :2].T, 1.0)
    # Unknown on each axis: the noise of the first velocity, a steady push, the first lean.
    unknown = np.c_[np.eye(len(grid) - 1, 1), np.ones(len(grid) - 1)].T

    def surprises(guess: Array, asked: Array, factor: Array | float) -> Array:
        delay, lag, gain, drag, quick, slow = guess
        delayed = np.array([means(axis, delay) for axis in asked])
        half = 2.0 * lag / period
        lagged = lfilter([1.0, 1.0], [1.0 + half, 1.0 - half], delayed)
        errors = np.diff(measured) + period * (drag * measured[:, :-1] - gain * factor * lagged)
        lean = np.exp(-(grid[1:] - grid[0]) / (lag + 0.05))
        # A filter's innovations, for white noise on the velocity and a push that drifts.
        poles = np.poly(np.exp(-period * np.array([quick, slow])))
        white = lfilter([1.0, -1.0], poles, np.r_[errors, unknown, [lean]]).T
        own, explained = white[:, :2], white[:, 2:]
        return (own - explained @ np.linalg.lstsq(explained, own, rcond=None)[0]).ravel()

    low = [0.0, 1e-3, 0.0, 0.0, 0.5, 0.05]
    high = [_SLOWEST, _SLOWEST, 2 * _PLAUSIBLE_GAINS[1], 3.0, 300.0, 300.0]
    fits = (
        least_squares(surprises, first, bounds=(low, high), x_scale="jac", args=model)
        for first in ([0.03, 0.1, 1.0, 0.3, 8.0, 1.0], [0.25, 0.03, 1.0, 0.3, 8.0, 1.0])
        for model in models
    )
    fit = min(fits, key=lambda fit: fit.cost)
    delay, lag, gain = fit.x[:3].tolist()
    ridge = 1e-12 * np.eye(len(low))  # makes what the log does not excite doubtful, not singular
    covariance = np.linalg.inv(fit.jac.T @ fit.jac + ridge) * (np.mean(fit.fun**2) + 1e-8)
    doubt = math.sqrt(abs(covariance[:2, :2].sum()))
    sure = doubt < _DOUBT and max(delay, lag) < 0.99 * _SLOWEST
    if sure and _PLAUSIBLE_GAINS[0] < gain < _PLAUSIBLE_GAINS[1]:
        return delay, lag, doubt
    return math.nan, math.nan, math.nan
