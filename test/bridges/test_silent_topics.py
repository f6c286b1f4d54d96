"""A silent topic is reported with its likely cause, and a bridge that cannot run says why."""

import importlib.util
import math
import re

import pytest
from ros_harness import running
from ros_rehearsal import bridge_report, each, needs
from std_msgs.msg import Bool, String

from pipg_ros.bridges import wiring
from pipg_ros.nodes.base.qos import BEST_EFFORT, LATCHED, RELIABLE
from pipg_ros.nodes.bridges import node as bridge_node
from pipg_ros.nodes.bridges.wiring_watch import WiringWatch
from pipg_ros.nodes.demo.processes import NodeProcess

rclpy = pytest.importorskip("rclpy")
pytestmark = pytest.mark.ros


def ignore(message):
    pass


def test_the_wait_and_the_check_together_take_under_three_seconds():
    assert wiring.SILENCE + bridge_node._WIRING_PERIOD < 3.0


def test_each_cause_is_read_from_the_graph(monkeypatch):
    causes = {
        "nobody": (None, "no publisher on /nobody: start it"),
        "version_v1": ((Bool, "version_v4", RELIABLE), "/version_v4, and .* another version"),
        "moved": ((Bool, "uav2/moved", RELIABLE), "one on /uav2/moved"),
        "lossy": ((Bool, "lossy", BEST_EFFORT), "incompatible QoS: Best effort"),
        "mute": ((Bool, "mute", RELIABLE), "has a publisher, but is silent: ask it"),
    }
    with running({}) as probe:
        watch = WiringWatch(probe.node)
        for topic, (publisher, _) in causes.items():
            hints = {"tail": f"/{topic}", "advice": "start it", "mute_advice": "ask it"}
            watch.listen(Bool, topic, ignore, RELIABLE, **hints)
            if publisher:
                probe.node.create_publisher(*publisher)
        watch.listen(Bool, "idle", ignore, RELIABLE, **hints, excused=lambda: True)
        probe.node.create_publisher(Bool, "idle", RELIABLE)
        monkeypatch.setattr(wiring, "SILENCE", 1e9)
        assert watch.silences() == []
        monkeypatch.setattr(wiring, "SILENCE", 0.0)
        patterns = [pattern for _, pattern in causes.values()]
        probe.wait_for(lambda: all(map(re.search, patterns, watch.silences())), patterns)
        assert len(watch.silences()) == len(causes)

        watch.speak(String, "said", RELIABLE, tail="/said", advice="listen")
        probe.node.create_subscription(String, "said", ignore, LATCHED)
        probe.wait_for(lambda: "incompatible QoS" in "".join(watch.unheard()), "a conflict")
        probe.node.create_subscription(String, "said", ignore, BEST_EFFORT)
        probe.wait_for(lambda: not watch.unheard(), "a match")


@pytest.mark.parametrize(
    ("theirs", "cause"),
    [
        (wiring.Peer("px4_msgs/msg/A", "bb", ""), "a px4_msgs mismatch"),
        (wiring.Peer("px4_msgs/msg/B", "", ""), "has type px4_msgs/msg/B"),
    ],
)
def test_another_definition_of_the_message_is_named(theirs, cause):
    ours = wiring.Peer("px4_msgs/msg/A", "aa", "")
    assert cause in wiring.explain("/a", ours, {"/a": [theirs]}, "publisher", "")


@pytest.mark.parametrize(("node", "package"), [("px4", "px4_msgs"), ("mavros", "mavros_msgs")])
def test_without_its_package_a_bridge_says_what_to_install(node, package):
    if importlib.util.find_spec(package):
        pytest.skip(f"{package} is installed")
    with NodeProcess(f"{node}_bridge") as bridge:
        assert bridge.process.wait() == 2
        assert f"error: {package} is not available" in bridge.output()
        assert "install" in bridge.output() or "colcon" in bridge.output()


@each("px4", "mavros")
def test_without_a_hover_throttle_a_bridge_refuses_to_start(protocol):
    with NodeProcess(f"{protocol}_bridge", parameters={"output": "attitude"}) as bridge:
        assert bridge.process.wait() == 2
        assert "needs hover_throttle" in bridge.output()


def wait_for_reason(probe, words):
    probe.wait_for(lambda: words in bridge_report(probe).get("reason", ""), words)


@needs("px4")
def test_px4_bridge_names_a_missing_agent_a_mute_one_and_another_release():
    from px4_msgs.msg import VehicleOdometry, VehicleStatus

    with running({"px4_bridge": {}}) as probe:
        wait_for_reason(probe, "no publisher on /fmu/out/vehicle_odometry: start MicroXRCEAgent")
        probe.node.create_publisher(VehicleOdometry, "fmu/out/vehicle_odometry", BEST_EFFORT)
        wait_for_reason(probe, "is silent: a px4_msgs mismatch")
        probe.node.create_publisher(VehicleOdometry, "fmu/out/vehicle_odometry", BEST_EFFORT)
        wait_for_reason(probe, "several publishers")
        probe.node.create_publisher(VehicleStatus, "fmu/out/vehicle_status_v9", BEST_EFFORT)
        wait_for_reason(probe, "PX4 has /fmu/out/vehicle_status_v9")


@needs("mavros")
def test_mavros_bridge_names_a_missing_mavros_and_a_state_that_it_cannot_hear():
    from mavros_msgs.msg import State

    with running({"mavros_bridge": {}}) as probe:
        wait_for_reason(probe, "no publisher on /mavros/state: start MAVROS")
        probe.node.create_publisher(State, "mavros/state", BEST_EFFORT)
        wait_for_reason(probe, "incompatible QoS")


@needs("mavros")
def test_mavros_bridge_will_not_send_a_throttle_that_mavros_would_drop():
    with running({"mavros_bridge": {"output": "attitude", "hover_throttle": 0.5}}) as probe:
        plugin = rclpy.create_node("setpoint_raw", namespace="mavros", context=probe.node.context)
        plugin.declare_parameter("thrust_scaling", math.nan)
        probe.node.executor.add_node(plugin)
        wait_for_reason(probe, "thrust_scaling is nan")
        plugin.set_parameters([rclpy.Parameter("thrust_scaling", value=1.0)])
        probe.wait_for(lambda: "thrust_scaling" not in bridge_report(probe)["reason"], "consent")
