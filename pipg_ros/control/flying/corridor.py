"""Flies through the room to a point over the pad, then leaves the vehicle to the landing.

Where the pad is under ``corridor.goal``, the mixed-integer search has settled before the flight
which box each step takes, and one convex problem joins that from wherever the vehicle is. To any
other pad the flight stops at each corner. An MPC follows either plan between the walls.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pipg_ros.control.flying.room import Room
from pipg_ros.control.flying.walls import LEAST_MARGIN
from pipg_ros.control.messages import Vector
from pipg_ros.control.route import Leg
from pipg_ros.control.sensing.pad.tracker import Pad
from pipg_ros.control.vectors import as_vector
from pipg_ros.guidance.corridor import Corridor, plan_corridor
from pipg_ros.guidance.corridor.description import corners, distances, holds, stretched, triple
from pipg_ros.guidance.corridor.gates import Way, short_way
from pipg_ros.guidance.corridor.relaxation import Relaxation
from pipg_ros.guidance.corridor.rooms import stop_and_go
from pipg_ros.guidance.corridor.tracking import STEP, Tracker
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import ParameterError
from pipg_ros.solver import Status
from pipg_ros.solver.arrays import Array

RESERVE = 0.25  # of the speed, the tilt and the thrust either side of hover: kept for feedback
# A flight needs a good plan, not the proof that it is the best.
SEARCH_SOLVES, SEARCH_TIME, SEARCH_GAP = 1_000, 5.0, 0.02
JOIN_ITERATIONS = 1_000
PLAN_INTERVAL = 0.5  # s between attempts
ASTRAY = 0.3  # m from the plan, beyond which a new one is made
PATH_POINTS = 40
PUSH_SHARE = 0.7
GATE_INSET = 0.3  # m within the margin, at which a flight that stops at corners takes them
ARRIVAL_HEIGHT = 1.0  # m over the highest that the ground may be, if the ceiling allows
ARRIVAL_SPEED = 0.5  # m/s
LANDING_REACH = 1.0  # m from the pad's axis, beyond which the route takes the vehicle back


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


class _Schedule:
    """The searched flight to ``corridor.goal``, which can be joined from any box on its way."""

    def __init__(self, corridor: Corridor, vehicle: Vehicle) -> None:
        corridor = replace(corridor, between_samples=True)
        plan = plan_corridor(
            corridor, vehicle, max_solves=SEARCH_SOLVES, time_limit=SEARCH_TIME, gap=SEARCH_GAP
        )
        if plan.assignment is None:
            verdict = "exists" if plan.status is Status.PRIMAL_INFEASIBLE else "was found"
            longer = "steps" if corridor.steps else "step_time"
            raise ParameterError(
                f"no flight through the corridor in {plan.steps * corridor.step_time:g} s "
                f"{verdict} that keeps {RESERVE:.0%} of the vehicle's limits in reserve: "
                f"raise corridor.{longer}, or lower corridor.margin"
            )
        self.goal, self._step = as_vector(corridor.goal), corridor.step_time
        self._schedule = np.array(plan.assignment)
        self._walls = stretched(corners(corridor))
        self._joining = Relaxation(replace(corridor, steps=plan.steps), vehicle)

    def join(self, time: float, state: Array) -> Reference | None:
        """Stay in this box until the schedule leaves it, then follow that."""
        inside = np.flatnonzero(distances(self._walls, state[:3])[self._schedule] == 0.0)
        if not len(inside):
            return None
        schedule = self._schedule.copy()
        schedule[: inside[-1]] = schedule[inside[-1]]
        self._joining.move_start(state)
        self._joining.pose(schedule[:, None] == np.arange(len(self._walls)), None)
        result = self._joining.solve(JOIN_ITERATIONS)
        if result.status is not Status.SOLVED:
            return None
        states, _ = self._joining.trajectory(result)
        return Reference(time, self._step, states, self._walls[schedule])


class CorridorRoute:
    """A ``Route`` to the room's pad. Raises ``ParameterError`` for a goal out of reach."""

    def __init__(self, room: Room, corridor: Corridor, vehicle: Vehicle) -> None:
        self._room, self._gentle = room, _with_reserve(vehicle)
        self._margin = max(corridor.margin, 2 * LEAST_MARGIN)
        given = holds(corridor, corridor.start) and holds(corridor, corridor.goal)
        self._schedule = _Schedule(corridor, self._gentle) if given else None
        self._tracker = Tracker(vehicle)
        self._arrived = False
        self.reset()

    def reset(self) -> None:
        """Plan afresh at the next cycle, unless the landing is under way."""
        self._reference: Reference | None = None
        self._refusal = ""
        self._next_plan = -math.inf
        self._planned_for = (math.inf,) * 3

    def step(
        self, time: float, position: Vector, velocity: Vector, disturbance: Vector
    ) -> Leg | None:
        """Answer one cycle, or return None while the landing can take over."""
        pad = self._room.pad
        assert pad is not None
        self._arrived = self._has_arrived(position, velocity, pad)
        if self._arrived:
            self.reset()
            return None
        state = np.array([*position, *velocity])
        moved = math.dist(pad.position, self._planned_for) > ASTRAY
        if time >= self._next_plan and (moved or self._astray(time, state)):
            self._next_plan, self._planned_for = time + PLAN_INTERVAL, pad.position
            self._plan(time, state, pad)
        if self._reference is None:
            return Leg(None, Status.PRIMAL_INFEASIBLE.value, self._refusal, 0, 0.0, 0.0, None)
        return self._follow(self._reference, time, state, np.array(disturbance))

    def _has_arrived(self, position: Vector, velocity: Vector, pad: Pad) -> bool:
        """Whether the vehicle is in a box with the pad, and has stopped over a still one."""
        x, y, z = position
        level = max(z, pad.position[2]) if self._arrived else z  # the ground may be lower than told
        if set(self._room.holding((x, y, level))).isdisjoint(self._room.with_pad):
            return False
        off_axis = math.dist((x, y), pad.position[:2])
        if self._arrived:
            return pad.moves or off_axis < LANDING_REACH
        return pad.moves or (off_axis < ASTRAY and math.hypot(*velocity) < ARRIVAL_SPEED)

    def _astray(self, time: float, state: Array) -> bool:
        if self._reference is None:
            return True
        expected, _ = self._reference.at(np.array([time]))
        return math.dist(expected[0, :3], state[:3]) > ASTRAY

    def _plan(self, time: float, state: Array, pad: Pad) -> None:
        """Join the searched flight if it leads to the pad, and else stop at each corner."""
        self._reference, room, position = None, self._room, as_vector(state[:3])
        if not room.with_pad:
            away = f"{room.distance(pad.position):.2f} m outside corridor.boxes"
            self._refusal = f"the pad at {triple(pad.position)} is {away}: holding"
        elif not room.holding(position):
            self._refusal = (
                f"{room.distance(position):.2f} m outside the corridor: "
                "holding until the vehicle is brought into one of its boxes"
            )
        elif (way := self._way(state, pad)) is None:
            self._refusal = (
                f"no opening over {2 * self._margin:g} m wide in corridor.boxes leads to the pad "
                f"at {triple(pad.position)}: holding"
            )
        else:
            if self._schedule is not None and self._is_over(self._schedule.goal, pad):
                self._reference = self._schedule.join(time, state)
            self._reference = self._reference or self._stopping_at_corners(time, way)

    def _is_over(self, point: Vector, pad: Pad) -> bool:
        in_its_box = not set(self._room.holding(point)).isdisjoint(self._room.with_pad)
        return in_its_box and math.dist(point[:2], pad.position[:2]) < ASTRAY / 2

    def _way(self, state: Array, pad: Pad) -> Way | None:
        """From where the vehicle can stop, to a point over the pad at about its present height."""
        inner, velocity = self._room.inside(self._margin), state[3:]
        stop = state[:3] + velocity * np.linalg.norm(velocity) / (2 * self._push)
        lowest = pad.position[2] + self._gentle.ground_tolerance + ARRIVAL_HEIGHT
        over = np.array([*pad.position[:2], max(state[2], lowest)])
        start = _nearest(inner[self._room.holding(as_vector(state[:3]))], stop)
        return short_way(inner, start, _nearest(inner[self._room.with_pad], over), GATE_INSET)

    @property
    def _push(self) -> float:
        """An acceleration that the vehicle has in every direction, in a wind too."""
        vehicle = self._gentle
        sideways = vehicle.weight * math.sin(vehicle.max_tilt)
        least = min(
            sideways, vehicle.max_thrust - vehicle.weight, vehicle.weight - vehicle.min_thrust
        )
        return PUSH_SHARE * least / vehicle.mass

    def _stopping_at_corners(self, time: float, way: Way) -> Reference:
        limits = self._gentle.max_speed, self._gentle.max_sink_rate, self._push
        states, boxes = stop_and_go(way, STEP, *limits)
        return Reference(time, STEP, states, self._room.boxes[boxes])

    def _follow(self, reference: Reference, time: float, state: Array, disturbance: Array) -> Leg:
        wanted, walls = reference.at(time + self._tracker.times)
        result, thrust = self._tracker.solve(state, disturbance, wanted, walls[1:])
        reason = ""
        if result.status is not Status.SOLVED:
            _, thrust = self._tracker.solve(state, disturbance, wanted, None)
            verdict = "cannot" if result.status is Status.PRIMAL_INFEASIBLE else "may not"
            reason = f"{verdict} keep to the corridor's walls and max_speed: returning to the plan"
        time_to_go = max(reference.end - time, 0.0)
        path, _ = reference.at(np.linspace(time, time + time_to_go, PATH_POINTS))
        effort = result.iterations, result.solve_time
        return Leg(as_vector(thrust), result.status.value, reason, *effort, time_to_go, path[:, :3])


def _nearest(boxes: Array, point: Array) -> Array:
    nearest: Array = np.clip(point, *boxes[np.argmin(distances(boxes, point))])
    return nearest


def _with_reserve(vehicle: Vehicle) -> Vehicle:
    return replace(
        vehicle,
        min_thrust=vehicle.min_thrust + RESERVE * (vehicle.weight - vehicle.min_thrust),
        max_thrust=vehicle.max_thrust - RESERVE * (vehicle.max_thrust - vehicle.weight),
        max_tilt_deg=max((1.0 - RESERVE) * vehicle.max_tilt_deg, 1.0),
        max_speed=max((1.0 - RESERVE) * vehicle.max_speed, 0.1),
        max_sink_rate=max((1.0 - RESERVE) * vehicle.max_sink_rate, 0.1),
    )
