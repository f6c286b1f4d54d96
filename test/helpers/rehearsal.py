"""Controller, bridge and rehearsed stack in one loop, without ROS: fields in place of messages."""

import itertools
import math
from types import SimpleNamespace

from pipg_ros.bridges.mavros import MavrosBridge
from pipg_ros.bridges.parameters import MavrosParameters, Px4Parameters
from pipg_ros.bridges.px4 import Px4Bridge
from pipg_ros.cli.params_file import load
from pipg_ros.control import Controller, ControllerParameters, Odometry, Variances
from pipg_ros.parameters import with_values
from pipg_ros.share import share_path
from pipg_ros.simulation import Simulator
from pipg_ros.simulation.stacks.assembly import assemble
from pipg_ros.simulation.stacks.parameters import RehearsalParameters

PROTOCOLS = ["px4", "mavros_px4", "mavros_ardupilot"]
OUTPUTS = ["trajectory", "acceleration", "attitude"]
# Each heading, with the true hover throttle 20 % over or under the 0.5 that is configured.
FLIGHTS = [("trajectory", 90, 0.4), ("trajectory", 200, 0.6)]
FLIGHTS += itertools.product(OUTPUTS[1:], (0, 90, 200), (0.4, 0.6))


def _as_object(fields):
    return SimpleNamespace(
        **{k: _as_object(v) if isinstance(v, dict) else v for k, v in fields.items()}
    )


def shipped(protocol, output="attitude"):
    """The bridge's name, and the parameter file that the manual gives for this output."""
    stem = "px4" if protocol == "px4" else "mavros"
    file = "ardupilot" if (protocol, output) == ("mavros_ardupilot", "trajectory") else stem
    return f"{stem}_bridge", share_path(f"config/{file}.yaml")


def bridge_values(protocol, output):
    autopilot = {"autopilot": "ardupilot"} if protocol == "mavros_ardupilot" else {}
    return {"output": output, "hover_throttle": 0.5, **autopilot}


def stack_values(protocol, output):
    """The stack at its stock parameters, but for what the manual asks for this output."""
    needed = {"acceleration": {"stack.jerk_limit": 20.0}, "attitude": {"stack.guid_options": 8}}
    return {"stack.protocol": protocol, **needed.get(output, {})}


class Rehearsal:
    """The shipped configuration. ``simulator`` and ``bridge`` change it, by dotted names."""

    def __init__(self, protocol, output, simulator=None, bridge=None):
        name, path = shipped(protocol, output)
        world = load([path], "quadrotor_simulator", RehearsalParameters())
        world = with_values(world, stack_values(protocol, output) | (simulator or {}))
        self.simulator = Simulator(world.airframe())
        self.link = assemble(world, self.simulator, epoch=1.8e9)
        self.stack = self.link.autopilot
        self.controller = Controller(load([path], "landing_controller", ControllerParameters()))
        self.controller.on_goal(0.0, self.simulator.goal)
        kind, defaults = (
            (Px4Bridge, Px4Parameters())
            if protocol == "px4"
            else (MavrosBridge, MavrosParameters())
        )
        values = bridge_values(protocol, output) | (bridge or {})
        self.bridge = kind(with_values(load([path], name, defaults), values), self._send)
        if protocol != "px4":
            self.bridge.on_vehicle_parameters(self.link.readable)
        self.controller_alive = self.bridge_alive = True
        self.sent = []  # (time, topic, fields)
        self.thrusts = []  # (time, thrust)

    @property
    def now(self):
        return self.simulator.time

    def step(self):
        self.stack.fly()
        self.simulator.step()
        now, controller, bridge = self.now, self.controller, self.bridge
        for topic, fields in self.link.messages():
            odometry = self._deliver(topic, fields)
            controller.set_engaged(bridge.engaged)
            if bridge.ground_contact is not None:
                controller.on_ground_contact(now, bridge.ground_contact)
            if odometry is not None and self.controller_alive:
                thrust = controller.on_odometry(now, odometry, Variances(*bridge.variances))
                bridge.on_phase(controller.phase.value)
                if thrust is not None:
                    self.thrusts.append((now, thrust))
                    bridge.on_thrust(now, thrust, odometry.frame_id)
        controller.tick(now)
        bridge.tick(now)

    def run(self, seconds):
        for _ in range(round(seconds / self.simulator.period)):
            self.step()

    def until(self, condition, limit=40.0):
        end = self.now + limit
        while not condition():
            assert self.now < end, (self.bridge.status(self.now), self.controller.diagnostic())
            self.step()

    def descend_to(self, height):
        self.until(lambda: self.bridge.engaged and self.simulator.position[2] < height)

    def land(self):
        """Fly until the stack disarms, and return the touchdown."""
        self.until(lambda: not self.stack.armed)
        assert self.stack.violations == []
        assert self.stack.heading_error < math.radians(1.0)
        return self.simulator.touchdown

    def restart_bridge(self):
        self.bridge = type(self.bridge)(self.bridge.parameters, self._send)

    def sent_since(self, time):
        """All but the requests for streams."""
        sent = [(topic, fields) for at, topic, fields in self.sent if at > time]
        return [item for item in sent if item[0] != "set_message_interval"]

    def _send(self, topic, fields):
        if self.bridge_alive:
            self.sent.append((self.now, topic, fields))
            self.link.receive(topic, _as_object(fields))

    def _deliver(self, topic, fields):
        if topic == "local_position/odom":
            return self.bridge.on_odometry(self.now, Odometry(**fields))
        handler = "on_" + topic.rpartition("/")[2].removeprefix("vehicle_")
        return getattr(self.bridge, handler)(self.now, _as_object(fields))
