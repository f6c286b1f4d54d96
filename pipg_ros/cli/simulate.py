"""``simulate``: one closed-loop flight without ROS."""

import argparse
import json

from pipg_ros.cli.exit_code import ExitCode
from pipg_ros.cli.params_file import add_params_file, add_scenario, chosen_files, load, load_suite
from pipg_ros.cli.picture import FLIGHT_PICTURE, add_picture, write_picture
from pipg_ros.control import ControllerParameters
from pipg_ros.parameters import flatten, with_values
from pipg_ros.report import FlightLog
from pipg_ros.report.flight_picture import flight_picture
from pipg_ros.report.log import Sighting
from pipg_ros.report.timeline import Timeline
from pipg_ros.simulation import Flight, Outcome, SimulatorParameters, fly
from pipg_ros.simulation.suites import SUITES, conditions

EXAMPLE = "python -m pipg_ros simulate --scenario windy --seed 3"

_EXIT_CODES = {
    Outcome.LANDED: ExitCode.DONE,
    Outcome.INFEASIBLE: ExitCode.INFEASIBLE,
    Outcome.UNDECIDED: ExitCode.UNDECIDED,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_params_file(parser)
    add_scenario(parser)
    parser.add_argument(
        "--campaign", choices=SUITES, metavar="SUITE", help="fly this campaign's flight of --seed"
    )
    parser.add_argument(
        "--start",
        nargs=6,
        type=float,
        metavar=("X", "Y", "Z", "VX", "VY", "VZ"),
        help="the first position (m) and velocity (m/s), in place of the files'",
    )
    parser.add_argument("--seed", type=int, help="of gusts and noise, in place of the files'")
    parser.add_argument(
        "--duration",
        type=float,
        default=180.0,
        metavar="S",
        help="give up after this many simulated seconds (default: %(default)g)",
    )
    add_picture(parser, FLIGHT_PICTURE)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    if not 0.0 < args.duration <= 3600.0:
        raise ValueError(f"--duration must be above 0 and at most 3600 s, not {args.duration:g}")
    files = chosen_files(args)
    if args.campaign and args.scenario:
        raise ValueError("--campaign and --scenario each set the conditions: give one of them")
    if args.campaign:
        controller, base = load_suite(args.campaign, files)
        simulator = conditions(args.campaign, args.seed or 0, base)
    else:
        controller = load(files, "landing_controller", ControllerParameters())
        simulator = load(files, "quadrotor_simulator", SimulatorParameters())
    given = {"start": args.start, "seed": args.seed}
    simulator = with_values(simulator, {name: v for name, v in given.items() if v is not None})
    flight = fly(controller, simulator, record=True, duration=args.duration)
    seen = [Sighting(after, *detection) for after, detection in flight.detections]
    timeline = Timeline(FlightLog(flight.cycles, {0: flatten(controller)}, detections=seen))
    if not args.json:
        print(*timeline.moments, sep="\n")
    return conclude(args, flight, timeline)


def conclude(args: argparse.Namespace, flight: Flight, timeline: Timeline | None) -> int:
    """Print how a flight ended, draw it, and return the exit code for it."""
    if getattr(args, "json", False):
        print(json.dumps({**flight.summary(), "reason": flight.reason}))
    else:
        print(_last_word(flight))
    if timeline is not None:
        write_picture(args, lambda: flight_picture(timeline, _last_word(flight)))
    return _EXIT_CODES.get(flight.outcome, ExitCode.FLIGHT_FAILED)


def _last_word(flight: Flight) -> str:
    outcome = flight.outcome.value
    if flight.touchdown_time is None:
        return f"{outcome}: {flight.reason or 'still flying when the time was up'}"
    return (
        f"{outcome}: touchdown after {flight.touchdown_time:.2f} s, "
        f"{flight.miss_distance:.3f} m from the pad's centre, at {flight.touchdown_speed:.2f} m/s"
    )
