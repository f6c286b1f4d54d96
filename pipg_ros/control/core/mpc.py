"""The problem that the controller solves every cycle: reach a given state at a given time.

    minimise    1/2 sum |a_k|^2           over a fixed number of equal steps
    subject to  double-integrator dynamics from the start to the end state,
                positions in the approach cone, speeds in a ball, thrusts in the thrust set.

Everything is per unit mass and relative to the pad. The variables are p / dt^2, v / dt and the
net acceleration a, so the matrices hold for any step length dt and the solver is set up once.

The limits tighten along the horizon. What one plan leaves unused at its fourth step is there for
the next plan's first, which is what keeps the problem feasible when the vehicle strays.
"""

from typing import Any

import cython
import numpy as np
import scipy.sparse
from cython import Py_ssize_t as Count
from cython import declare, double, p_double
from cython.cimports.libc.math import INFINITY, M_PI
from cython.cimports.records import Airframe, Transfer, Vector

from pipg_ros.control.core.vectors import DEGREE, add, blend, norm, scaled
from pipg_ros.guidance.landing import APPROACH_HALF_ANGLE
from pipg_ros.guidance.point_mass import transfer_rows
from pipg_ros.solver import Ball, ConeBall, Problem, Settings, Solver, ThrustSet, Zero
from pipg_ros.solver.solver import port_of

_STEPS = declare(Count, 16)
STEPS = _STEPS  # for Python

_RAMP = declare(double, 4.0)  # steps, over which the reserves come in and the present drag fades
_CONE = declare(double, APPROACH_HALF_ANGLE)
_CONE_RESERVE = declare(double, 2.0 * DEGREE)
# Of the reserve on thrust: speed costs the most time and is the least at risk.
_SPEED_SHARE = declare(double, 0.25)
_TOLERANCE = 2e-3  # m/s^2
_SCALE = (10.0, 2.5, 1.0)  # typical sizes of p / dt^2, v / dt and a


@cython.cfunc
def _address(array: Any) -> p_double:
    return cython.cast(p_double, cython.cast(cython.size_t, array.ctypes.data))


@cython.cfunc
def _put(out: p_double, vector: Vector) -> cython.void:
    out[0], out[1], out[2] = vector


@cython.cfunc
def _put_set(
    batch: p_double, count: Count, k: Count, angle: float, radius: float, floor: float, at: Vector
) -> cython.void:
    """Write one of `count` round sets, as the solver packs them."""
    batch[k], batch[count + k], batch[2 * count + k] = angle, radius, floor
    _put(batch + 3 * (count + k), at)


@cython.final
@cython.cclass
class Mpc:
    """Solves one transfer after another, each warm-started from the last."""

    # Its `solve` is the solver's whole part in a cycle.
    port = declare(object, visibility="readonly")
    _data: p_double
    _answer: p_double
    _vehicle: Airframe
    _reserve: float

    def __init__(self, vehicle: Airframe, reserve: float, tolerance: float = _TOLERANCE) -> None:
        blank = np.zeros(6 * _STEPS + 6 * (3 * _STEPS - 2))
        self.port = port_of(mpc_solver(_problem(blank), tolerance))
        self._data, self._answer = _address(self.port.data), _address(self.port.answer)
        self.configure(vehicle, reserve)

    @cython.cfunc
    def configure(self, vehicle: Airframe, reserve: float) -> cython.void:
        """Take new limits, and the share of each that the far end of a plan leaves unused."""
        self._vehicle, self._reserve = vehicle, reserve

    @cython.ccall
    def pose(self, transfer: Transfer) -> cython.bint:
        """Hand a transfer to the solver. False if its numbers make no problem."""
        start, vehicle, inner = transfer.start, self._vehicle, _STEPS - 1
        rate = _STEPS / transfer.duration
        square = rate * rate
        g = self._data
        stride = scaled(start.velocity, rate)
        _put(g, add(stride, start.position, square))
        _put(g + 3, stride)
        _put(g + 6 * inner, scaled(transfer.end_position, -square))
        _put(g + 6 * inner + 3, scaled(transfer.end_velocity, -rate))

        floor, ceiling = vehicle.min_thrust / vehicle.mass, vehicle.max_thrust / vehicle.mass
        level = min(max(start.end_hover[2], floor), ceiling)
        speed, still = rate * vehicle.max_speed, scaled(start.pad_velocity, -rate)
        # The speed limit implies this ball. With every set bounded, certificates are exact.
        reach = square * (norm(start.position) + abs(transfer.tip_height) + transfer.tip_rise)
        reach += _STEPS * (speed + norm(stride) + norm(still))
        cones = g + 6 * _STEPS
        speeds, thrusts = cones + 6 * inner, cones + 12 * inner
        k: Count
        for k in range(_STEPS):
            ramp = min(k / _RAMP, 1.0)
            reserve = ramp * self._reserve
            tilt = DEGREE * vehicle.max_tilt_deg * (1.0 - reserve)
            most, least = ceiling - reserve * (ceiling - level), floor + reserve * (level - floor)
            falling = scaled(blend(start.hover, start.end_hover, ramp), -1.0)
            _put_set(thrusts, _STEPS, k, tilt, most, least, falling)
            if k > 0:
                tip: Vector = 0.0, 0.0, square * (transfer.tip_height + ramp * transfer.tip_rise)
                _put_set(cones, inner, k - 1, _CONE - ramp * _CONE_RESERVE, reach, 0.0, tip)
                fastest = speed * (1.0 - _SPEED_SHARE * (self._reserve + reserve) / 2)
                _put_set(speeds, inner, k - 1, M_PI, fastest, -INFINITY, still)
        return self.port.load()

    def problem(self) -> Problem:
        """What was last posed."""
        return _problem(self.port.data.copy())

    @cython.cfunc
    def iterations(self) -> Count:
        """Of the last solve."""
        return cython.cast(Count, self._answer[0])

    @cython.cfunc
    def solve_time(self) -> float:
        """Of the last solve."""
        return self._answer[1]

    @cython.cfunc
    def objective(self) -> float:
        """Of the last solution."""
        return self._answer[2]

    @cython.ccall
    def acceleration(self, share: float) -> Vector:
        """The last solution's net acceleration, a share of the way through it."""
        step = cython.cast(Count, min(share * _STEPS, _STEPS - 1.0)) if share > 0.0 else 0
        a = self._answer + 3 + 6 * (_STEPS - 1) + 3 * step
        return a[0], a[1], a[2]

    def positions(self, transfer: Transfer) -> np.ndarray:
        """The last solution's, from the start of its transfer to the end: (STEPS + 1, 3)."""
        between = self.port.answer[3 : 3 * _STEPS].reshape(-1, 3)
        step = transfer.duration / _STEPS
        return np.vstack([transfer.start.position, between * step**2, transfer.end_position])


def mpc_solver(problem: Problem, tolerance: float) -> Solver:
    """A solver for one of the MPC's problems."""
    scale = np.repeat(_SCALE, [part.dimension for part in problem.domain])
    return Solver(problem, Settings(tolerance=tolerance, precondition=True), scale)


def _problem(data: Any) -> Problem:
    inner = _STEPS - 1
    g, cones, speeds, thrusts = np.split(data, 6 * _STEPS + 6 * inner * np.arange(3))
    cone_angle, reach, _, tips = _unpacked(cones)
    _, fastest, _, still = _unpacked(speeds)
    tilt, most, least, falling = _unpacked(thrusts)
    P = scipy.sparse.diags(np.repeat([0.0, 1.0], [6 * inner, 3 * _STEPS]))
    domain = [
        ConeBall(cone_angle, reach, tips, inner),
        Ball(fastest, still, inner),
        ThrustSet(tilt, most, least, falling, _STEPS),
    ]
    return Problem(P, np.zeros(P.shape[0]), transfer_rows(_STEPS), g, [Zero(len(g))], domain)


def _unpacked(batch: Any) -> tuple:
    shapes, centres = np.split(batch, 2)
    return (*shapes.reshape(3, -1), centres.reshape(-1, 3))
