"""What the simulator's sensors publish, as a subscriber reads it."""

import contextlib

import numpy as np
import pytest
from ros_harness import running
from scipy.spatial.transform import Rotation

from pipg_ros.nodes.base.conversions import get_xyz

pytestmark = pytest.mark.ros

SENSORS = {
    "start": [1.0, 2.0, 5.0, 0.0, 0.0, 0.0],
    "yaw_deg": 90.0,
    "pad.offset": [0.5, 0.0],
    "link.latency": 0.2,
    "ground.report_contact": True,
    "rangefinder.max_range": 8.0,
    "rangefinder.noise": 0.0,
    "sensor.covariance": True,
    "sensor.position_noise": 0.1,
    "sensor.velocity_noise": 0.2,
    "camera.rate": 15.0,
    "camera.noise": 0.0,
}


@contextlib.contextmanager
def listening(parameters):
    from geometry_msgs.msg import PoseStamped
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import Range
    from std_msgs.msg import Bool

    kinds = {"odom": Odometry, "range": Range, "ground_contact": Bool, "pad_pose": PoseStamped}
    with running({"quadrotor_simulator": parameters}) as probe:
        heard = {}
        for topic, kind in kinds.items():
            probe.node.create_subscription(kind, topic, lambda m, t=topic: heard.update({t: m}), 10)
        probe.wait_for(lambda: len(heard) == len(kinds), "every sensor")
        yield probe, heard


def test_each_sensor_has_its_topic():
    with listening(SENSORS) as (_, heard):
        assert (heard["range"].range, heard["range"].max_range) == (5.0, 8.0)
        assert heard["ground_contact"].data is False
        for part, variance in ((heard["odom"].pose, 0.01), (heard["odom"].twist, 0.04)):
            expected = np.diag([variance] * 3 + [0.0] * 3)
            np.testing.assert_allclose(np.reshape(part.covariance, (6, 6)), expected)
        # Facing north, the pad is 2 m behind and 0.5 m to the left.
        assert heard["pad_pose"].header.frame_id == heard["odom"].child_frame_id
        assert get_xyz(heard["pad_pose"].pose.position) == pytest.approx((-2.0, 0.5, -5.0))


def test_tf2_puts_an_optical_detection_on_the_pad_and_the_range_on_the_ground():
    tf2_ros = pytest.importorskip("tf2_ros", reason="needs tf2")
    from rclpy.time import Time

    def in_odom(frame, point):
        probe.wait_for(lambda: tree.can_transform("odom", frame, Time()), f"frame {frame}")
        found = tree.lookup_transform("odom", frame, Time()).transform
        turn = Rotation.from_quat([*get_xyz(found.rotation), found.rotation.w])
        return turn.apply(point) + get_xyz(found.translation)

    with listening({**SENSORS, "camera.frame_id": "camera_optical"}) as (probe, heard):
        tree = tf2_ros.Buffer()
        listener = tf2_ros.TransformListener(tree, probe.node)
        pose, reading = heard["pad_pose"], heard["range"]
        assert pose.pose.position.z == pytest.approx(5.1)
        pad = in_odom(pose.header.frame_id, get_xyz(pose.pose.position))
        assert pad == pytest.approx((0.5, 0.0, 0.0), abs=1e-9)
        assert in_odom(reading.header.frame_id, (reading.range, 0, 0)) == pytest.approx((1, 2, 0))
        listener.unregister()
