"""Fly the shipped configuration on real firmware, and print what came of each flight."""

import argparse
import math
import statistics
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import yaml

from benchmarks.firmware import campaign, programs
from benchmarks.firmware.judge import Outcome, judge
from benchmarks.firmware.trace import FAULTS, Case
from pipg_ros.share import share_path

_COLUMNS = ("time", "speed", "own_miss", "true_miss", "disarm", "lift", "tilt", "lean", "strayed")


def _assignment(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name, yaml.safe_load(value)


def _parser() -> argparse.ArgumentParser:
    needs = "; ".join(f"{name}: {what}" for name, what in programs.PROGRAMS.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks.firmware", description=__doc__, epilog=f"Environment: {needs}."
    )
    add = parser.add_argument
    add("protocol", choices=programs.NEEDS)
    add("--flights", type=int, default=1)
    add("--seed", type=int, default=0, help="of the first flight")
    add("--own", choices=("level", "slant"), default="", help="the stack's own go-to, and Land")
    add("--lose", nargs="+", choices=FAULTS, default=[], help="in flight, at each height of --at")
    add("--at", nargs="+", type=float, default=[4.0, 2.0, 1.0], metavar="METRES")
    add("--params-file", action="append", default=[], type=Path, help="laid over the shipped one")
    for owner in ("bridge", "controller", "firmware"):
        add(f"--{owner}", nargs="+", type=_assignment, default=[], metavar="NAME=VALUE")
    add("--camera", action="store_true", help="land on a marker, with config/camera.yaml")
    add("--jobs", type=int, default=1, help="flights side by side; each takes half a core")
    add("--keep", type=Path, help="a folder for each flight's trace and logs")
    return parser


def _cases(given: argparse.Namespace) -> list[Case]:
    shared: dict[str, Any] = {
        owner: dict(getattr(given, owner)) for owner in ("bridge", "controller", "firmware")
    }
    files = [str(path.resolve()) for path in given.params_file]
    if given.camera:
        shared["camera"] = True
        files.insert(0, str(share_path("config/camera.yaml")))
    faults = [{"fault": f, "fault_height": h} for f in given.lose for h in given.at] or [{}]
    return [
        campaign.draw(given.protocol, seed, own_landing=given.own, files=files, **shared, **fault)
        for seed, fault in enumerate(faults * given.flights, given.seed)
    ]


def _passed(case: Case, outcome: Outcome) -> bool:
    return outcome.came_through if case.fault else outcome.landed_well


def _row(label: object, figures: Sequence[float], remark: str = "") -> str:
    return f"{label:>7}" + "".join(f"{figure:10.3f}" for figure in figures) + f"  {remark}"


def main() -> int:
    given = _parser().parse_args()
    if lacking := programs.missing(given.protocol):
        print(f"error: {lacking}", file=sys.stderr)
        return 2
    cases, outcomes = _cases(given), []
    print("   seed" + "".join(f"{name:>10}" for name in _COLUMNS), flush=True)
    with (
        tempfile.TemporaryDirectory(dir="/var/tmp") as scratch,
        ThreadPoolExecutor(given.jobs) as pool,
    ):
        folders = [Path(given.keep or scratch) / f"{case.protocol}_{case.seed}" for case in cases]
        if taken := [folder for folder in folders if folder.exists()]:
            print(f"error: {taken[0]} exists: choose another folder to --keep", file=sys.stderr)
            return 2
        for case, trace in zip(cases, pool.map(campaign.fly, cases, folders), strict=True):
            outcomes.append(outcome := judge(trace))
            remarks = [
                "ok" if _passed(case, outcome) else "FAILED",
                case.fault and f"{case.fault} lost at {case.fault_height:g} m",
                outcome.mode,
                "STARVED" * outcome.starved,
                outcome.error,
            ]
            figures = [getattr(outcome, name) for name in _COLUMNS]
            print(_row(case.seed, figures, ", ".join(filter(None, remarks))), flush=True)
    columns = [[getattr(outcome, name) for outcome in outcomes] for name in _COLUMNS]
    known = [[x for x in column if not math.isnan(x)] or [math.nan] for column in columns]
    print(_row("median", [statistics.median(column) for column in known]))
    print(_row("worst", [max(column) for column in known]))
    passed = sum(map(_passed, cases, outcomes))
    print(f"{passed} of {len(cases)} ok, {sum(outcome.starved for outcome in outcomes)} starved")
    return int(passed < len(cases))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except ChildProcessError as error:
        sys.exit(f"error: {error}")
