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
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Ball, ConeBall, Problem, Result, Settings, Solver, ThrustSet, Zero

Vector = tuple[float, float, float]

STEPS = 16

_RAMP_STEPS = 4  # over which the reserves come in, and the present drag fades out
_CONE_RESERVE = math.radians(2.0)
_SPEED_SHARE = 0.25  # of the reserve on thrust: speed costs the most time and is the least at risk
_TOLERANCE = 2e-3  # m/s^2
_SCALE = (20.0, 4.0, 1.0)  # typical sizes of p / dt^2, v / dt and a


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
        self._ramp = np.minimum(np.arange(STEPS) / _RAMP_STEPS, 1.0)
        self._state_ramp = self._ramp[1:]
        self.configure(vehicle, reserve)
        rest, hover = (0.0, 0.0, 0.0), (0.0, 0.0, vehicle.gravity)
        g, domain = self._pose(Transfer(rest, rest, rest, rest, 1.0, hover, hover, rest, -1.0, 0.0))
        sizes = 3 * np.array([STEPS - 1, STEPS - 1, STEPS])
        P = scipy.sparse.diags(np.repeat([0.0, 0.0, 1.0], sizes))
        self.solver = Solver(
            Problem(P, np.zeros(sizes.sum()), _dynamics(), g, [Zero(g.size)], domain),
            Settings(tolerance=tolerance, precondition=True),
            scale=np.repeat(_SCALE, sizes),
        )

    def configure(self, vehicle: Vehicle, reserve: float) -> None:
        """Take new limits, and the share of each that the far end of a plan leaves unused."""
        self._floor = vehicle.min_thrust / vehicle.mass
        self._ceiling = vehicle.max_thrust / vehicle.mass
        self._max_speed = vehicle.max_speed
        self._reserve = reserve * self._ramp
        self._tilt = vehicle.max_tilt * (1.0 - self._reserve)
        self._speed = vehicle.max_speed * (
            1.0 - _SPEED_SHARE * reserve * (1 + self._state_ramp) / 2
        )
        self._cone = APPROACH_HALF_ANGLE - _CONE_RESERVE * self._state_ramp

    def solve(self, transfer: Transfer, max_iterations: int) -> Result:
        """Solve within a budget."""
        g, domain = self._pose(transfer)
        self.solver.update(g=g, domain=domain)
        return self.solver.solve(max_iterations=max_iterations)

    def _pose(self, transfer: Transfer) -> tuple[np.ndarray, list]:
        rate = STEPS / transfer.duration
        start = np.multiply(transfer.position, rate**2)
        start_velocity = np.multiply(transfer.velocity, rate)
        g = np.zeros(6 * STEPS)
        g[:3], g[3:6] = start + start_velocity, start_velocity
        g[-6:-3] = np.multiply(transfer.end_position, -(rate**2))
        g[-3:] = np.multiply(transfer.end_velocity, -rate)
        tips = np.zeros((STEPS - 1, 3))
        tips[:, 2] = (transfer.tip_height + transfer.tip_rise * self._state_ramp) * rate**2
        speed = (
            self._max_speed + math.hypot(*transfer.velocity) + math.hypot(*transfer.pad_velocity)
        )
        reach = (
            math.hypot(*transfer.position) + abs(transfer.tip_height) + speed * transfer.duration
        )
        hover = np.outer(1 - self._ramp, transfer.hover) + np.outer(self._ramp, transfer.end_hover)
        level = min(max(transfer.end_hover[2], self._floor), self._ceiling)
        return g, [
            ConeBall(self._cone, reach * rate**2, center=tips, count=STEPS - 1),
            Ball(
                self._speed * rate,
                center=np.multiply(transfer.pad_velocity, -rate),
                count=STEPS - 1,
            ),
            ThrustSet(
                self._tilt,
                self._ceiling - self._reserve * (self._ceiling - level),
                self._floor + self._reserve * (level - self._floor),
                center=-hover,
                count=STEPS,
            ),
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


def _dynamics() -> scipy.sparse.spmatrix:
    """Rows p' - p - v - a/2 and v' - v - a of each step; the two fixed states are in g."""
    arrives, leaves = np.eye(STEPS, STEPS - 1), np.eye(STEPS, STEPS - 1, k=-1)
    one_axis = np.zeros((2 * STEPS, 3 * STEPS - 2))
    one_axis[0::2] = np.hstack([arrives - leaves, -leaves, -np.eye(STEPS) / 2])
    one_axis[1::2] = np.hstack([0 * leaves, arrives - leaves, -np.eye(STEPS)])
    return scipy.sparse.kron(one_axis, np.eye(3), format="csr")
