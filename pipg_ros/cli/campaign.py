"""``campaign``: many seeded flights on all cores."""

import argparse
import dataclasses
import json
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

from pipg_ros.cli.exit_code import ExitCode
from pipg_ros.cli.params_file import add_params_file, load_suite
from pipg_ros.cli.picture import add_picture, write_picture
from pipg_ros.report.campaign_picture import campaign_picture
from pipg_ros.simulation import Simulator
from pipg_ros.simulation.campaign import GOOD_TIME, HOP, Trial, fly_seed, summarise
from pipg_ros.simulation.suites import SUITES, conditions

EXAMPLE = "python -m pipg_ros campaign moving_pad --flights 200"

_MAX_FLIGHTS = 100_000
_BAR_WIDTH = 30
_LISTED_SEEDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    suites = "; ".join(f"{name}: {suite.description}" for name, suite in SUITES.items())
    parser.add_argument(
        "suite", nargs="?", default="windy", choices=SUITES, metavar="SUITE", help=suites
    )
    parser.add_argument("--flights", type=int, default=100, metavar="N", help="default: 100")
    parser.add_argument("--seed", type=int, default=0, help="of the first flight (default: 0)")
    parser.add_argument("--jobs", type=int, metavar="N", help="processes (default: one a core)")
    add_params_file(parser)
    add_picture(parser)
    parser.add_argument("--json", action="store_true", help="print the summary and every flight")


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.flights <= _MAX_FLIGHTS:
        raise ValueError(f"--flights must be from 1 to {_MAX_FLIGHTS}, not {args.flights}")
    if args.jobs is not None and args.jobs < 1:
        raise ValueError(f"--jobs must be at least 1, not {args.jobs}")
    controller, base = load_suite(args.suite, args.params_file)
    Simulator(conditions(args.suite, args.seed, base))  # a bad seed or a missing plant fails here

    seeds = range(args.seed, args.seed + args.flights)
    jobs = min(args.jobs or _cores(), _cores(), args.flights)
    trials = []
    for trial in _fly_all(partial(fly_seed, args.suite, controller, base), seeds, jobs):
        trials.append(trial)
        _show_progress(len(trials), args.flights)
    summary = summarise(trials, SUITES[args.suite].radius, SUITES[args.suite].soft_speed)
    if args.json:
        flights = [dataclasses.asdict(trial) for trial in trials]
        print(json.dumps({"suite": args.suite, "summary": summary, "flights": flights}))
    else:
        print(_table(args.suite, summary, trials))
    write_picture(args, lambda: campaign_picture(args.suite, trials))
    unsafe = any(summary[name] for name in ("setpoints_outside_limits", "cuts_in_air", "hops"))
    safe = summary["landed"] == len(trials) and not unsafe
    return ExitCode.DONE if safe else ExitCode.FLIGHT_FAILED


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _fly_all(fly: Callable[[int], Trial], seeds: range, jobs: int) -> Iterator[Trial]:
    if jobs == 1:
        yield from map(fly, seeds)
        return
    # Threads within each worker would only fight over the cores that the workers already fill.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"))
    try:
        # Workers inherit this, so that Ctrl-C interrupts the parent alone, however early it comes.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            first = [pool.submit(fly, seed) for seed in seeds[:jobs]]
        finally:
            signal.signal(signal.SIGINT, handler)
        rest = pool.map(fly, seeds[jobs:])
        yield from (future.result() for future in first)
        yield from rest
    finally:
        pool.shutdown(cancel_futures=True)


def _show_progress(done: int, total: int) -> None:
    """A bar that is redrawn on a terminal, and printed at each tenth elsewhere."""
    filled = _BAR_WIDTH * done // total
    bar = f"[{'#' * filled}{'.' * (_BAR_WIDTH - filled)}] {done}/{total} flights"
    if sys.stderr.isatty():
        print(f"\r{bar}", end="\n" if done == total else "", file=sys.stderr, flush=True)
    elif 10 * done // total > 10 * (done - 1) // total:
        print(bar, file=sys.stderr, flush=True)


def _table(suite: str, summary: dict[str, Any], trials: list[Trial]) -> str:
    def share(part: str, whole: str) -> str:
        count, total = summary[part], summary[whole]
        return f"{count} of {total} ({100 * count / total:.2f} %)" if total else "-"

    def spread(figure: str, scale: float, form: str) -> str:
        values = summary[f"median_{figure}"], summary[f"worst_{figure}"]
        return "-" if None in values else " / ".join(form.format(scale * v) for v in values)

    rows = {
        "landed": share("landed", "flights"),
        f"under {summary['soft_speed']:g} m/s": share("soft", "flights"),
        f"and within {100 * summary['radius']:g} cm": share("on_target", "flights"),
        "miss, median / worst": spread("miss", 100, "{:.1f} cm"),
        "speed, median / worst": spread("speed", 1, "{:.2f} m/s"),
        "hardest impact, median / worst": spread("impact", 1, "{:.2f} m/s"),
        "time to landed, median / worst": spread("landed_time", 1, "{:.1f} s"),
        f"landed within {GOOD_TIME:g} s": share("landed_in_good_time", "flights"),
        "thrust cut in the air": summary["cuts_in_air"],
        f"rose {HOP:g} m after touching": summary["hops"],
        "within 1.3 x minimum time + 2 s": share("in_time", "timed"),
        "go-arounds": summary["go_arounds"],
        "cycles reported infeasible": share("infeasible_cycles", "cycles"),
        "cycles undecided": share("undecided_cycles", "cycles"),
        "setpoints outside the limits": summary["setpoints_outside_limits"],
        "iterations a cycle, median": f"{summary['median_iterations']:g}",
    }
    failed = [f"{trial.seed} ({trial.outcome})" for trial in trials if trial.outcome != "landed"]
    if failed:
        rows["seeds that did not land"] = ", ".join(failed[:_LISTED_SEEDS])
    hops = [str(trial.seed) for trial in trials if (trial.rise or 0.0) >= HOP]
    if hops:
        rows["seeds that rose"] = ", ".join(hops[:_LISTED_SEEDS])
    lines = (f"  {name:<33}{value}" for name, value in rows.items())
    return "\n".join([f"{suite}: {SUITES[suite].description}", *lines])
