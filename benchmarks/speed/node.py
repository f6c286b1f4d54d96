"""The controller as a process, flying over DDS in real time, beside a node that only echoes."""

from __future__ import annotations

import contextlib
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from benchmarks.report import ROOT, Table
from benchmarks.speed.findings import Effort, Findings
from pipg_ros.nodes.base.conversions import get_xyz, to_odometry
from pipg_ros.nodes.base.qos import BEST_EFFORT, LATCHED, RELIABLE
from pipg_ros.nodes.demo.processes import private_domain
from pipg_ros.simulation import Simulator, SimulatorParameters

MODULES = {"controller": "pipg_ros.nodes.landing_controller", "echo": "benchmarks.speed.echo_node"}
_START_UP_LIMIT = 60.0


class Link:
    """Our end of one node's topics, which times each answer."""

    def __init__(self, driver: Node, namespace: str) -> None:
        self._odometry = driver.create_publisher(Odometry, f"/{namespace}/odom", BEST_EFFORT)
        topic = f"/{namespace}/thrust_setpoint"
        driver.create_subscription(Vector3Stamped, topic, self._on_setpoint, RELIABLE)
        self._sent: dict[tuple[int, int], float] = {}
        self.round_trips: list[float] = []
        self.thrust: tuple[float, float, float] | None = None

    def send(self, message: Odometry) -> None:
        """Publish one state."""
        self._sent[message.header.stamp.sec, message.header.stamp.nanosec] = time.perf_counter()
        self._odometry.publish(message)

    def forget(self) -> None:
        """Leave out of the record all that has been sent so far."""
        self._sent.clear()
        self.round_trips.clear()

    def _on_setpoint(self, message: Vector3Stamped) -> None:
        now, stamp = time.perf_counter(), message.header.stamp
        if (sent := self._sent.get((stamp.sec, stamp.nanosec))) is not None:
            self.round_trips.append(now - sent)
        self.thrust = get_xyz(message.vector)


class Rig:
    """A simulated vehicle whose odometry goes to each node in turn, half a period apart."""

    def __init__(self, driver: Node) -> None:
        self.simulator = Simulator(SimulatorParameters())
        self.links = {name: Link(driver, name) for name in MODULES}
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(driver)
        goal = PoseStamped()
        goal.header.frame_id = self.simulator.parameters.frame_id
        driver.create_publisher(PoseStamped, "/controller/goal_pose", LATCHED).publish(goal)
        self._due = time.perf_counter()

    def cycle(self) -> None:
        """Run for one period of real time. The controller's answers fly the vehicle."""
        odometry = self.simulator.odometry()
        assert odometry is not None
        for link in self.links.values():
            link.send(to_odometry(odometry))
            self._due += self.simulator.period / len(self.links)
            while (left := self._due - time.perf_counter()) > 0:
                self._executor.spin_once(timeout_sec=left)
        if (thrust := self.links["controller"].thrust) is not None:
            self.simulator.command(thrust)
        self.simulator.step()


@contextlib.contextmanager
def _running(name: str) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-m", MODULES[name], "--ros-args", "-r", f"__ns:=/{name}"]
    with subprocess.Popen([*command, "--log-level", "error"], cwd=ROOT) as process:
        try:
            yield process
        finally:
            process.terminate()


def _cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")  # User and system.


def _peak_megabytes(pid: int) -> float:
    kilobytes = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]
    return int(kilobytes) * 1024 / 1e6


def _measure(rig: Rig, processes: contextlib.ExitStack) -> Table:
    pids, start_up = {}, {}
    for name in ("echo", "controller"):  # The flight begins with the controller's first answer.
        began = time.perf_counter()
        process = processes.enter_context(_running(name))
        while rig.links[name].thrust is None:
            if process.poll() is not None or time.perf_counter() - began > _START_UP_LIMIT:
                raise ChildProcessError(f"the {name} node gave no setpoint")
            rig.cycle()
        pids[name], start_up[name] = process.pid, time.perf_counter() - began

    for link in rig.links.values():
        link.forget()
    began, cycles = time.perf_counter(), 0
    cpu_before = {name: _cpu_seconds(pid) for name, pid in pids.items()}
    while rig.simulator.touchdown is None:
        if time.perf_counter() - began > _START_UP_LIMIT:
            raise TimeoutError("the vehicle did not touch down")
        rig.cycle()
        cycles += 1
    flown = time.perf_counter() - began

    echo = 1e3 * float(np.median(rig.links["echo"].round_trips))
    rows: list[list[str | float]] = []
    for name, link in rig.links.items():
        median, p99 = (1e3 * np.percentile(link.round_trips, [50, 99])).tolist()
        cpu = 100 * (_cpu_seconds(pids[name]) - cpu_before[name]) / flown
        answered = f"{len(link.round_trips)} of {cycles}"
        times = [median, median / echo, p99]
        rows.append([name, answered, *times, cpu, _peak_megabytes(pids[name]), start_up[name]])
    columns = ["Node", "Answered", "Round trip, ms", "× the echo's", "p99, ms", "% of a core"]
    return Table([*columns, "Peak memory, MB", "Start-up, s"], rows)


def run(_: Effort) -> Findings:
    """Fly the paper's landing once, on loopback and a ROS domain of its own."""
    with private_domain(), contextlib.ExitStack() as processes:
        rclpy.init(args=[])
        processes.callback(rclpy.try_shutdown)
        table = _measure(Rig(rclpy.create_node("benchmark")), processes)
    return Findings(tables={"node": table})
