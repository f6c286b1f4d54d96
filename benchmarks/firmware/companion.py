"""The companion computer: the package's nodes with their shipped file, and their user."""

import contextlib
import sys
import threading
import time
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger

from benchmarks.firmware.camera import TruthCamera
from benchmarks.firmware.programs import program, running
from benchmarks.firmware.trace import Case, Trace
from pipg_ros.nodes.base.conversions import from_odometry, get_xyz, set_xyz
from pipg_ros.nodes.base.qos import BEST_EFFORT, LATCHED, RELIABLE
from pipg_ros.share import share_path


class Companion(contextlib.ExitStack):
    """``processes`` has the controller, the bridge and the link, for a fault to kill."""

    def __init__(self, case: Case, trace: Trace, folder: Path) -> None:
        super().__init__()
        self._case, self._trace, self._folder = case, trace, folder
        self._stem = "px4" if case.protocol == "px4" else "mavros"
        self.processes: dict[str, Any] = {}

    def connect(self) -> None:
        """Start the agent or the relay."""
        if self._case.protocol == "px4":
            self._run("link", [str(program("PIPG_XRCE_AGENT")), "udp4", "-p", "8888"])
        else:
            self._run("link", [sys.executable, "-m", "benchmarks.firmware.relay"])

    def start(self) -> None:
        """Start the nodes, and send the goal."""
        case, bridge = self._case, f"{self._stem}_bridge"
        autopilot = {"autopilot": "ardupilot"} if case.protocol == "mavros_ardupilot" else {}
        self._run_node("bridge", bridge, autopilot | case.bridge)
        self._run_node("controller", "landing_controller", case.controller)

        rclpy.init()
        node = rclpy.create_node("user")
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, RELIABLE)
        node.create_subscription(Odometry, "odom", self._on_odometry, BEST_EFFORT)
        node.create_subscription(Vector3Stamped, "thrust_setpoint", self._on_thrust, BEST_EFFORT)
        self._engage = node.create_client(Trigger, f"{bridge}/engage")
        goal = PoseStamped()
        set_xyz(goal.pose.position, self._trace.pad)
        node.create_publisher(PoseStamped, "goal_pose", LATCHED).publish(goal)
        if case.camera:
            TruthCamera(node, self._trace, case.files, case.seed)
        executor = SingleThreadedExecutor()
        executor.add_node(node)
        threading.Thread(target=executor.spin, daemon=True).start()
        self.callback(executor.shutdown)

    def ready(self) -> bool:
        """Whether the bridge has offered to fly for long enough to be heard at once."""
        said = [event for event in self._trace.events if event[1] == "bridge"]
        idle = bool(said) and said[-1][2].startswith("OK standby")
        return idle and time.monotonic() - said[-1][0] > 1.5 and self._engage.service_is_ready()

    def engage(self) -> None:
        self._engage.call_async(Trigger.Request())

    def _run(self, role: str, command: list[str]) -> None:
        self.processes[role] = self.enter_context(running(role, command, self._folder))

    def _run_node(self, role: str, name: str, values: dict[str, Any]) -> None:
        command = [sys.executable, "-m", f"pipg_ros.nodes.{name}", "--ros-args"]
        copter = self._case.protocol == "mavros_ardupilot"
        stock = copter and self._case.bridge.get("output", "trajectory") == "trajectory"
        shipped = share_path(f"config/{'ardupilot' if stock else self._stem}.yaml")
        for path in (shipped, *self._case.files):
            command += ["--params-file", str(path)]
        for key, value in values.items():
            command += ["-p", f"{key}:={value}"]
        self._run(role, command)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            source = "bridge" if "bridge" in status.name else "controller"
            self._trace.note(
                source, f"{('OK', 'WARN', 'ERROR')[ord(status.level)]} {status.message}"
            )

    def _on_odometry(self, message: Odometry) -> None:
        stamp, _, position, orientation, twist = from_odometry(message)
        variances = [*message.pose.covariance[:15:7], *message.twist.covariance[:15:7]]
        row = [time.monotonic(), stamp, *position, *orientation, *twist, *map(float, variances)]
        self._trace.odom.append(row)

    def _on_thrust(self, message: Vector3Stamped) -> None:
        self._trace.thrust.append([time.monotonic(), *get_xyz(message.vector)])
