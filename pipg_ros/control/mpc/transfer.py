"""The problem that the controller solves every cycle: reach a given state at a given time.

    minimise    1/2 sum |a_k|^2           over a fixed number of equal steps
    subject to  double-integrator dynamics from the start to the end state,
                positions in the approach cone, velocities in a ball above a floor,
                thrusts in the thrust set.

Everything is per unit mass and relative to the pad. The variables are p / dt^2, v / dt and the
net acceleration a, so the matrices hold for any step length dt and the solver is set up once.

The limits tighten along the horizon. What one plan leaves unused at its fourth step is there for
the next plan's first, which is what keeps the problem feasible when the vehicle strays.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse

from pipg_ros.control.messages import Vector
from pipg_ros.control.mpc.ramp import Ramp
from pipg_ros.control.vectors import add, norm, scaled
from pipg_ros.guidance.point_mass import transfer_rows
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import ConeBall, Problem, Settings, Solver, ThrustSet, Zero
from pipg_ros.solver.arrays import Array
from pipg_ros.solver.port import Port, RoundSets
from pipg_ros.solver.round_sets import FlooredBall

STEPS = 16

_INNER = STEPS - 1  # states between the two that are given
# How far, at each step, the reserves have come in and the present drag has faded.
_RAMP = np.minimum(np.arange(STEPS) / 4.0, 1.0)
_CONE_RESERVE = math.radians(2.0)
# Of the reserve on thrust: speed costs the most time and is the least at risk.
_SPEED_SHARE = 0.25
_TOLERANCE = 2e-3  # m/s^2
_SCALE = (10.0, 2.5, 1.0)  # typical sizes of p / dt^2, v / dt and a
_LARGEST = 1e100  # Beyond this, products overflow.


class Relative(NamedTuple):
    """The vehicle as seen from the pad, when the next command arrives."""

    position: Vector
    velocity: Vector
    hover: Vector
    """The thrust per unit mass that would keep the present velocity."""
    end_hover: Vector
    """The same at the pad's velocity, where the drag differs."""
    pad_velocity: Vector
    """The speed limit is on the velocity in the world."""
    strength: float = 1.0
    """The share of a commanded lift that the motors give."""


class Transfer(NamedTuple):
    """One instance of the problem."""

    start: Relative
    end_position: Vector
    end_velocity: Vector
    duration: float
    tip_height: float
    """Of the approach cone, at the first step."""
    tip_rise: float
    """How much higher the tip is once the reserves are in."""


class _Ramps:
    """One kind of set along the plan. The states' sets begin a step after the thrusts'."""

    def __init__(self, sets: RoundSets) -> None:
        shares = _RAMP[-len(sets.radius) :]
        self.half_angle, self.radius, self.floor, *self._center = (
            Ramp(values, shares) for values in (*sets[:3], *sets.center.T)
        )

    def center(self, near: Vector, far: Vector, times: float) -> None:
        for axis, ramp in enumerate(self._center):
            ramp.fill(times * near[axis], times * far[axis])


class Mpc:
    """Poses one transfer after another. `port` solves each, warm-started from the last."""

    def __init__(self, vehicle: Vehicle, reserve: float, tolerance: float = _TOLERANCE) -> None:
        domain = [
            ConeBall(0.0, 0.0, count=_INNER),
            FlooredBall(0.0, -math.inf, count=_INNER),
            ThrustSet(0.0, 0.0, 0.0, count=STEPS),
        ]
        self.port = Port(mpc_solver(_problem(np.zeros(6 * STEPS), domain), tolerance))
        self._cones, self._speeds, self._thrusts = map(_Ramps, self.port.sets)
        self._accelerations = self.port.z[6 * _INNER :].reshape(STEPS, 3)
        self.configure(vehicle, reserve)

    def configure(self, vehicle: Vehicle, reserve: float) -> None:
        """Take new limits, and the share of each that the far end of a plan leaves unused."""
        self._vehicle, self._reserve = vehicle, reserve
        self._thrusts.half_angle.fill(vehicle.max_tilt, (1.0 - reserve) * vehicle.max_tilt)
        self._cones.half_angle.fill(vehicle.approach_cone, vehicle.approach_cone - _CONE_RESERVE)
        self._speeds.floor.hold(-math.inf)

    def pose(self, transfer: Transfer) -> bool:
        """Hand a transfer to the solver. False if its numbers make no problem."""
        start, vehicle = transfer.start, self._vehicle
        if not sum(map(norm, start[:5])) < _LARGEST:
            return False
        rate = STEPS / transfer.duration
        square = rate * rate
        stride = scaled(start.velocity, rate)
        self.port.g[:6] = add(stride, start.position, square) + stride
        self.port.g[-6:] = scaled(transfer.end_position, -square) + scaled(
            transfer.end_velocity, -rate
        )

        floor, ceiling = vehicle.min_thrust / vehicle.mass, vehicle.max_thrust / vehicle.mass
        level = min(max(start.end_hover[2], floor), ceiling)
        # Weak motors need more to hover than the drag lets on, and brake less with what is left.
        strength = min(start.strength, vehicle.gravity / max(level, vehicle.gravity))
        braking = strength * (ceiling - max(level, vehicle.gravity / strength))
        weakness = min(ceiling - level - braking, 0.9 * (ceiling - level))
        reserve, thrusts, speeds = self._reserve, self._thrusts, self._speeds
        unused = reserve * (ceiling - level) + (1.0 - reserve) * weakness
        thrusts.radius.fill(ceiling, ceiling - unused)
        thrusts.floor.fill(floor, floor + reserve * (level - floor))
        thrusts.center(start.hover, start.end_hover, -1.0)

        near, far = rate * (1.0 - _SPEED_SHARE * reserve / 2), rate * (1.0 - _SPEED_SHARE * reserve)
        speeds.radius.fill(near * vehicle.max_speed, far * vehicle.max_speed)
        speeds.center(start.pad_velocity, start.pad_velocity, -rate)
        if vehicle.max_sink_rate < vehicle.max_speed:
            speeds.floor.hold(-near * vehicle.max_sink_rate)
            # A gust may have carried the vehicle over the limit. It brakes, and keeps its plan.
            sinking, gain = start.velocity[2] + start.pad_velocity[2], (ceiling - level) / 2
            speeds.floor.lower(rate * sinking + gain, gain)

        # The speed limit implies this ball. With every set bounded, certificates are exact.
        tip, rise = transfer.tip_height, transfer.tip_rise
        fastest = vehicle.max_speed + norm(start.velocity) + norm(start.pad_velocity)
        reach = square * (norm(start.position) + abs(tip) + rise) + STEPS * rate * fastest
        self._cones.radius.hold(reach)
        self._cones.center((0.0, 0.0, tip), (0.0, 0.0, tip + rise), square)
        return self.port.load()

    def problem(self) -> Problem:
        """What was last posed."""
        cones, speeds, thrusts = self.port.sets
        domain = [
            ConeBall(cones.half_angle, cones.radius, cones.center, _INNER),
            FlooredBall(speeds.radius, speeds.floor, speeds.center, _INNER),
            ThrustSet(*thrusts, STEPS),
        ]
        return _problem(self.port.g.copy(), domain)

    def acceleration(self, share: float) -> Vector:
        """The last solution's net acceleration, a share of the way through it."""
        step = int(min(share * STEPS, STEPS - 1.0)) if share > 0.0 else 0
        x, y, z = self._accelerations[step].tolist()
        return x, y, z

    def positions(self, transfer: Transfer) -> Array:
        """The last solution's, from the start of its transfer to the end: (STEPS + 1, 3)."""
        between = self.port.z[: 3 * _INNER].reshape(-1, 3)
        step = transfer.duration / STEPS
        return np.vstack([transfer.start.position, between * step**2, transfer.end_position])


def mpc_solver(problem: Problem, tolerance: float) -> Solver:
    """A solver for one of the MPC's problems."""
    scale = np.repeat(_SCALE, [part.dimension for part in problem.domain])
    return Solver(problem, Settings(tolerance=tolerance, precondition=True), scale)


def _problem(g: Array, domain: list) -> Problem:
    P = scipy.sparse.diags(np.repeat([0.0, 1.0], [6 * _INNER, 3 * STEPS]))
    return Problem(P, np.zeros(P.shape[0]), transfer_rows(STEPS), g, [Zero(len(g))], domain)
