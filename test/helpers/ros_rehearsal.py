"""Rehearsals over real topics and real message packages, as plain processes or under launch."""

import importlib.util
import math

import pytest
from rehearsal import bridge_values, shipped, stack_values
from ros_harness import FLAT_OUT, RELAY, running

# After the controller is killed, the simulator waits this long for it before time goes on.
PACE = {**FLAT_OUT, "lockstep_timeout": 5.0}


def package_of(protocol):
    return "px4_msgs" if protocol == "px4" else "mavros_msgs"


def needs(protocol):
    """A mark that skips a test, visibly, without the protocol's message package."""
    package = package_of(protocol)
    return pytest.mark.skipif(not importlib.util.find_spec(package), reason=f"needs {package}")


def each(*protocols):
    return pytest.mark.parametrize("protocol", [pytest.param(p, marks=needs(p)) for p in protocols])


def nodes_of(protocol, output, simulator=None):
    return {
        "landing_controller": {"use_sim_time": True},
        shipped(protocol)[0]: {"use_sim_time": True, **bridge_values(protocol, output)},
        "quadrotor_simulator": {**PACE, **stack_values(protocol, output), **(simulator or {})},
    }


def rehearsal(protocol, output, simulator=None):
    """The three nodes in lockstep, with the odometry relayed by the probe. Call its ``start``."""
    nodes = nodes_of(protocol, output, simulator)
    return running(nodes, [shipped(protocol, output)[1]], ["-r", ":=".join(RELAY)])


def bridge_report(probe):
    return probe.reports.get("px4_bridge") or probe.reports.get("mavros_bridge") or {}


def descend_to(probe, height):
    probe.wait_for(lambda: probe.track and probe.track[-1].position[2] < height, "the descent")


def assert_lands_and_disarms(probe, pad=(2.0, -1.0)):
    probe.wait_for(lambda: probe.simulator.get("armed") == "False", "the stack disarm")
    print(f"touchdown: {probe.touchdown}")
    assert probe.touchdown.miss_distance < 0.15
    assert probe.touchdown.speed < 0.75  # ardupilot.yaml sinks at 0.65
    assert math.dist(probe.odometry.position[:2], pad) < 0.15
    assert probe.simulator["broken_rules"] == ""
    assert float(probe.simulator["heading_error_deg"]) < 1.0


def assert_hovers_in(probe, mode):
    """The stack keeps ``mode`` for four more seconds, and comes to rest well above the ground."""
    probe.wait_for(lambda: probe.simulator["stack_mode"] == mode, f"the mode {mode}")
    end = probe.odometry.stamp + 4.0
    probe.wait_for(lambda: probe.odometry.stamp > end, "time pass")
    probe.wait_for(lambda: bridge_report(probe)["state"] == "stood_down", "the bridge stand down")
    assert probe.simulator["stack_mode"] == mode
    assert probe.simulator["broken_rules"] == ""
    assert bridge_report(probe)["engaged"] == "False"
    assert probe.odometry.position[2] > 2.0
    assert math.hypot(*probe.odometry.twist) < 0.3
