"""The fewest steps of a landing, by bisection on verdicts. Cython compiles this module."""

from typing import Any

import cython
import numpy as np
from cython import Py_ssize_t as Count
from cython import declare, double
from cython.cimports.libc.math import rint, sqrt

from pipg_ros.solver import Status
from pipg_ros.solver.arrays import as_vector

_STEP = declare(double, 0.2)  # s
_MAX_STEPS = declare(Count, 1000)
STEP, MAX_STEPS = _STEP, _MAX_STEPS  # for Python
_FARTHEST = declare(double, 1e100)  # Beyond this, squares overflow.
_ARRAY = declare(object, np.ndarray)
# Looking a member up on an Enum is slow.
_SOLVED = declare(object, Status.SOLVED)
_INFEASIBLE = declare(object, Status.PRIMAL_INFEASIBLE)


@cython.final
@cython.cclass
class Bisection:
    """Strides out from a guess until the minimum is bracketed, then bisects.

    A landing can be padded with hovering, so feasibility is monotone in the horizon. The search
    passes over an undecided probe, and is undecided if it ends on one.
    """

    # The horizon to probe. Once there is a status, the horizon that it speaks of.
    steps = declare(Count, visibility="readonly")
    status = declare(object, visibility="readonly")
    _failed: Count
    _landed: Count
    _stride: Count
    _proved: cython.bint

    def __init__(self, guess: Count) -> None:
        self.steps, self._landed, self._stride, self._proved = guess, _MAX_STEPS + 1, 1, True

    @cython.ccall
    def note(self, verdict: Status) -> cython.void:
        """Take the verdict on `steps`, and move on."""
        if verdict is _SOLVED:
            self._landed = self.steps
            self.steps -= self._stride
        else:
            self._failed, self._proved = self.steps, verdict is _INFEASIBLE
            self.steps += self._stride
        self._stride *= 2
        lands: cython.bint = self._landed <= _MAX_STEPS
        if self._landed - self._failed == 1:
            self.steps = min(self._landed, _MAX_STEPS)
            self.status = (_SOLVED if lands else _INFEASIBLE) if self._proved else Status.UNDECIDED
        elif not self._failed < self.steps < self._landed:
            self.steps = (self._failed + self._landed) // 2 if lands else _MAX_STEPS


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


@cython.ccall
def as_state(start: Any) -> list:
    """A position and a velocity as six floats. NumPy's own checks cost a tenth of a search."""
    state: Any = start.tolist() if type(start) is _ARRAY else None
    if not _is_state(state):
        state = as_vector("start", start, 6).tolist()
        if not _is_state(state):
            raise ValueError(f"start is {state}; its numbers must be under {_FARTHEST:g}")
    return state


@cython.cfunc
def _is_state(values: Any) -> cython.bint:
    if type(values) is not list or len(values) != 6:
        return False
    for value in values:
        if type(value) is not float or not abs(cython.cast(double, value)) < _FARTHEST:
            return False
    return True


def search(guess: Guess, ready: dict, set_up: Any, start: Any, limit: Any) -> tuple:
    """(status, steps, iterations, seconds, the `Parametric` that holds the answer).

    A horizon's `Parametric` is in `ready`, or comes from `set_up`. Each has a solver of its own,
    and so keeps its answer until the search ends.
    """
    state = as_state(start)
    x, y, z, vx, vy, vz = state
    bisection = Bisection(guess.steps(x, y, z, vx, vy, vz))
    iterations: Count = 0
    seconds: float = 0.0
    landing = posed = None
    while bisection.status is None:
        posed = ready.get(bisection.steps) or set_up(bisection.steps)
        verdict, more_iterations, more_seconds = posed.solve(state, limit)
        iterations += cython.cast(Count, more_iterations)
        seconds += cython.cast(double, more_seconds)
        bisection.note(verdict)
        if verdict is _SOLVED:
            landing = posed
    return bisection.status, bisection.steps, iterations, seconds, landing or posed
