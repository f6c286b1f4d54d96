"""The convex problem in which each step keeps to the bounding box of the boxes left to it.

The boxes are sets in D, so one set-up serves every probe and every node of the search.
"""

from typing import Any

import numpy as np
import scipy.sparse as sparse

from pipg_ros.guidance.corridor.cuts import Choices, Cut
from pipg_ros.guidance.corridor.description import Corridor, distances, usable_boxes
from pipg_ros.guidance.point_mass import dynamics_offset, dynamics_rows, on_each_axis
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Box, Problem, Result, Settings, Solver, ThrustSet, Zero
from pipg_ros.solver.arrays import Array
from pipg_ros.solver.round_sets import FlooredBall

TOLERANCE = 1e-6  # m on the dynamics; relative on the objective


class Relaxation:
    """The unknowns are triples [points | strides | accelerations], in the units of point_mass.

    A step's points share its box. The first is the position at the step's end. Between samples
    the path is a parabola, which lies in the triangle of its two ends and the point where their
    tangents meet; with ``between_samples`` those other two corners are the step's points too.
    """

    def __init__(self, corridor: Corridor, vehicle: Vehicle) -> None:
        self.steps = steps = corridor.steps
        self.boxes = usable_boxes(corridor, corridor.start)
        self._step = step = corridor.step_time
        self._start = np.array([*corridor.start, 0.0, 0.0, 0.0])
        self._points = 3 if corridor.between_samples else 1
        self._newtons = vehicle.mass / step**2
        self._stride = vehicle.max_speed * step
        self._corridor, self._gravity = corridor, vehicle.gravity
        self._rows = _rows(corridor)
        self._offset = _offset(corridor, self._start, vehicle.gravity)
        self._speeds = FlooredBall(self._stride, -vehicle.max_sink_rate * step, count=steps)
        self._thrusts = ThrustSet(
            vehicle.max_tilt,
            vehicle.max_thrust / self._newtons,
            vehicle.min_thrust / self._newtons,
            count=steps,
        )
        sizes = [3 * steps * self._points, 3 * steps, 3 * steps]
        problem = Problem(
            sparse.diags(np.repeat([0.0, 0.0, self._newtons**2], sizes)),
            np.zeros(sum(sizes)),
            on_each_axis(self._rows),
            self._offset.ravel(),
            cones=[Zero(self._offset.size)],
            domain=self._domain(np.ones((steps, len(self.boxes)), dtype=bool)),
        )
        scale = np.repeat([3.0, 0.5, 0.15], sizes)
        self._solver = Solver(
            problem, Settings(tolerance=TOLERANCE, precondition=True), scale=scale
        )

    def move_start(self, state: Array) -> None:
        """Begin from another position, which lies in a box, and velocity."""
        self._start = state
        self.boxes = usable_boxes(self._corridor, state[:3])
        self._offset = _offset(self._corridor, state, self._gravity)
        self._solver.update(g=self._offset.ravel())

    def pose(self, choices: Choices, warm: Result | None) -> None:
        """Make these choices the problem, to be solved from an earlier result or from cold."""
        self._solver.update(domain=self._domain(choices))
        if warm is None:
            self._solver.cold_start()
        else:
            self._solver.warm_start(warm.z, warm.w)

    def solve(self, max_iterations: int, time_limit: float | None = None) -> Result:
        """Begin, or carry on with, the problem last posed."""
        return self._solver.solve(max_iterations, time_limit)

    def cut(self, result: Result) -> Cut:
        """What a result's certificate, or else its multipliers, say about every assignment."""
        certificate = result.certificate
        multipliers = (result.w if certificate is None else certificate).reshape(-1, 3)
        prices = -(self._rows.T @ multipliers).reshape(-1, self.steps, 3)
        on_points, on_strides, on_thrusts = prices[:-2], prices[-2], prices[-1].ravel()
        costs = -(
            np.maximum(on_points, 0.0).sum(axis=0) @ self.boxes[:, 1].T
            + np.minimum(on_points, 0.0).sum(axis=0) @ self.boxes[:, 0].T
        )
        constant = -np.vdot(self._offset, multipliers) - self._speeds.support(on_strides.ravel())
        if certificate is None:
            weight = self._newtons**2
            cheapest = self._thrusts.project(on_thrusts / weight)
            constant += cheapest @ (weight / 2 * cheapest - on_thrusts)
        else:
            constant -= self._thrusts.support(on_thrusts)
        return Cut(float(constant), costs, bounds_objective=certificate is None)

    def misfit(self, result: Result) -> Array:
        """How far each step lies outside each box, in metres: shape (steps, boxes)."""
        points = result.z.reshape(-1, self.steps, 3)[:-2]
        misfit: Array = distances(self.boxes, points).max(axis=0)
        return misfit

    def trajectory(self, result: Result) -> tuple[Array, Array]:
        """States (steps + 1, 6) and thrusts (steps, 3) in SI units."""
        blocks = result.z.reshape(-1, self.steps, 3)
        states = np.vstack([self._start, np.hstack([blocks[0], blocks[-2] / self._step])])
        return states, blocks[-1] * self._newtons

    def _domain(self, choices: Choices) -> list[Any]:
        lower = np.where(choices[..., None], self.boxes[:, 0], np.inf).min(axis=1).ravel()
        upper = np.where(choices[..., None], self.boxes[:, 1], -np.inf).max(axis=1).ravel()
        positions = Box(np.tile(lower, self._points), np.tile(upper, self._points))
        return [positions, self._speeds, self._thrusts]


def _rows(corridor: Corridor) -> Array:
    """One axis's equations in stage order: any corners, the dynamics, and at last the arrival."""
    steps = corridor.steps
    rows = dynamics_rows(steps).reshape(steps, 2, -1)
    if corridor.between_samples:
        now, before, zero = np.eye(steps), np.eye(steps, k=-1), np.zeros((steps, steps))
        beginning = np.hstack([-before, now, zero, zero, zero])
        tangents = np.hstack([-before, zero, now, -before / 2, zero])
        rows = np.insert(rows, [steps] * (2 * steps), 0.0, axis=2)
        rows = np.concatenate([np.stack([beginning, tangents], axis=1), rows], axis=1)
    arrival = np.zeros((2, rows.shape[2]))
    arrival[0, steps - 1] = arrival[1, -steps - 1] = 1.0
    return np.vstack([*rows, arrival])


def _offset(corridor: Corridor, start: Array, gravity: float) -> Array:
    """The right-hand sides of those equations, a column an axis."""
    steps, position, stride = corridor.steps, start[:3], start[3:] * corridor.step_time
    drift = np.array([0.0, 0.0, -gravity * corridor.step_time**2])
    offset = dynamics_offset(steps, position, stride, drift).reshape(steps, 2, 3)
    if corridor.between_samples:
        offset = np.concatenate([np.zeros_like(offset), offset], axis=1)
        offset[0, :2] = position, position + stride / 2
    return np.vstack([offset.reshape(-1, 3), corridor.goal, np.zeros(3)])
