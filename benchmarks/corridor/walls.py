"""Windy flights through random rooms, with aborts and go-arounds forced at random times.

Each is judged by the simulator's true positions against the boxes as they were given.
"""

from __future__ import annotations

import argparse
import itertools
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.peers.conic import Array
from pipg_ros.control import Controller, ControllerParameters, Phase
from pipg_ros.guidance import Corridor
from pipg_ros.parameters import with_values
from pipg_ros.simulation import Simulator, SimulatorParameters
from pipg_ros.simulation.flight import exchange
from pipg_ros.simulation.suites import HUMMINGBIRD, conditions

MARGIN = 0.3  # m
SHOVE = 0.9  # m/s sideways, low in the descent
LONGEST = 90.0  # s
CLEARANCES = np.arange(0.0, 0.31, 0.02)


class Result(NamedTuple):
    """Lengths in metres. `clearance` is from the walls and ceilings, and negative outside."""

    clearance: float
    landed: bool
    seconds: float
    aborts: int
    go_arounds: int
    reason: str


def random_rooms(random: np.random.Generator) -> Array:
    """Return 1 to 6 halls on one floor. Half only abut the last, and some leave a thin wall."""
    corner, boxes = np.zeros(2), list[Array]()
    for index in range(random.integers(1, 7)):
        axis, sign = index % 2, random.choice([-1.0, 1.0])
        end = corner + np.eye(2)[axis] * sign * random.uniform(2.5, 8.0)
        below, above = random.uniform(0.7, 1.5, (2, 2))
        low, high = np.minimum(corner, end) - below, np.maximum(corner, end) + above
        ceiling = random.uniform(2.0, 3.5)
        if boxes and random.uniform() < 0.5:
            last, ceiling = boxes[-1][:, :2], min(ceiling, boxes[-1][1, 2])
            low[1 - axis], high[1 - axis] = np.clip(
                [low[1 - axis], high[1 - axis]], *last[:, 1 - axis]
            )
            (low if sign > 0 else high)[axis] = last[int(sign > 0), axis]
        boxes.append(np.array([[*low, 0.0], [*high, ceiling]]))
        corner = end
    return np.array(boxes)


def clearance(boxes: Array, track: Array) -> float:
    """Return the largest cube about the track that fits, floors aside; or minus the way out."""

    def outside(points: Array) -> float:
        beyond = np.maximum(boxes[:, 0] - points[:, None], points[:, None] - boxes[:, 1])
        return float(beyond.max(axis=2).min(axis=1).max())

    track = np.maximum(track, [-np.inf, -np.inf, 0.0])
    signs = np.array(list(itertools.product((-1, 1), (-1, 1), (0, 1))))
    if outside(track) > 0.0:
        return -outside(track)
    fits = (
        c for c in CLEARANCES[::-1] if outside((track[:, None] + c * signs).reshape(-1, 3)) <= 0
    )
    return float(next(fits))


def set_up(seed: int) -> tuple[Array, Controller, Simulator]:
    """A third have a searched flight to the pad, a third one to elsewhere, a third only boxes."""
    random = np.random.default_rng([seed, 3])
    boxes = random_rooms(random)

    def within(box: Array) -> tuple[float, ...]:
        return tuple(random.uniform(box[0] + (0.6, 0.6, 1.0), box[1] - 0.6).tolist())

    start, goal = within(boxes[0]), within(boxes[-1])
    pad = goal if seed % 3 == 0 else within(boxes[random.integers(len(boxes))])
    corridor = Corridor(tuple(boxes.ravel().tolist()), margin=MARGIN)
    if seed % 3 < 2:
        corridor = replace(
            corridor, start=start, goal=goal, steps=seed % 2 * (10 + 14 * len(boxes))
        )
    world = conditions("windy", seed, SimulatorParameters(vehicle=HUMMINGBIRD))
    world = with_values(world, {"start": (*start, 0, 0, 0), "pad.position": (*pad[:2], 0)})
    told = ControllerParameters(vehicle=HUMMINGBIRD, corridor=corridor)
    return boxes, Controller(told), Simulator(world)


def fly(seed: int) -> Result:
    """Abort twice, each time for up to 3 s, and shove the vehicle off its first descent."""
    boxes, controller, simulator = set_up(seed)
    random = np.random.default_rng([seed, 4])
    abort_at, resume_at = random.uniform(0.5, 1.0 + 1.5 * len(boxes)), np.inf
    shove_at, bearing = random.uniform(0.2, 0.45), random.uniform(0.0, 2 * np.pi)
    track, aborts, go_arounds, reasons = [], 0, 0, ""
    while simulator.time < LONGEST and controller.phase is not Phase.LANDED:
        exchange(controller, simulator)
        track.append(simulator.position)
        if simulator.time >= abort_at and simulator.airborne:
            aborts += controller.abort()[0]
            abort_at, resume_at = np.inf, simulator.time + random.uniform(1.0, 3.0)
        if simulator.time >= resume_at:
            controller.set_engaged(False)
            controller.set_engaged(True)
            abort_at = simulator.time + random.uniform(1.0, 5.0) if aborts < 2 else np.inf
            resume_at = np.inf
        if controller.phase is Phase.DESCENT and simulator.position[2] < shove_at:
            shove_at, push = -np.inf, SHOVE * np.array([np.cos(bearing), np.sin(bearing), 0.0])
            vx, vy, vz = (simulator.velocity + push).tolist()
            simulator._plant.place(simulator.position, (vx, vy, vz))
        before, reasons = reasons, controller.diagnostic().reason
        go_arounds += "going around" in reasons and "going around" not in before
    landed = controller.phase is Phase.LANDED
    room = clearance(boxes, np.array(track))
    return Result(room, landed, simulator.time, aborts, go_arounds, reasons)


def main() -> int:
    """Print each flight that left its boxes or did not land, and return 1 if there is one."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flights", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1000, help="of the first flight")
    args, results = parser.parse_args(), []
    for seed in range(args.seed, args.seed + args.flights):
        results.append(result := fly(seed))
        if result.clearance < MARGIN / 3 or not result.landed:
            print(seed, result, flush=True)
    room, landed, seconds, aborts, go_arounds = np.array([each[:5] for each in results]).T
    print(f"{len(results)} flights, {aborts.sum():.0f} aborts, {go_arounds.sum():.0f} go-arounds")
    print(f"{np.sum(room < 0)} left their boxes; {landed.sum():.0f} landed")
    print(f"clearance: least {room.min():.2f} m, median {np.median(room):.2f} m")
    print(f"duration: median {np.median(seconds):.1f} s, longest {seconds.max():.1f} s")
    return int(room.min() < 0 or not landed.all())


if __name__ == "__main__":
    raise SystemExit(main())
