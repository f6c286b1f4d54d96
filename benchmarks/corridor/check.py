"""Compare our verdicts and optima with SCIP's on seeded random corridors."""

from __future__ import annotations

import argparse
import sys

from benchmarks.corridor import oracle
from pipg_ros.guidance.corridor import Corridor, plan_corridor


def as_corridor(course: oracle.Course) -> Corridor:
    """Return the same flight as our planner takes it."""
    return Corridor(
        boxes=tuple(course.boxes.ravel().tolist()),
        start=tuple(course.start.tolist()),
        goal=tuple(course.goal.tolist()),
        steps=course.steps,
    )


def main() -> int:
    """Print a row a corridor, and return 1 if any disagrees."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=30)
    count, agreed = parser.parse_args().count, 0
    print("seed boxes steps  status             solves  objective       SCIP")
    for seed in range(100, 100 + count):
        course = oracle.random_course(seed)
        plan, expected = plan_corridor(as_corridor(course)), oracle.optimum(course)
        status, ours = plan.status.value, plan.objective or 0.0
        if expected is None:
            agreed += status == "primal_infeasible"
        else:
            agreed += status == "solved" and abs(ours - expected) <= 1e-4 * expected
        costs = (f"{cost:10.4f}" if cost else f"{'-':>10}" for cost in (ours, expected))
        size = f"{seed:4} {len(course.boxes):5} {course.steps:5}"
        print(f"{size}  {status:18} {plan.solves:6}", *costs, flush=True)
    print(f"{agreed} of {count} agree")
    return int(agreed < count)


if __name__ == "__main__":
    sys.exit(main())
