"""Flies a corridor to its goal, then leaves the vehicle to the landing.

The mixed-integer search runs once, before the flight, and settles which box each step takes.
In flight every problem is convex: one joins the corridor from wherever the vehicle is, and an MPC
follows that plan between the walls.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipg_ros.control.messages import Vector
from pipg_ros.control.route import Leg
from pipg_ros.guidance.corridor import Corridor, plan_corridor
from pipg_ros.guidance.corridor.description import corners, distances, stretched
from pipg_ros.guidance.corridor.relaxation import Relaxation
from pipg_ros.guidance.corridor.tracking import Tracker
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import ParameterError
from pipg_ros.solver import Result, Status
from pipg_ros.solver.arrays import Array

RESERVE = 0.25  # of the speed, the tilt and the thrust either side of hover: kept for feedback
SEARCH_SOLVES = 1_000  # a flight needs a good plan, not the proof that it is the best
JOIN_ITERATIONS = 4_000
JOIN_INTERVAL = 0.5  # s between attempts
ASTRAY = 0.3  # m from the plan, beyond which a new one is made
ARRIVAL_DISTANCE = 0.15  # m
ARRIVAL_SPEED = 0.3  # m/s


@dataclass(frozen=True)
class Reference:
    """A plan, the box of each of its steps, and the time at which it began."""

    began: float
    step: float
    states: Array
    walls: Array

    @property
    def end(self) -> float:
        return self.began + self.step * len(self.walls)

    def at(self, times: Array) -> tuple[Array, Array]:
        """The states and boxes at these times. It stays at the goal once there."""
        elapsed = np.clip(times - self.began, 0.0, self.end - self.began)
        index = np.minimum((elapsed / self.step).astype(int), len(self.walls) - 1)
        since = (elapsed - index * self.step)[:, None]
        position, before = self.states[index, :3], self.states[index, 3:]
        velocity = before + (self.states[index + 1, 3:] - before) * since / self.step
        return np.hstack([position + (before + velocity) / 2 * since, velocity]), self.walls[index]


class CorridorRoute:
    """A ``Route`` through a corridor. Raises ``ParameterError`` for one that cannot be flown."""

    def __init__(self, corridor: Corridor, vehicle: Vehicle) -> None:
        corridor, gentle = replace(corridor, between_samples=True), _with_reserve(vehicle)
        plan = plan_corridor(corridor, gentle, max_solves=SEARCH_SOLVES, gap=0.02)
        corridor = replace(corridor, steps=plan.steps)
        if plan.assignment is None:
            verdict = "exists" if plan.status is Status.PRIMAL_INFEASIBLE else "was found"
            raise ParameterError(
                f"no flight through the corridor in {corridor.steps * corridor.step_time:g} s "
                f"{verdict} that keeps {RESERVE:.0%} of the vehicle's limits in reserve: "
                "raise corridor.steps, or lower corridor.margin"
            )
        self._corridor = corridor
        self._schedule = np.array(plan.assignment)
        self._walls = stretched(corners(corridor))
        self._joining = Relaxation(corridor, gentle)
        self._tracker = Tracker(vehicle)
        self._arrived = False
        self.reset()

    def reset(self) -> None:
        """Join the corridor afresh at the next cycle, unless the landing is under way below it."""
        self._reference: Reference | None = None
        self._next_join = -math.inf
        self._waiting = Leg(None, Status.UNDECIDED.value, "", 0, 0.0, 0.0, None)
        self._interrupted = True

    def step(
        self, time: float, position: Vector, velocity: Vector, disturbance: Vector
    ) -> Leg | None:
        """Answer one cycle, or return None once the vehicle has come to rest at the goal."""
        if self._interrupted:
            self._interrupted = False
            self._arrived = self._arrived and self._under_the_goal(position)
        self._arrived = self._arrived or (
            math.dist(position, self._corridor.goal) < ARRIVAL_DISTANCE
            and math.hypot(*velocity) < ARRIVAL_SPEED
        )
        if self._arrived:
            return None
        state = np.array([*position, *velocity])
        if time >= self._next_join and self._astray(time, state):
            self._next_join = time + JOIN_INTERVAL
            self._join(time, state)
        if self._reference is None:
            return self._waiting
        return self._follow(self._reference, time, state, np.array(disturbance))

    def _under_the_goal(self, position: Vector) -> bool:
        x, y, z = self._corridor.goal
        return math.dist(position[:2], (x, y)) < ASTRAY and position[2] < z + ARRIVAL_DISTANCE

    def _astray(self, time: float, state: Array) -> bool:
        if self._reference is None:
            return True
        expected, _ = self._reference.at(np.array([time]))
        return math.dist(expected[0, :3], state[:3]) > ASTRAY

    def _join(self, time: float, state: Array) -> None:
        """Plan from here: stay in this box until the schedule leaves it, then follow that.

        A failure keeps any earlier plan, which leads back into the corridor.
        """
        outside = distances(self._walls, state[:3])
        inside = np.flatnonzero(outside[self._schedule] == 0.0)
        if not len(inside):
            reason = (
                f"{outside[self._schedule].min():.2f} m outside the corridor: "
                "holding until the vehicle is brought into one of its boxes"
            )
            self._waiting = Leg(None, Status.PRIMAL_INFEASIBLE.value, reason, 0, 0.0, 0.0, None)
            return
        schedule = self._schedule.copy()
        schedule[: inside[-1]] = schedule[inside[-1]]
        self._joining.move_start(state)
        self._joining.pose(schedule[:, None] == np.arange(len(self._walls)), None)
        result = self._joining.solve(JOIN_ITERATIONS)
        if result.status is Status.SOLVED:
            states, _ = self._joining.trajectory(result)
            step = self._corridor.step_time
            self._reference = Reference(time, step, states, self._walls[schedule])
        else:
            reason = "cannot join the corridor from this position and speed: holding"
            self._waiting = _leg(None, result, reason, 0.0, None)

    def _follow(self, reference: Reference, time: float, state: Array, disturbance: Array) -> Leg:
        wanted, walls = reference.at(time + self._tracker.times)
        result, thrust = self._tracker.solve(state, disturbance, wanted, walls[1:])
        reason = ""
        if result.status is not Status.SOLVED:
            _, thrust = self._tracker.solve(state, disturbance, wanted, None)
            verdict = "cannot" if result.status is Status.PRIMAL_INFEASIBLE else "may not"
            reason = f"{verdict} keep to the corridor's walls and max_speed: returning to the plan"
        time_to_go = max(reference.end - time, 0.0)
        path, _ = reference.at(np.linspace(time, time + time_to_go, len(reference.states)))
        x, y, z = thrust.tolist()
        return _leg((x, y, z), result, reason, time_to_go, path[:, :3])


def _leg(
    thrust: Vector | None, result: Result, reason: str, time_to_go: float, path: Array | None
) -> Leg:
    status = result.status.value
    return Leg(thrust, status, reason, result.iterations, result.solve_time, time_to_go, path)


def _with_reserve(vehicle: Vehicle) -> Vehicle:
    return replace(
        vehicle,
        min_thrust=vehicle.min_thrust + RESERVE * (vehicle.weight - vehicle.min_thrust),
        max_thrust=vehicle.max_thrust - RESERVE * (vehicle.max_thrust - vehicle.weight),
        max_tilt_deg=max((1.0 - RESERVE) * vehicle.max_tilt_deg, 1.0),
        max_speed=max((1.0 - RESERVE) * vehicle.max_speed, 0.1),
    )
