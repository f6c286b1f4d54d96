"""``demo``: one flight, with the controller and the simulator as separate ROS 2 processes."""

import argparse
import json
import math
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pipg_ros.cli.exit_code import ExitCode
from pipg_ros.cli.params_file import add_params_file, add_scenario, chosen_files, load
from pipg_ros.cli.picture import FLIGHT_PICTURE, add_picture
from pipg_ros.cli.simulate import conclude
from pipg_ros.control import Phase
from pipg_ros.nodes.base.runner import require_ros
from pipg_ros.nodes.demo.processes import Supervisor, private_domain
from pipg_ros.nodes.parameters import ControllerNodeParameters, SimulatorNodeParameters
from pipg_ros.report import read_log
from pipg_ros.report.timeline import Timeline
from pipg_ros.simulation import Flight
from pipg_ros.simulation.outcome import PATIENCE, UNDER_WAY, crashed, judge

if TYPE_CHECKING:
    from pipg_ros.nodes.demo.monitor import FlightMonitor

EXAMPLE = "python -m pipg_ros demo --scenario windy"

_LONGEST_FLIGHT = 180.0  # simulated seconds
_LONGEST_SILENCE = 60.0  # wall seconds without odometry, or without the controller


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_params_file(parser)
    add_scenario(parser)
    add_picture(parser, FLIGHT_PICTURE)
    parser.add_argument("--fast", action="store_true", help="do not slow the flight to real time")


def run(args: argparse.Namespace) -> int:
    files = chosen_files(args)
    # The nodes would refuse a bad file too, but later, and in their logs.
    kept = load(files, "landing_controller", ControllerNodeParameters()).flight_log_dir
    pad = load(files, "quadrotor_simulator", SimulatorNodeParameters()).pad
    require_ros()
    try:
        with tempfile.TemporaryDirectory(prefix="pipg_ros_") as scratch:
            flight, log_path = _fly(files, args.fast, None if kept else scratch, pad.radius)
            timeline = _timeline(log_path)
            if kept and timeline:
                print(f"log: {log_path}")
    except (ChildProcessError, TimeoutError) as error:
        print(f"pipg_ros: error: {error}", file=sys.stderr)
        return ExitCode.FLIGHT_FAILED
    return conclude(args, flight, timeline)


def _timeline(log_path: str) -> Timeline | None:
    """A log that failed must not change the verdict on the flight."""
    try:
        if Path(log_path).is_absolute():
            return Timeline(read_log(log_path))
        trouble = log_path  # the diagnostic gives the cause in place of a path
    except (OSError, ValueError) as error:
        trouble = str(error)
    print(f"pipg_ros: warning: no picture: {trouble}", file=sys.stderr)
    return None


def _fly(
    files: Sequence[Path], fast: bool, log_dir: str | None, pad_radius: float
) -> tuple[Flight, str]:
    """Returns the flight, and where the controller has logged it."""
    from pipg_ros.nodes.demo.monitor import FlightMonitor

    pace = {"lockstep": True, **({"real_time_factor": 0.0} if fast else {})}
    logging = {"flight_log_dir": json.dumps(log_dir, ensure_ascii=False)} if log_dir else {}
    with private_domain() as domain, Supervisor() as nodes:
        print(f"Starting both nodes on ROS domain {domain}, on this machine only.", flush=True)
        nodes.start("landing_controller", files, {"use_sim_time": True, **logging})
        monitor = nodes.enter_context(FlightMonitor())
        # The flight begins as soon as the nodes meet, so be listening before the second starts.
        _await(monitor, nodes, lambda: monitor.controller)
        nodes.start("quadrotor_simulator", files, pace)
        _watch(monitor, nodes)
        # The simulator's account of the contact may still be on its way.
        monitor.spin_until(lambda: monitor.touchdown or monitor.phase is not Phase.LANDED, 5.0)
        report, touchdown = monitor.controller, monitor.touchdown
        on_ground = monitor.simulator.get("state") == "on the ground"
        outcome = judge(monitor.phase, report["solver_status"], touchdown, on_ground, pad_radius)
        duration, miss, speed = touchdown or (None, None, None)
        flight = Flight(outcome, duration, miss, speed, report["reason"], cycles=[])
        return flight, report["flight_log"]


def _watch(monitor: "FlightMonitor", nodes: Supervisor) -> None:
    """Print a line each simulated second, and on each change, until the flight is over."""
    start = under_way_at = shown_at = 0.0  # In lockstep the simulator's time starts at zero.
    shown = None
    while True:
        now = _next_news(monitor, nodes)
        if monitor.phase is Phase.WAITING:
            start = now
        if monitor.phase in UNDER_WAY:
            under_way_at = now
        state = monitor.phase, monitor.controller["solver_status"]
        if state != shown or now - shown_at > 0.999:
            shown, shown_at = state, now
            print(_progress(monitor, now - start), flush=True)
        over = now - under_way_at > PATIENCE or now - start > _LONGEST_FLIGHT
        if crashed(monitor.touchdown) or over or monitor.phase is Phase.LANDED:
            return


def _next_news(monitor: "FlightMonitor", nodes: Supervisor) -> float:
    """Wait for odometry or a new phase, which a fast flight may reach first. Returns the time."""
    odometry, phase = monitor.odometry, monitor.phase
    _await(monitor, nodes, lambda: monitor.odometry is not odometry or monitor.phase is not phase)
    return monitor.odometry.stamp if monitor.odometry else 0.0


def _await(monitor: "FlightMonitor", nodes: Supervisor, heard: Callable[[], object]) -> None:
    def done() -> object:
        nodes.check()
        return heard()

    if not monitor.spin_until(done, _LONGEST_SILENCE):
        raise TimeoutError(
            f"the nodes were not heard for {_LONGEST_SILENCE:g} s; is UDP on loopback blocked? "
            f"They logged:\n{nodes.output()}"
        )


def _progress(monitor: "FlightMonitor", elapsed: float) -> str:
    report = monitor.controller
    line = f"{elapsed:5.1f} s  {report['phase']:<9}"
    if monitor.odometry is not None:
        x, y, z = monitor.odometry.position
        speed = math.hypot(*monitor.odometry.twist)
        line += f"  at ({x:5.2f}, {y:5.2f}, {z:5.2f}) m  {speed:4.2f} m/s"
    if int(report["iterations"]):
        line += (
            f"  {report['solver_status']} in {report['iterations']} iterations, "
            f"{float(report['solve_time_ms']):.2f} ms"
        )
    return f"{line}  {report['reason']}".rstrip()
