"""Watches a flight from outside, through its topics alone."""

import time
from collections.abc import Callable
from typing import TypeVar

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from pipg_ros.control.messages import Odometry, Phase
from pipg_ros.nodes.base.conversions import from_odometry
from pipg_ros.nodes.base.qos import BEST_EFFORT, RELIABLE
from pipg_ros.simulation import Touchdown

Self = TypeVar("Self", bound="FlightMonitor")


class FlightMonitor:
    """A context manager with a ROS context of its own, on the domain that the environment names."""

    def __init__(self, namespace: str = "") -> None:
        self.odometry: Odometry | None = None
        self.reports: dict[str, dict[str, str]] = {}
        """The values of each node's latest diagnostic, by the node's name."""
        self._prefix = f"{namespace.strip('/')}/".lstrip("/")
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("flight_monitor", namespace=namespace, context=self._context)
        self.node.create_subscription(OdometryMessage, "odom", self._on_odometry, BEST_EFFORT)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_array, RELIABLE)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    @property
    def controller(self) -> dict[str, str]:
        return self.reports.get("landing_controller", {})

    @property
    def simulator(self) -> dict[str, str]:
        return self.reports.get("quadrotor_simulator", {})

    @property
    def phase(self) -> Phase:
        return Phase(self.controller.get("phase", "waiting"))

    @property
    def touchdown(self) -> Touchdown | None:
        """The simulator's own account of the first contact."""
        if "touchdown_time" not in self.simulator:
            return None
        keys = ("touchdown_time", "miss_distance", "touchdown_speed")
        return Touchdown(*(float(self.simulator[key]) for key in keys))

    def spin_until(self, condition: Callable[[], object], timeout: float) -> bool:
        """Take messages until ``condition`` holds; False if ``timeout`` seconds pass first."""
        deadline = time.monotonic() + timeout
        while not condition():
            remaining = deadline - time.monotonic()
            if remaining <= 0.0:
                return False
            self._executor.spin_once(timeout_sec=min(remaining, 0.05))
        return True

    def on_report(self, node: str, level: int, values: dict[str, str]) -> None:
        self.reports[node] = values

    def _on_odometry(self, message: OdometryMessage) -> None:
        self.odometry = from_odometry(message)

    def _on_array(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name.startswith(self._prefix):
                values = {item.key: item.value for item in status.values}
                self.on_report(status.name.removeprefix(self._prefix), status.level[0], values)

    def __enter__(self: Self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
