"""``demo``: one flight, with the controller and the simulator as separate ROS 2 processes."""

import argparse
import contextlib
import math
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from pipg_ros.cli.exit_code import ExitCode
from pipg_ros.cli.params_file import add_params_file, add_scenario, chosen_files, load
from pipg_ros.cli.simulate import conclude
from pipg_ros.control import Phase
from pipg_ros.nodes.parameters import ControllerNodeParameters, SimulatorNodeParameters
from pipg_ros.nodes.processes import NodeProcess, private_domain
from pipg_ros.nodes.runner import require_ros
from pipg_ros.simulation import Flight
from pipg_ros.simulation.outcome import PATIENCE, UNDER_WAY, crashed, judge

if TYPE_CHECKING:
    from pipg_ros.nodes.monitor import FlightMonitor

EXAMPLE = "python -m pipg_ros demo --scenario windy"

_LONGEST_FLIGHT = 180.0  # simulated seconds
_LONGEST_SILENCE = 60.0  # wall seconds without odometry, or without the controller


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_params_file(parser)
    add_scenario(parser)
    parser.add_argument("--fast", action="store_true", help="do not slow the flight to real time")


def run(args: argparse.Namespace) -> int:
    files = chosen_files(args)
    # The nodes would refuse a bad file too, but later, and in their logs.
    load(files, "landing_controller", ControllerNodeParameters())
    load(files, "quadrotor_simulator", SimulatorNodeParameters())
    require_ros()
    try:
        with _stopping_in_order():
            flight = _fly(files, args.fast)
    except (ChildProcessError, TimeoutError) as error:
        print(f"pipg_ros: error: {error}", file=sys.stderr)
        return ExitCode.FLIGHT_FAILED
    return conclude(flight)


@contextlib.contextmanager
def _stopping_in_order() -> Iterator[None]:
    """Treat a request to stop as one Ctrl-C, so that the nodes are always stopped and reaped."""
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def stop(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = [signal.signal(number, stop) for number in numbers]
    yield
    for number, handler in zip(numbers, before, strict=True):
        signal.signal(number, handler)


def _fly(files: Sequence[Path], fast: bool) -> Flight:
    from pipg_ros.nodes.monitor import FlightMonitor

    pace = {"lockstep": True, **({"real_time_factor": 0.0} if fast else {})}
    with (
        private_domain() as domain,
        NodeProcess("landing_controller", files, {"use_sim_time": True}) as controller,
        NodeProcess("quadrotor_simulator", files, pace) as simulator,
        FlightMonitor() as monitor,
    ):
        print(f"Starting both nodes on ROS domain {domain}, on this machine only.", flush=True)
        _watch(monitor, [controller, simulator])
        # The simulator's account of the contact may still be on its way.
        monitor.spin_until(lambda: monitor.touchdown or monitor.phase is not Phase.LANDED, 5.0)
        report, touchdown = monitor.controller, monitor.touchdown
        on_ground = monitor.simulator.get("state") == "on the ground"
        outcome = judge(monitor.phase, report["solver_status"], touchdown, on_ground)
        duration, miss, speed = touchdown or (None, None, None)
        return Flight(outcome, duration, miss, speed, report["reason"], cycles=[])


def _watch(monitor: "FlightMonitor", nodes: Sequence[NodeProcess]) -> None:
    """Print a line each simulated second, and on each change, until the flight is over."""
    start = under_way_at = math.nan
    shown: tuple[object, ...] = ()
    for now in _moments(monitor, nodes):
        if math.isnan(start) or monitor.phase is Phase.WAITING:
            start = now
        if math.isnan(under_way_at) or monitor.phase in UNDER_WAY:
            under_way_at = now
        state = int(now - start), monitor.phase, monitor.controller["solver_status"]
        if state != shown:
            shown = state
            print(_progress(monitor, now - start), flush=True)
        over = now - under_way_at > PATIENCE or now - start > _LONGEST_FLIGHT
        if crashed(monitor.touchdown) or over or monitor.phase is Phase.LANDED:
            return


def _moments(monitor: "FlightMonitor", nodes: Sequence[NodeProcess]) -> Iterator[float]:
    """Each new odometry stamp, from when the controller has been heard."""
    last, heard_at = -math.inf, time.monotonic()
    while time.monotonic() - heard_at < _LONGEST_SILENCE:
        monitor.spin_once(0.1)
        for node in nodes:
            node.require_running()
        if monitor.controller and monitor.odometry and monitor.odometry.stamp > last:
            last, heard_at = monitor.odometry.stamp, time.monotonic()
            yield last
    logs = "".join(node.output() for node in nodes)
    raise TimeoutError(
        f"the nodes were not heard for {_LONGEST_SILENCE:g} s; "
        f"is UDP on loopback blocked? They logged:\n{logs}"
    )


def _progress(monitor: "FlightMonitor", elapsed: float) -> str:
    assert monitor.odometry is not None
    report, (x, y, z) = monitor.controller, monitor.odometry.position
    line = (
        f"{elapsed:5.1f} s  {report['phase']:<9}  at ({x:5.2f}, {y:5.2f}, {z:5.2f}) m  "
        f"{math.hypot(*monitor.odometry.twist):4.2f} m/s"
    )
    if int(report["iterations"]):
        line += (
            f"  {report['solver_status']} in {report['iterations']} iterations, "
            f"{float(report['solve_time_ms']):.2f} ms"
        )
    return f"{line}  {report['reason']}".rstrip()
