"""A node looks for QoS events only now and then, and still warns of every peer it cannot hear."""

import pytest
from ros_harness import running

# isort: split
from rclpy.executors import SingleThreadedExecutor
from std_msgs.msg import Bool, Float64

from pipg_ros.nodes.base.qos import BEST_EFFORT, LATCHED, RELIABLE
from pipg_ros.nodes.base.timely_node import TimelyNode

pytestmark = pytest.mark.ros


def test_the_controller_warns_of_a_publisher_and_a_subscriber_that_do_not_match():
    with running({"landing_controller": {}}) as probe:
        (controller,) = probe.processes
        probe.wait_for(lambda: probe.diagnostics, "the controller")
        probe.node.create_publisher(Bool, "engaged", BEST_EFFORT)
        probe.wait_for(lambda: "engaged', offering incompatible" in controller.output(), "one")
        probe.node.create_subscription(Float64, "heading_setpoint", lambda _: None, LATCHED)
        probe.wait_for(lambda: "setpoint', requesting incompatible" in controller.output(), "two")


def test_events_are_waited_on_now_and_then():
    with running({}) as probe:
        context = probe.node.context
        node, executor = (
            TimelyNode("idle", context=context),
            SingleThreadedExecutor(context=context),
        )
        executor.add_node(node)
        node.create_publisher(Bool, "unheard", RELIABLE)

        def waits_on_events():
            executor.spin_once(timeout_sec=0.0)
            return bool(list(node.waitables))

        for _ in range(2):
            probe.wait_for(waits_on_events, "a look for events")
            probe.wait_for(lambda: not waits_on_events(), "its end")
        node.destroy_node()
