"""Drawn corridors beside SCIP: CPU seconds to a first flight, and to a proved gap of 2 %.

Our time includes our set-up; SCIP's leaves out building its model, and is the better of its
defaults and of the settings that suit the paper's corridor.
"""

from __future__ import annotations

import argparse
import math
import os
import time
from dataclasses import replace

from benchmarks.corridor import oracle
from benchmarks.corridor.check import as_corridor
from pipg_ros.guidance.corridor import CorridorPlan, plan_corridor
from pipg_ros.solver import Status

GAP = 0.02


def ours(course: oracle.Course) -> tuple[float, float, CorridorPlan]:
    """Return the two times, infinite for what was not reached, and the plan."""
    corridor, first = replace(as_corridor(course), between_samples=True), [math.inf]

    def note(plan: CorridorPlan) -> None:
        if plan.objective is not None:
            first.append(time.process_time() - began)

    began = time.process_time()
    plan = plan_corridor(corridor, gap=GAP, progress=note)
    proved = time.process_time() - began if plan.status is Status.SOLVED else math.inf
    return min(first), proved, plan


def scips(course: oracle.Course, tuned: bool, limit: float) -> tuple[float, float, float, float]:
    """Return the two times, infinite for what was not reached; its best cost; and its bound."""
    program = oracle.scip_model(course, whole_arcs=True)
    if tuned:
        oracle.tune(program)
    # SCIP's gap is a share of the bound, and ours of the cost.
    program.setParams({"timing/clocktype": 1, "limits/time": limit, "limits/gap": GAP / (1 - GAP)})
    began, times = time.process_time(), []
    for solutions in (1, -1):
        program.setParam("limits/solutions", solutions)
        program.optimize()
        reached = program.getNSols() > 0 and (solutions == 1 or program.getStatus() != "timelimit")
        times.append(time.process_time() - began if reached else math.inf)
    return times[0], times[1], program.getPrimalbound(), program.getDualbound()


def main() -> int:
    """Print a row a corridor, and return 1 if either side's bound is above the other's flight."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--seed", type=int, default=100, help="of the first corridor")
    parser.add_argument("--limit", type=float, default=10.0, help="CPU seconds for a run of SCIP")
    args, contradictions = parser.parse_args(), 0
    ours(oracle.drawn_course(4))  # so that no import is timed
    print("                  first flight (s)   gap of 2 % (s)")
    print("seed boxes steps     ours     SCIP     ours     SCIP")
    for seed in range(args.seed, args.seed + args.count):
        course = oracle.drawn_course(seed)
        first, proved, plan = ours(course)
        runs = [scips(course, tuned, args.limit) for tuned in (False, True)]
        its_first, its_proved, cost, bound = zip(*runs, strict=True)
        contradictions += plan.lower_bound > min(cost) * (1 + 1e-4)
        contradictions += max(bound) > (plan.objective or math.inf) * (1 + 1e-4)
        times = first, min(its_first), proved, min(its_proved)
        cells = (f"{each:8.3f}" if math.isfinite(each) else f"{'never':>8}" for each in times)
        print(f"{seed:4} {len(course.boxes):5} {course.steps:5}", *cells, flush=True)
    print(
        f"never: not in {args.limit:g} s. Load {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores"
    )
    print(f"{contradictions} bounds contradict the other side's flight")
    return int(contradictions > 0)


if __name__ == "__main__":
    raise SystemExit(main())
