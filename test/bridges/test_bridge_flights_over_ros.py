"""The rehearsed flights again, through the nodes and whichever message packages are installed."""

import contextlib

import pytest
from rehearsal import FLIGHTS, OUTPUTS, PROTOCOLS, shipped
from ros_harness import Probe
from ros_rehearsal import (
    assert_hovers_in,
    assert_lands_and_disarms,
    bridge_report,
    descend_to,
    each,
    nodes_of,
    rehearsal,
)
from std_srvs.srv import Trigger

from pipg_ros.nodes.demo.processes import NodeProcess, private_domain

pytestmark = pytest.mark.ros


@each(*PROTOCOLS)
@pytest.mark.parametrize(("output", "yaw", "hover"), FLIGHTS)
def test_it_lands_at_any_heading_with_a_wrong_hover_throttle(protocol, output, yaw, hover):
    with rehearsal(protocol, output, {"yaw_deg": yaw, "stack.hover_throttle": hover}) as probe:
        probe.start()
        assert_lands_and_disarms(probe)


@each(*PROTOCOLS)
def test_the_pilot_keeps_the_vehicle_until_the_service_is_called(protocol):
    with rehearsal(protocol, "attitude", {"stack.take_over_height": 7.0}) as probe:
        probe.start()
        probe.wait_for(lambda: bridge_report(probe).get("state") == "stood_down", "a take-over")
        assert_hovers_in(probe, "pilot")
        assert probe.call(Trigger, f"{shipped(protocol)[0]}/engage").success
        assert_lands_and_disarms(probe)


@each(*PROTOCOLS)
@pytest.mark.parametrize("output", OUTPUTS)
def test_the_stack_takes_over_from_a_killed_controller(protocol, output):
    with rehearsal(protocol, output) as probe:
        probe.start()
        descend_to(probe, 8.0)
        controller = probe.processes.pop(0)
        controller.process.kill()
        assert_hovers_in(probe, "hold")
        assert "/thrust_setpoint" in bridge_report(probe)["reason"]


@each("mavros_ardupilot")
def test_a_bridge_that_is_stopped_in_flight_hands_back_first(protocol):
    with rehearsal(protocol, "attitude") as probe:
        probe.start()
        descend_to(probe, 8.0)
        assert probe.processes.pop(1).stop() == 0
        probe.wait_for(lambda: probe.simulator["stack_mode"] == "hold", "the mode BRAKE")


@each("px4", "mavros_ardupilot")
def test_two_vehicles_land_side_by_side(protocol):
    fleet = {"uav1": ("attitude", [0.0, 0.0, 0.0]), "uav2": ("acceleration", [3.0, 1.0, 0.0])}
    with private_domain(), contextlib.ExitStack() as stack:
        processes = [
            stack.enter_context(
                NodeProcess(
                    name,
                    [shipped(protocol)[1]],
                    values,
                    ["-r", f"__ns:=/{namespace}", "-r", "/clock:=clock"],
                )
            )
            for namespace, (output, pad) in fleet.items()
            for name, values in nodes_of(protocol, output, {"pad.position": pad}).items()
        ]
        for namespace, (_, pad) in fleet.items():
            with Probe(namespace) as probe:
                probe.processes = processes
                probe.wait_for(lambda p=probe: p.odometry, "odometry")
                assert_lands_and_disarms(probe, pad[:2])
