"""Runs nodes as plain processes, and watches and prods them through their topics.

No check may depend on the machine's speed. Waits are for conditions; their deadline only keeps a
broken test from hanging.
"""

import contextlib
from pathlib import Path

import pytest
import yaml

pytest.importorskip("rclpy", reason="needs ROS 2")

from geometry_msgs.msg import PoseStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from pipg_ros.nodes.base.conversions import from_odometry, get_xyz, set_xyz, to_seconds
from pipg_ros.nodes.base.qos import LATCHED
from pipg_ros.nodes.demo.monitor import FlightMonitor
from pipg_ros.nodes.demo.processes import NodeProcess, private_domain

DEADLINE = 90.0
EVERYTHING = QoSProfile(depth=5000)
LATCHED_HISTORY = QoSProfile(depth=100, durability=LATCHED.durability)

# As fast as the machine allows, and the same flight however slow it is.
FLAT_OUT = {"lockstep": True, "real_time_factor": 0.0, "lockstep_timeout": 20.0}
# The controller hears the odometry through the probe: the flight then waits for the probe.
RELAY = ("landing_controller:odom", "relayed_odom")


class Probe(FlightMonitor):
    """Records a flight, and passes the odometry on to the controller once ``start`` is called."""

    def __init__(self, namespace=""):
        super().__init__(namespace)
        self.processes = []
        self.track = []  # the simulator's odometry, from the start of the flight
        self.setpoints = {}  # thrust by stamp
        self.phases = []
        self.diagnostics = []  # the controller's, each with its "level"
        self.tamper = None  # given each Odometry message, returns those to send in its place
        self.relay = self.node.create_publisher(Odometry, RELAY[1], EVERYTHING)
        self.goals = self.node.create_publisher(PoseStamped, "goal_pose", 10)
        self.node.create_subscription(Odometry, "odom", self._pass_on, EVERYTHING)
        self.node.create_subscription(Vector3Stamped, "thrust_setpoint", self._record, EVERYTHING)
        self.node.create_subscription(
            String, "landing_phase", lambda phase: self.phases.append(phase.data), LATCHED_HISTORY
        )

    def wait_for(self, condition, what):
        def done():
            for process in self.processes:
                process.require_running()
            return condition()

        if not self.spin_until(done, DEADLINE):
            logs = "".join(process.output() for process in self.processes)
            raise AssertionError(f"never saw {what}; last reports: {self.reports}\n{logs}")

    def wait_for_phase(self, phase):
        self.wait_for(lambda: self.phases[-1:] == [phase], f"phase {phase}")

    def wait_for_controller(self):
        self.wait_for(
            lambda: self.phases and self.diagnostics and self.relay.get_subscription_count(),
            "the controller",
        )

    def start(self):
        """Let the flight begin, once nothing of it can be missed."""
        self.wait_for(lambda: self.odometry and self.simulator, "the simulator")
        self.wait_for_controller()
        self.tamper = lambda message: [message]

    def fly_for(self, seconds):
        """Let ``seconds`` of simulated time pass."""
        self.wait_for(lambda: self.setpoints and self.track, "a setpoint")
        end = self.track[-1].stamp + seconds
        self.wait_for(lambda: self.track[-1].stamp >= end, f"{seconds} s pass")

    @contextlib.contextmanager
    def paused(self):
        """Hold the odometry back, and so the flight, to act at an exact moment."""
        held, usual = [], self.tamper
        self.tamper = lambda message: held.append(message) or []
        self.wait_for(lambda: held, "the flight pause")
        yield
        self.tamper = usual
        for message in held:
            self.relay.publish(message)

    def landing(self):
        """Wait for the end of the flight, and return the simulator's ``Touchdown``."""
        self.wait_for(lambda: self.touchdown and self.phases[-1] == "landed", "a landing")
        return self.touchdown

    def send_goal(self, position, frame_id="odom"):
        goal = PoseStamped()
        goal.header.frame_id = frame_id
        set_xyz(goal.pose.position, position)
        self.goals.publish(goal)

    def call(self, kind, name, **fields):
        """Call a service, and return its response."""
        client = self.node.create_client(kind, name)
        self.wait_for(client.service_is_ready, f"service {name}")
        future = client.call_async(kind.Request(**fields))
        self.wait_for(future.done, f"an answer from {name}")
        return future.result()

    def on_report(self, node, level, values):
        super().on_report(node, level, values)
        if node == "landing_controller":
            self.diagnostics.append({**values, "level": level})

    def _pass_on(self, message):
        if self.tamper:
            self.track.append(from_odometry(message))
            for passed in self.tamper(message):
                self.relay.publish(passed)

    def _record(self, message):
        self.setpoints[to_seconds(message.header.stamp)] = get_xyz(message.vector)


def write_parameters(path, **by_node):
    """Write a ROS parameter file; ``everyone`` stands for /**."""
    names = {"everyone": "/**"}
    content = {names.get(node, node): {"ros__parameters": by_node[node]} for node in by_node}
    Path(path).write_text(yaml.safe_dump(content))
    return path


@contextlib.contextmanager
def running(nodes, params_files=(), ros_args=(), namespace="", probe=Probe):
    """Run ``nodes`` (name: parameters) on a domain of their own, and yield a probe.

    Each node has to live to the end, and then exit cleanly.
    """
    arguments = [*ros_args, "-r", f"__ns:=/{namespace}"]
    with private_domain(), contextlib.ExitStack() as stack:
        processes = [
            stack.enter_context(NodeProcess(name, params_files, parameters, arguments))
            for name, parameters in nodes.items()
        ]
        watcher = stack.enter_context(probe(namespace))
        watcher.processes = processes
        yield watcher
        for process in processes:
            process.require_running()
            process.process.terminate()
        for process in processes:
            assert process.stop() == 0, process.output()
            assert "Traceback" not in process.output(), process.output()


def flight(params_files=(), controller=None, simulator=None, namespace=""):
    """Both nodes in lockstep, with the odometry relayed by the probe. Call its ``start``."""
    nodes = {
        "landing_controller": {"use_sim_time": True, **(controller or {})},
        "quadrotor_simulator": {**FLAT_OUT, **(simulator or {})},
    }
    return running(nodes, params_files, ["-r", ":=".join(RELAY)], namespace)
