"""A bridge on a bench, and readers of what it sends."""

import math
from types import SimpleNamespace

import pytest
from scipy.spatial.transform import Rotation

from pipg_ros.bridges.bridge import State
from pipg_ros.bridges.mavros import MavrosBridge
from pipg_ros.bridges.parameters import MavrosParameters, Px4Parameters
from pipg_ros.bridges.px4 import Px4Bridge
from pipg_ros.control import Odometry
from pipg_ros.parameters import with_values

VALUES = {"vehicle.mass": 2.0, "vehicle.gravity": 10.0, "vehicle.min_thrust": 8.0}
VALUES |= {"vehicle.max_thrust": 30.0, "output": "attitude", "hover_throttle": 0.4}
ARDUPILOT = {"autopilot": "ardupilot", "ardupilot.thrust_as_thrust": True}
HOVER = (0.0, 0.0, 20.0)
MODE_NAMES = {"mavros_px4": ("POSCTL", "OFFBOARD"), "mavros_ardupilot": ("LOITER", "GUIDED")}
every_stack = pytest.mark.parametrize("protocol", ["px4", *MODE_NAMES])


class Bench:
    """A bridge whose stack only reports what the test says, and obeys nothing."""

    def __init__(self, protocol, **values):
        self.protocol, self.now, self.sent, self.streams = protocol, 0.0, [], []
        self.armed, self.external, self.name, self.thrust = True, False, None, HOVER
        self.height, self.yaw, self.climb, self.resets, self.reports = 5.0, 0.0, 0.0, 0, True
        self.has_status, self.deviation = True, 0.1
        kind, defaults = Px4Bridge, Px4Parameters()
        if protocol != "px4":
            kind, defaults = MavrosBridge, MavrosParameters()
        values = VALUES | (ARDUPILOT if protocol == "mavros_ardupilot" else {}) | values
        self.bridge = kind(with_values(defaults, values), self._send)

    def _send(self, topic, fields):
        if topic == "set_message_interval":
            self.streams.append((fields["message_id"], fields["message_rate"]))
        else:
            self.sent.append((topic, fields))

    def run(self, seconds, **changes):
        """Returns what was sent meanwhile."""
        vars(self).update(changes)
        self.sent = []
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            self._px4() if self.protocol == "px4" else self._mavros()
            if self.thrust is not None:
                self.bridge.on_thrust(self.now, self.thrust)
        return self.sent

    def flying(self):
        self.run(1.0)
        self.run(0.1, external=True)
        assert self.bridge.state is State.FLYING
        return self

    def detect_landing(self):
        if self.protocol == "px4":
            self.bridge.on_land_detected(
                self.now, SimpleNamespace(landed=True, ground_contact=True)
            )
        else:
            self.bridge.on_extended_state(self.now, SimpleNamespace(landed_state=1))

    def _px4(self):
        mode = SimpleNamespace(
            flag_armed=self.armed,
            flag_control_offboard_enabled=self.external,
            flag_control_manual_enabled=self.name is None,
        )
        if self.reports:
            self.bridge.on_control_mode(self.now, mode)
            if self.has_status:
                self.bridge.on_status(self.now, SimpleNamespace(failsafe=False))
        half_compass = (math.pi / 2 - self.yaw) / 2
        odometry = SimpleNamespace(
            timestamp=round(1e6 * (self.now + 500.0)),
            timestamp_sample=0,
            pose_frame=1,
            velocity_frame=1,
            position=[0.0, 0.0, -self.height],
            q=[math.cos(half_compass), 0.0, 0.0, math.sin(half_compass)],
            velocity=[0.0, 0.0, -self.climb],
            reset_counter=self.resets,
            position_variance=[self.deviation**2] * 3,
            velocity_variance=[0.0] * 3,
        )
        self.odometry = self.bridge.on_odometry(self.now, odometry)

    def _mavros(self):
        name = self.name or MODE_NAMES[self.protocol][self.external]
        state = SimpleNamespace(
            connected=self.reports, armed=self.armed, mode=name, system_status=4
        )
        self.bridge.on_state(self.now, state)
        turn = (0.0, 0.0, math.sin(self.yaw / 2), math.cos(self.yaw / 2))
        odometry = Odometry(self.now, "map", (0.0, 0.0, self.height), turn, (0.0, 0.0, self.climb))
        variances = (self.deviation**2,) * 3, (0.0,) * 3
        self.odometry = self.bridge.on_odometry(self.now, odometry, variances)


def requests(sent):
    px4_modes = {(176, 1, 6): "external", (176, 1, 4): "hold", (21, None, None): "land"}
    px4_modes[400, 0, 0] = "disarm"
    names = {"OFFBOARD": "external", "GUIDED": "external", "AUTO.LAND": "land", "LAND": "land"}
    names["AUTO.LOITER"] = "hold"
    return [
        names.get(f["custom_mode"], f["custom_mode"])
        if topic == "set_mode"
        else px4_modes[f["command"], f.get("param1"), f.get("param2")]
        for topic, f in sent
        if topic in ("set_mode", "in/vehicle_command")
    ]


def throttles(sent):
    setpoints = [fields for topic, fields in sent if "attitude" in topic]
    return [f["thrust"] if "thrust" in f else -f["thrust_body"][2] for f in setpoints]


def heading(sent):
    """Of the last setpoint, left of east."""
    fields = [fields for topic, fields in sent if "attitude" in topic][-1]
    if "q_d" in fields:
        w, x, y, z = fields["q_d"]
        return math.pi / 2 - Rotation.from_quat([x, y, z, w]).as_euler("ZYX")[0]
    return Rotation.from_quat(list(fields["orientation"].values())).as_euler("ZYX")[0]
