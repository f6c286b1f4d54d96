"""The controller's node reads odometry from its bytes. rclpy's own reading is the reference."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ros_harness import running

# isort: split
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message

from pipg_ros.nodes.base.conversions import from_odometry, set_xyz
from pipg_ros.nodes.base.qos import RELIABLE
from pipg_ros.nodes.controller.raw_odometry import read_odometry

names = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=17)


def numbered(frame_id="odom", child_frame_id="base", sec=7, nanosec=9):
    """Its 85 numbers are 1 to 85, in the order of the message's definition."""
    message = Odometry(child_frame_id=child_frame_id)
    message.header.frame_id = frame_id
    message.header.stamp.sec, message.header.stamp.nanosec = sec, nanosec
    pose, twist = message.pose.pose, message.twist.twist
    set_xyz(pose.position, (1, 2, 3))
    set_xyz(pose.orientation, (4, 5, 6))
    pose.orientation.w = 7.0
    message.pose.covariance = np.arange(8.0, 44.0)
    set_xyz(twist.linear, (44, 45, 46))
    set_xyz(twist.angular, (47, 48, 49))
    message.twist.covariance = np.arange(50.0, 86.0)
    return message


@settings(derandomize=True, deadline=None, database=None)
@given(names, names, st.integers(-(2**31), 2**31 - 1), st.integers(0, 2**32 - 1))
def test_every_field_is_read_whatever_the_lengths_of_the_names(frame, child, sec, nanosec):
    message = numbered(frame, child, sec, nanosec)
    variances = tuple(
        tuple(part.covariance.reshape(6, 6).diagonal()[:3])
        for part in (message.pose, message.twist)
    )
    expected = sec, nanosec, child, from_odometry(message), variances
    assert read_odometry(serialize_message(message)) == expected


def test_a_big_endian_peer_is_understood():
    fields = 7, 9, 5, b"odom", 5, b"base", *range(1, 86)
    data = bytes(4) + struct.pack(">iI I5s3x I5s3x 85d", *fields)
    assert read_odometry(data) == read_odometry(serialize_message(numbered()))


@pytest.mark.parametrize("encoding", [b"\x00\x01", b"\x00\x00", b"\x7f\x7f"])
def test_a_message_that_is_cut_short_is_refused(encoding):
    data = encoding + serialize_message(numbered())[2:]
    for size in range(4, len(data), 13):
        with pytest.raises(ValueError, match=f"its {size} bytes"):
            read_odometry(data[:size])


@pytest.mark.ros
def test_the_node_names_such_a_message_and_lives():
    with running({"landing_controller": {}}) as probe:
        (controller,) = probe.processes
        publisher = probe.node.create_publisher(Odometry, "odom", RELIABLE)

        def refused():
            publisher.publish(serialize_message(numbered())[:100])
            return "odometry refused: its 100 bytes" in controller.output()

        probe.wait_for(refused, "a refusal")
