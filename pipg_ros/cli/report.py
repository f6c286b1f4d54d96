"""``report``: what happened in a logged flight, in words and as a picture."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

from pipg_ros.cli.exit_code import ExitCode
from pipg_ros.cli.picture import picture_path
from pipg_ros.control import Cycle, Phase
from pipg_ros.report import FlightLog, read_log
from pipg_ros.report.canvas import SUFFIXES, save
from pipg_ros.report.flight_picture import flight_picture
from pipg_ros.report.response import identify
from pipg_ros.report.timeline import Timeline

EXAMPLE = "python -m pipg_ros report logs/flight_20260314T093000Z.jsonl --from 4 --to 9"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("log", type=Path, metavar="LOG", help="a file from flight_log_dir")
    parser.add_argument(
        "--picture",
        type=picture_path,
        metavar="F",
        help=f"draw into this file: {', '.join(SUFFIXES)} (default: a .png beside the log)",
    )
    parser.add_argument(
        "--from", dest="start", type=float, metavar="S", help="begin at this second of the flight"
    )
    parser.add_argument("--to", dest="end", type=float, metavar="S", help="end at this second")


def run(args: argparse.Namespace) -> int:
    log = read_log(args.log)
    picture = args.picture or args.log.expanduser().with_suffix(".png")
    if picture.exists() and picture.samefile(args.log.expanduser()):
        raise ValueError(f"the picture would replace the log, {args.log}: name one with --picture")
    timeline = Timeline(log, args.start, args.end)
    title, remarks = _last_word(timeline), _remarks(log)
    print(*timeline.moments, *remarks, title, *_advice(timeline), sep="\n", flush=True)
    save(flight_picture(timeline, title, remarks), picture)
    print(f"picture: {picture}")
    return ExitCode.DONE


def _last_word(timeline: Timeline) -> str:
    """A log holds the odometry and the controller's belief, so that is all that this claims."""
    if not timeline.cycles:
        return "no flight"
    cycle, moment = timeline.cycles[-1], timeline.moments[-1]
    if moment.phase is Phase.LANDED:
        miss = math.dist(cycle.position[:2], cycle.goal[:2])
        return f"landed, by the odometry: {miss:.3f} m from the goal{_last_sink(timeline.cycles)}"
    distance = math.dist(cycle.position, cycle.goal)
    return f"not landed: ends in phase {moment.phase.value}, {distance:.2f} m from the goal"


def _last_sink(cycles: Sequence[Cycle]) -> str:
    """Contact is noticed late, so look back far enough that a crash cannot pass for a landing."""
    flying = [cycle for cycle in cycles if cycle.phase in (Phase.APPROACH, Phase.DESCENT)]
    rates = [-cycle.velocity[2] for cycle in flying if 0.0 <= flying[-1].time - cycle.time <= 1.0]
    return f", sinking at up to {max(0.0, *rates):.2f} m/s in the last second" if rates else ""


def _advice(timeline: Timeline) -> list[str]:
    """The vehicle's response, as lines of a parameter file."""
    if not timeline.cycles:
        return []
    if (response := identify(timeline)) is None:
        return ["no response to measure: that takes 2 s of free flight that follows the setpoints"]
    mass = timeline.vehicle("mass")[0]
    lines = [
        "to match the response in this log, set:",
        f"  vehicle.mass: {mass / response.thrust_scale:.3g}  # now {mass:g}; "
        f"the thrust's scale was {response.thrust_scale:.2f}",
    ]
    if math.isnan(response.doubt):
        return [*lines, "  # delay and lag cannot be told: fly from farther to the side"]
    return [
        *lines,
        f"  vehicle.command_delay: {response.delay:.2f}",
        f"  vehicle.thrust_lag: {response.lag:.2f}  # together "
        f"{response.delay + response.lag:.2f} +- {max(2 * response.doubt, 0.02):.2f} s",
    ]


def _remarks(log: FlightLog) -> list[str]:
    remarks = []
    if log.lost:
        remarks.append(f"{log.lost} records were lost while the disk was full or stalled")
    if not log.closed:
        remarks.append("the log stops short: a kill, a full disk, or a flight that goes on")
    return remarks
