"""The landing as a standard conic program, in each of the ways that might suit a peer.

Every quantity is a sparse matrix that acts on (unknowns, start, 1), so one program serves
every start. The hover on the pad is left out: it is constant.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from benchmarks.landing.model import PAPER, Model
from benchmarks.peers.conic import Array
from benchmarks.peers.program import Cones, Form, Program


@dataclass(frozen=True)
class _Motion:
    """One axis of the motion as maps of (unknowns, start position, start velocity)."""

    positions: Array
    velocities: Array
    accelerations: Array


def _all_unknown(steps: int, step: float) -> _Motion:
    """Keep the paper's unknowns: the inner states and every input."""
    columns = np.eye(3 * steps)
    rest = np.zeros(3 * steps)
    return _Motion(
        np.vstack([columns[-2], columns[1:-2:3], rest]),
        np.vstack([columns[-1], columns[2:-2:3], rest]),
        columns[:-2:3],
    )


def _without_inputs(steps: int, step: float) -> _Motion:
    """Write each input as a difference of velocities."""
    columns = np.eye(2 * steps)
    rest = np.zeros(2 * steps)
    velocities = np.vstack([columns[-1], columns[1:-2:2], rest])
    positions = np.vstack([columns[-2], columns[:-2:2], rest])
    return _Motion(positions, velocities, np.diff(velocities, axis=0) / step)


def _without_states(steps: int, step: float) -> _Motion:
    """Write each state as a sum of inputs, which is small but dense."""
    columns = np.eye(steps + 2)
    positions, velocities = [columns[-2]], [columns[-1]]
    for acceleration in columns[: steps - 1]:
        positions.append(positions[-1] + step * velocities[-1] + step**2 / 2 * acceleration)
        velocities.append(velocities[-1] + step * acceleration)
    rest = np.zeros(steps + 2)
    return _Motion(np.vstack([*positions, rest]), np.vstack([*velocities, rest]), columns[:steps])


def _spline(steps: int, step: float) -> _Motion:
    """Use the control points of the path, a quadratic spline: banded, and with no equalities."""
    columns = np.eye(steps)
    half_step = step / 2 * columns[-1]
    rest = np.zeros((2, steps))
    points = np.vstack([columns[-2] - half_step, columns[-2] + half_step, columns[:-2], rest])
    velocities = np.diff(points, axis=0) / step
    return _Motion((points[:-1] + points[1:]) / 2, velocities, np.diff(velocities, axis=0) / step)


UNKNOWNS = {
    "all": _all_unknown,
    "states": _without_inputs,
    "inputs": _without_states,
    "spline": _spline,
}


class Landing:
    """The landing in a given number of steps, from any start."""

    def __init__(self, steps: int, form: Form, model: Model = PAPER) -> None:
        motion = UNKNOWNS[form.unknowns](steps, model.step)
        self._positions = _in_space(motion.positions)
        self._velocities = _in_space(motion.velocities)
        one = sparse.csr_matrix(np.eye(self._positions.shape[1])[-1])
        weight = sparse.kron(np.tile([[0], [0], [model.mass * model.gravity]], (steps, 1)), one)
        thrusts = sparse.csr_matrix(model.mass * _in_space(motion.accelerations) + weight)
        self._thrusts = thrusts

        cones = Cones(one)
        cones.equal_zero(_in_space(_dynamics(motion, model.step)))
        cones.at_least(thrusts[2::3], model.min_thrust)
        cones.in_cone(thrusts, math.radians(model.max_tilt_deg))
        cones.in_ball(thrusts, model.max_thrust)
        cones.in_cone(form.balance**2 * self._positions[3:-3], math.radians(model.approach_deg))
        cones.in_ball(form.balance * self._velocities[3:-3], form.balance * model.max_speed)
        self.program = Program(thrusts, cones, parameters=7, form=form)

    def trajectory(self, start: Array, x: Array) -> tuple[Array, Array]:
        """Return the states, from the start to the pad, and the thrusts that `x` stands for."""
        values = self.program.values(np.append(start, 1.0), x)
        positions, velocities, thrusts = (
            (rows @ values).reshape(-1, 3)
            for rows in (self._positions, self._velocities, self._thrusts)
        )
        return np.hstack([positions, velocities]), thrusts


def _in_space(axis: Array) -> sparse.csr_matrix:
    """Repeat one axis's map for x, y and z, and add the column for the constant 1."""
    rows = sparse.kron(sparse.csr_matrix(axis), sparse.identity(3), format="csr")
    return sparse.hstack([rows, sparse.csr_matrix((rows.shape[0], 1))], format="csr")


def _dynamics(motion: _Motion, step: float) -> Array:
    """Return the rows of the dynamics that the choice of unknowns does not already satisfy."""
    change = np.diff(motion.velocities, axis=0) - step * motion.accelerations
    travel = (
        np.diff(motion.positions, axis=0)
        - step * motion.velocities[:-1]
        - step**2 / 2 * motion.accelerations
    )
    rows = np.vstack([travel, change])
    rows[np.abs(rows) < 1e-12] = 0.0
    return np.asarray(rows[rows.any(axis=1)])
