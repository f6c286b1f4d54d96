"""Time landings and other trajectories beside other solvers. Write JSON, Markdown and a plot."""

from __future__ import annotations

import argparse
import pkgutil
import sys
import time

from benchmarks import report
from benchmarks.scoring import OURS
from benchmarks.speed.findings import Effort, Findings, headline
from benchmarks.speed.plot import draw

#: Named, not imported, so that a part's dependencies (ROS, SCIP) matter only when it runs.
PARTS = {
    "first": "first:run",
    "cold": "cold:run",
    "generated": "cold:run_generated",
    "search": "search:run",
    "cycles": "cycles:run",
    "corridor": "corridor:run",
    "horizon": "horizon:run",
    "trajectories": "trajectories:run",
    "kernel": "kernel:run",
    "node": "node:run",
}
FULL = Effort(starts=range(1000, 1200), flights=range(1000, 1004), passes=3, generated=True)
QUICK = Effort(starts=range(1000, 1020), flights=range(1000, 1001), passes=1, generated=False)
_PACKAGES = [
    "numpy",
    "clarabel",
    "qoco",
    "qocogen",
    "ecos",
    "scs",
    "piqp",
    "osqp",
    "tinympc",
    "pyscipopt",
]


def main() -> int:
    """Run the parts that are asked for. The exit code is 1 if a verdict of ours was wrong."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small sample, without QOCOGEN")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), metavar="PART")
    report.add_output_arguments(parser)
    parser.epilog = f"The parts are: {', '.join(PARTS)}."
    arguments = parser.parse_args()
    if arguments.update_docs and (arguments.quick or set(arguments.only) != set(PARTS)):
        parser.error("--update-docs needs a full run: the page's figures come from one run")

    found = Findings(tables={"machine": report.machine(_PACKAGES)})
    for name in arguments.only:
        began = time.perf_counter()
        run = pkgutil.resolve_name(f"benchmarks.speed.{PARTS[name]}")
        part = run(QUICK if arguments.quick else FULL)
        found.races += part.races
        found.tables |= part.tables
        print(f"{name}: {time.perf_counter() - began:.0f} s", file=sys.stderr)
    report.publish({**found.tables, "headline": headline(found.races)}, "speed", arguments)
    if found.races:
        draw(found.races, arguments.output / "speed.png")
    return int(any(race.tallies[OURS].wrong for race in found.races))


if __name__ == "__main__":
    sys.exit(main())
