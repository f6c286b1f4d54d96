"""From a corridor to its plan."""

import time
from dataclasses import dataclass

import numpy as np

from pipg_ros.guidance.corridor.description import PAPER_BOXES, Corridor, distances
from pipg_ros.guidance.corridor.relaxation import Relaxation
from pipg_ros.guidance.corridor.schedules import along_the_chain
from pipg_ros.guidance.corridor.search import Search
from pipg_ros.guidance.corridor.travel import Travel
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Status
from pipg_ros.solver.arrays import Array

MAX_SOLVES = 10_000


@dataclass(frozen=True)
class CorridorPlan:
    """The verdict and the best flight found; ``solved`` means that it is proved optimal.

    An undecided search may still hold a flight. Without one, its four fields are None.
    """

    status: Status
    objective: float | None
    """Half the sum of the squared thrusts, in N^2."""
    assignment: tuple[int, ...] | None
    """Boxes, counted from 0, for the samples between the start and the goal: the paper's b.
    With ``between_samples`` there is one more, for each is the box of a whole step."""
    states: Array | None
    """Position and velocity at each sample, start and goal included: shape (steps + 1, 6)."""
    thrusts: Array | None
    """Newtons through each step: shape (steps, 3)."""
    lower_bound: float
    """No flight costs less. Infinite where there is none."""
    solves: int
    """Convex problems posed, probes included."""
    fixed_by_probing: int
    """How many entries of the assignment probing settled before any branching."""
    iterations: int
    solve_time: float
    """Seconds, set-up included."""


def plan_corridor(
    corridor: Corridor | None = None,
    vehicle: Vehicle | None = None,
    *,
    max_solves: int = MAX_SOLVES,
) -> CorridorPlan:
    """Plan the least-effort flight through a corridor; by default the paper's, with its vehicle."""
    began = time.perf_counter()
    corridor = corridor or Corridor(boxes=PAPER_BOXES)
    if not corridor.boxes:
        raise ValueError("the corridor has no boxes")
    if max_solves < 1:
        raise ValueError(f"max_solves must be at least 1, not {max_solves}")
    vehicle = vehicle or Vehicle()
    relaxation = Relaxation(corridor, vehicle)
    boxes, start, goal = relaxation.boxes, np.array(corridor.start), np.array(corridor.goal)
    travel = Travel(boxes, vehicle.max_speed * corridor.step_time, corridor.steps)
    search = Search(relaxation, travel, max_solves)
    choices = np.ones((corridor.steps, len(boxes)), dtype=bool)
    choices[-1] = distances(boxes, goal) == 0.0
    choices = search.probe(choices)
    guess = along_the_chain(boxes, start, goal, corridor.steps)
    status = search.branch_and_bound(choices & travel.choices(start, goal), guess)

    reported = slice(None if corridor.between_samples else -1)
    objective = assignment = states = thrusts = None
    if search.best is not None:
        objective = search.best.objective
        assignment = tuple(relaxation.misfit(search.best).argmin(axis=1)[reported].tolist())
        states, thrusts = relaxation.trajectory(search.best)
    return CorridorPlan(
        status=status,
        objective=objective,
        assignment=assignment,
        states=states,
        thrusts=thrusts,
        lower_bound=search.lower_bound,
        solves=search.solves,
        fixed_by_probing=int(np.count_nonzero(choices[reported].sum(axis=1) == 1)),
        iterations=search.iterations,
        solve_time=time.perf_counter() - began,
    )
