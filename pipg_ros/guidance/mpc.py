"""The problem that the controller solves every cycle: reach a given state at a given time.

    minimise    1/2 sum |a_k|^2           over a fixed number of equal steps
    subject to  double-integrator dynamics from the start to the end state,
                positions in the approach cone, speeds in a ball, thrusts in the thrust set.

Everything is per unit mass and relative to the pad. The variables are p / dt^2, v / dt and the
net acceleration a, so the matrices hold for any step length dt and the solver is set up once.

The limits tighten along the horizon. What one plan leaves unused at its fourth step is there for
the next plan's first, which is what keeps the problem feasible when the vehicle strays.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse

from pipg_ros.guidance.landing import APPROACH_HALF_ANGLE
from pipg_ros.guidance.point_mass import transfer_rows
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import (
    Ball,
    ConeBall,
    ConvexSet,
    Problem,
    Result,
    Settings,
    Solver,
    ThrustSet,
    Zero,
)

Vector = tuple[float, float, float]

STEPS = 16

# Over four steps the reserves come in, and the present drag fades out.
_RAMP = np.minimum(np.arange(STEPS) / 4, 1.0)
_BLEND = np.array([1.0 - _RAMP, _RAMP])
_BLEND_DOWN = _BLEND.T.copy()
_CONE = APPROACH_HALF_ANGLE - math.radians(2.0) * _RAMP[1:]
_SPEED_SHARE = 0.25  # of the reserve on thrust: speed costs the most time and is the least at risk
_TOLERANCE = 2e-3  # m/s^2
_SCALE = (10.0, 2.5, 1.0)  # typical sizes of p / dt^2, v / dt and a


class Transfer(NamedTuple):
    """One instance of the problem."""

    position: Vector
    velocity: Vector
    end_position: Vector
    end_velocity: Vector
    duration: float
    hover: Vector
    """The thrust per unit mass that would keep the present velocity."""
    end_hover: Vector
    """The same at the end's velocity, where the drag differs."""
    pad_velocity: Vector
    """The speed limit is on the velocity in the world."""
    tip_height: float
    """Of the approach cone, at the first step."""
    tip_rise: float
    """How much higher the tip is once the reserves are in."""


class Mpc:
    """Solves one transfer after another, each warm-started from the last."""

    def __init__(self, vehicle: Vehicle, reserve: float, tolerance: float = _TOLERANCE) -> None:
        self._g = np.zeros(6 * STEPS)
        # What changes along the horizon: its values now and with the reserves in, then by step.
        self._ends = ends = np.zeros(18)
        self._centre_ends, self._size_ends = ends[:12].reshape(2, 2, 3), ends[12:].reshape(3, 2)
        self._centres, self._sizes = np.zeros((2, STEPS, 3)), np.zeros((3, STEPS))
        self._by_step = self._centres[0, 1:], self._centres[1], self._sizes[0, 1:], *self._sizes[1:]
        self.configure(vehicle, reserve)
        rest, hover = (0.0, 0.0, 0.0), (0.0, 0.0, vehicle.gravity)
        g, domain = self._pose(Transfer(rest, rest, rest, rest, 1.0, hover, hover, rest, -1.0, 0.0))
        sizes = 3 * np.array([STEPS - 1, STEPS - 1, STEPS])
        P = scipy.sparse.diags(np.repeat([0.0, 0.0, 1.0], sizes))
        self.solver = Solver(
            Problem(
                P, np.zeros(sizes.sum()), transfer_rows(STEPS), g.copy(), [Zero(g.size)], domain
            ),
            Settings(tolerance=tolerance, precondition=True),
            scale=np.repeat(_SCALE, sizes),
        )

    def configure(self, vehicle: Vehicle, reserve: float) -> None:
        """Take new limits, and the share of each that the far end of a plan leaves unused."""
        self._floor = vehicle.min_thrust / vehicle.mass
        self._ceiling = vehicle.max_thrust / vehicle.mass
        self._max_speed = vehicle.max_speed
        self._reserve = reserve
        self._tilt = vehicle.max_tilt * (1.0 - reserve * _RAMP)

    def solve(self, transfer: Transfer, max_iterations: int) -> Result:
        """Solve within a budget."""
        g, domain = self._pose(transfer)
        self.solver.update(g=g, domain=domain)
        return self.solver.solve(max_iterations=max_iterations)

    def _pose(self, transfer: Transfer) -> tuple[np.ndarray, list[ConvexSet]]:
        """This runs every cycle, so it works in scalars and fills its arrays by two products."""
        (x, y, z), (vx, vy, vz), end, end_velocity, duration, hover, end_hover, pad, tip, rise = (
            transfer
        )
        rate = STEPS / duration
        square = rate * rate
        g = self._g
        vx, vy, vz = rate * vx, rate * vy, rate * vz
        g[:6] = square * x + vx, square * y + vy, square * z + vz, vx, vy, vz
        g[-6:] = (
            *(-square * end[0], -square * end[1], -square * end[2]),
            *(-rate * end_velocity[0], -rate * end_velocity[1], -rate * end_velocity[2]),
        )
        floor, ceiling, reserve = self._floor, self._ceiling, self._reserve
        level = (
            floor if end_hover[2] < floor else ceiling if end_hover[2] > ceiling else end_hover[2]
        )
        speed = rate * self._max_speed
        self._ends[:] = (
            *(0.0, 0.0, square * tip, 0.0, 0.0, square * (tip + rise)),
            *(-hover[0], -hover[1], -hover[2], -end_hover[0], -end_hover[1], -end_hover[2]),
            *(speed * (1.0 - _SPEED_SHARE * reserve / 2), speed * (1.0 - _SPEED_SHARE * reserve)),
            *(ceiling, ceiling - reserve * (ceiling - level)),
            *(floor, floor + reserve * (level - floor)),
        )
        np.matmul(_BLEND_DOWN, self._centre_ends, self._centres)
        self._size_ends.dot(_BLEND, self._sizes)
        tips, hovers, speeds, ceilings, floors = self._by_step
        # The speed limit implies this ball. With every set bounded, certificates are exact.
        top_speed = speed + math.hypot(vx, vy, vz) + rate * math.hypot(*pad)
        reach = square * (math.hypot(x, y, z) + abs(tip) + rise) + STEPS * top_speed
        return g, [
            ConeBall(_CONE, reach, tips, STEPS - 1),
            Ball(speeds, (-rate * pad[0], -rate * pad[1], -rate * pad[2]), STEPS - 1),
            ThrustSet(self._tilt, ceilings, floors, hovers, STEPS),
        ]


def planned_acceleration(result: Result, step: int) -> Vector:
    """A solution's net acceleration during one step."""
    first = 6 * (STEPS - 1) + 3 * step
    x, y, z = result.z[first : first + 3].tolist()
    return x, y, z


def planned_positions(result: Result, transfer: Transfer) -> np.ndarray:
    """A solution's positions from the start to the end, (STEPS + 1, 3)."""
    between = result.z[: 3 * (STEPS - 1)].reshape(-1, 3) * (transfer.duration / STEPS) ** 2
    return np.vstack([transfer.position, between, transfer.end_position])
