"""The rules of who flies, one input at a time, and under random sequences of inputs."""

import math
import random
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
        self.protocol, self.now, self.sent = protocol, 0.0, []
        self.armed, self.external, self.name, self.thrust = True, False, None, HOVER
        self.height, self.yaw, self.climb, self.resets, self.reports = 5.0, 0.0, 0.0, 0, True
        self.has_status = True
        kind, defaults = Px4Bridge, Px4Parameters()
        if protocol != "px4":
            kind, defaults = MavrosBridge, MavrosParameters()
        values = VALUES | (ARDUPILOT if protocol == "mavros_ardupilot" else {}) | values
        self.bridge = kind(with_values(defaults, values), lambda *sent: self.sent.append(sent))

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
            self.bridge.on_land_detected(self.now, SimpleNamespace(landed=True))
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
        self.odometry = self.bridge.on_odometry(self.now, odometry)


def requests(sent):
    px4_modes = {(176, 1, 6): "external", (21, None, None): "land"}
    names = {"OFFBOARD": "external", "GUIDED": "external", "AUTO.LAND": "land", "LAND": "land"}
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


def test_px4_gets_a_push_to_the_east_as_a_roll_to_the_right_when_it_faces_north():
    bench = Bench("px4")
    bench.yaw = math.pi / 2
    (_, setpoint), (_, heartbeat) = bench.flying().run(0.05, thrust=(15.0, 0.0, 20.0))
    assert setpoint["q_d"] == pytest.approx([math.sqrt(0.9), math.sqrt(0.1), 0.0, 0.0])
    assert setpoint["thrust_body"] == pytest.approx([0.0, 0.0, -0.5])
    assert heartbeat == {"timestamp": round(1e6 * (bench.now + 500.0)), "attitude": True}


def test_px4_gets_an_acceleration_north_east_down_and_nothing_else_to_follow():
    (_, setpoint), _ = Bench("px4", output="acceleration").flying().run(0.05, thrust=(4, -2, 26))
    assert setpoint["acceleration"] == [-1.0, 2.0, -3.0]
    assert setpoint["yaw"] == pytest.approx(math.pi / 2)
    assert all(map(math.isnan, setpoint["position"] + setpoint["velocity"]))


@pytest.mark.parametrize(("boost", "throttle"), [(True, 0.4), (False, 0.5)])
def test_ardupilots_angle_boost_is_not_applied_twice(boost, throttle):
    bench = Bench("mavros_ardupilot", **{"ardupilot.angle_boost": boost}).flying()
    assert throttles(bench.run(0.05, thrust=(15.0, 0.0, 20.0))) == pytest.approx([throttle])


@every_stack
def test_the_mode_is_asked_for_once_and_only_after_a_second_of_signal(protocol):
    bench = Bench(protocol)
    bench.run(0.1)
    assert bench.bridge.engage(bench.now)[0]
    assert requests(bench.run(0.9)) == []
    assert requests(bench.run(5.0)) == ["external"]
    assert not bench.bridge.engaged
    assert "did not enter" in bench.bridge.status(bench.now)[1]


@every_stack
def test_a_mode_chosen_before_the_request_has_left_cancels_it(protocol):
    bench = Bench(protocol)
    bench.run(0.1)
    bench.bridge.engage(bench.now)
    assert bench.run(3.0, name="AUTO.RTL" if "px4" in protocol else "RTL") == []


@every_stack
def test_a_vehicle_that_something_else_flies_is_left_alone_until_the_call(protocol):
    bench = Bench(protocol)
    assert bench.run(3.0, external=True) == []
    assert bench.bridge.engage(bench.now)[0]
    assert throttles(bench.run(0.05)) == [0.4]


@every_stack
def test_arming_in_the_mode_does_not_take_off_even_without_a_land_detector(protocol):
    bench = Bench(protocol)
    assert bench.run(2.0, armed=False) == []
    assert bench.bridge.engage(bench.now) == (
        False,
        "the vehicle is disarmed, and a bridge never arms",
    )
    assert bench.run(2.0, armed=True) + bench.run(2.0, external=True) == []
    assert "on the ground" in bench.bridge.engage(bench.now)[1]
    assert bench.run(1.0, external=False, height=6.0) != []


@every_stack
def test_the_stacks_land_detector_ends_the_flight_whatever_the_controller_says(protocol):
    bench = Bench(protocol).flying()
    bench.detect_landing()
    assert requests(bench.sent) == ["land"]
    sent = bench.run(1.0)
    assert set(throttles(sent)) == {0.0}
    assert requests(sent) == ["land", "land"]  # until the stack is seen to obey
    assert bench.run(1.0, external=False) == []


@every_stack
def test_a_controller_that_dies_while_it_feels_for_the_ground_leaves_no_hover_behind(protocol):
    bench = Bench(protocol).flying()
    bench.bridge.on_phase("touchdown")
    sent = bench.run(0.5, thrust=None)
    assert (throttles(sent), requests(sent)) == ([], ["land"])


@every_stack
@pytest.mark.parametrize(
    ("thrust", "named"),
    [
        ((math.nan, 0.0, 20.0), "not finite"),
        ((0.0, 0.0, math.inf), "not finite"),
        ((0.0, 0.0, 31.0), "max_thrust"),
        ((0.0, 0.0, -20.0), "min_thrust"),
        ((0.0, 0.0, 0.0), "min_thrust"),  # and the controller has not said that it landed
        ((0.0, 15.0, 10.0), "max_tilt_deg"),
    ],
)
def test_a_thrust_outside_the_limits_counts_as_silence(protocol, thrust, named):
    bench = Bench(protocol).flying()
    sent = bench.run(0.5, thrust=thrust)
    assert throttles(sent) == pytest.approx([0.4])  # the parting hover
    assert requests(sent) == (["BRAKE"] if protocol == "mavros_ardupilot" else [])
    assert "in/offboard_control_mode" not in dict(sent)
    assert named in bench.bridge.status(bench.now)[1]


def test_the_first_heartbeat_waits_for_px4s_status_but_not_for_ever():
    bench = Bench("px4")
    assert bench.run(2.0, has_status=False) == []
    assert bench.run(1.0) != []


def test_a_thrust_in_another_frame_is_refused():
    bench = Bench("px4").flying()
    bench.sent = []
    bench.bridge.on_thrust(bench.now, HOVER, "base_link")
    assert bench.sent == []


@every_stack
def test_a_mode_that_is_no_longer_reported_is_no_longer_confirmed(protocol):
    bench = Bench(protocol).flying()
    bench.run(2.7, reports=False)
    assert bench.run(1.0) == []
    assert not bench.bridge.engaged


def test_the_other_autopilot_is_recognised_by_its_modes():
    bench = Bench("mavros_px4")
    assert bench.run(2.0, name="LOITER") + bench.run(2.0, name="GUIDED") == []
    assert "set autopilot to ardupilot" in bench.bridge.engage(bench.now)[1]


@every_stack
def test_the_heading_is_held_against_drift_but_follows_a_reset_of_the_yaw(protocol):
    bench = Bench(protocol)
    bench.yaw = 1.0
    assert heading(bench.flying().run(0.1, yaw=1.1)) == pytest.approx(1.0)
    assert heading(bench.run(0.1, yaw=1.9, resets=1)) == pytest.approx(1.8)


@every_stack
def test_a_reset_of_the_velocity_fades_in(protocol):
    bench = Bench(protocol).flying()
    bench.run(0.05, climb=2.0, resets=1)
    assert bench.odometry.twist[2] == pytest.approx(0.0)
    bench.run(1.0)
    assert bench.odometry.twist[2] == pytest.approx(2.0 * (1.0 - 1.0 / math.e))


@pytest.mark.parametrize("outlier", [{"height": 50.0}, {"climb": 3.0}], ids=str)
def test_an_outlier_over_mavros_is_neither_passed_on_nor_taken_for_a_reset(outlier):
    bench = Bench("mavros_px4").flying()
    bench.run(0.05, **outlier)
    assert bench.odometry.position[2] + bench.odometry.twist[2] == pytest.approx(5.0, abs=0.1)
    bench.run(1.0, height=5.0, climb=0.0)
    assert bench.odometry.position[2] == 5.0
    assert bench.odometry.twist[2] == pytest.approx(0.0, abs=0.1)
    assert bench.bridge.state is State.FLYING


@every_stack
def test_the_stop_of_a_firm_touchdown_is_not_taken_for_a_reset(protocol):
    bench = Bench(protocol)
    bench.climb = -1.5
    bench.flying().run(0.05, climb=0.0)
    assert bench.odometry.twist[2] == 0.0


@every_stack
def test_no_sequence_of_inputs_breaks_a_rule(protocol):
    generator, states = random.Random(0), set()
    thrusts = [HOVER] * 6 + [None, (0.0, 0.0, 0.0), (math.nan,) * 3, (9.0, 9.0, 25.0)]
    for _ in range(60):
        bench, calls, left = Bench(protocol), 0, False
        for _ in range(25):
            was_flying = bench.bridge.state is State.FLYING
            bench.thrust, bench.armed = generator.choice(thrusts), generator.random() > 0.05
            bench.external ^= generator.random() < 0.3
            bench.bridge.on_phase(generator.choice(["approach", "approach", "landed"]))
            left = bench.armed and (left or (was_flying and not bench.external))
            sent = bench.run(generator.choice([0.05, 0.4, 1.2]))
            states.add(bench.bridge.state)

            asked = requests(sent)  # fails on any other command, such as one to arm
            calls -= asked.count("external")
            assert calls >= 0
            assert bench.external or set(asked) <= {"external"}
            assert bench.external or protocol != "px4" or not throttles(sent)
            assert all(0.0 <= throttle <= 0.6 for throttle in throttles(sent))
            assert not sent or (bench.armed and not left)
            if generator.random() < 0.2 and bench.bridge.engage(bench.now)[0]:
                calls, left = 1, False
    assert states == set(State)
