"""The fewest steps of a landing, by bisection on verdicts. Cython compiles this module."""

from collections.abc import Callable
from typing import Any

import cython
from cython import Py_ssize_t as Count
from cython import declare, double
from cython.cimports.libc.math import rint, sqrt

from pipg_ros.solver import Status

_STEP = declare(double, 0.2)  # s
_MAX_STEPS = declare(Count, 1000)
STEP, MAX_STEPS = _STEP, _MAX_STEPS  # for Python
# Looking a member up on an Enum is slow.
_SOLVED = declare(object, Status.SOLVED)
_INFEASIBLE = declare(object, Status.PRIMAL_INFEASIBLE)


@cython.ccall
def fewest_steps(probe: Callable[[int], Status], guess: Count) -> tuple:
    """Stride out from `guess` until the minimum is bracketed, then bisect: (status, steps).

    A landing can be padded with hovering, so feasibility is monotone in the horizon. The search
    passes over an undecided probe, and is undecided if it ends on one.
    """
    failed: Count = 0
    landed: Count = _MAX_STEPS + 1
    stride: Count = 1
    steps, proved = guess, True
    while landed - failed > 1:
        status = probe(steps)
        if status is _SOLVED:
            landed, steps = steps, steps - stride
        else:
            failed, steps, proved = steps, steps + stride, status is _INFEASIBLE
        stride *= 2
        if not failed < steps < landed:
            steps = _MAX_STEPS if landed > _MAX_STEPS else (failed + landed) // 2
    if landed > _MAX_STEPS:
        return _INFEASIBLE if proved else Status.UNDECIDED, _MAX_STEPS
    return _SOLVED if proved else Status.UNDECIDED, landed


@cython.final
@cython.cclass
class Guess:
    """Where the search starts: the time to speed up, cruise and brake along a straight line."""

    _push: float
    _brake: float
    _max_speed: float

    def __init__(self, vehicle: Any) -> None:
        self._push = vehicle.gravity - vehicle.min_thrust / vehicle.mass
        self._brake = vehicle.max_thrust / vehicle.mass - vehicle.gravity
        self._max_speed = vehicle.max_speed

    @cython.ccall
    def steps(self, x: float, y: float, z: float, vx: float, vy: float, vz: float) -> Count:
        distance = sqrt(x * x + y * y + z * z)
        closing = -(x * vx + y * vy + z * vz) / distance if distance else 0.0
        # The distance from rest to rest of the same motion.
        length = distance + closing * closing / (2 * self._push)
        both = 1 / self._push + 1 / self._brake
        peak = min(sqrt(2 * length / both), self._max_speed)
        time = length / peak + peak * both / 2 - closing / self._push if peak else 0.0
        if not abs(time) < _MAX_STEPS * _STEP:
            return _MAX_STEPS
        # A slant lets the vehicle push harder than that, which typically saves a step.
        return cython.cast(Count, max(rint(time / _STEP) - 1, 1))


def search(guess: Guess, horizons: Any, state: list, limit: Any) -> tuple:
    """(status, steps, iterations, seconds, the `Parametric` that holds the answer).

    Each horizon has a solver of its own, and so keeps its answer until the search ends.
    """
    probed: dict = {}
    iterations: Count = 0
    seconds: float = 0.0

    def probe(steps: Any) -> Any:
        nonlocal iterations, seconds
        probed[steps] = posed = horizons[steps][1]
        status, more_iterations, more_seconds = posed.solve(state, limit)
        iterations += more_iterations
        seconds += more_seconds
        return status

    x, y, z, vx, vy, vz = state
    status, steps = fewest_steps(probe, guess.steps(x, y, z, vx, vy, vz))
    return status, steps, iterations, seconds, probed[steps]
