"""The controller's optional inputs, and poses in other frames, over real topics."""

import importlib.util
import math

import pytest
from ros_harness import flight

from pipg_ros.nodes.base.conversions import set_xyz
from pipg_ros.nodes.base.qos import LATCHED
from pipg_ros.share import scenario_path

pytestmark = pytest.mark.ros

HAS_TF2 = importlib.util.find_spec("tf2_ros") is not None
needs_tf2 = pytest.mark.skipif(not HAS_TF2, reason="needs tf2")
MARKER = {"start": [0.0, 0.0, 4.0, 0.0, 0.0, -1.0], "pad.offset": [1.0, 0.5], "camera.rate": 15.0}


def test_the_camera_scenario_is_aborted_resumed_turned_landed_and_logged(tmp_path):
    from std_srvs.srv import Trigger

    from pipg_ros.report import read_log

    told = {"align_heading": True, "flight_log_dir": str(tmp_path)}
    with flight([scenario_path("camera")], told, {"pad.yaw_deg": 100.0}) as probe:
        probe.start()
        probe.fly_for(1.0)
        with probe.paused():
            assert not probe.call(Trigger, "landing_controller/resume").success
            assert probe.call(Trigger, "landing_controller/abort").success
        probe.fly_for(0.5)
        with probe.paused():
            assert probe.phases[-1] == "holding"
            assert probe.call(Trigger, "landing_controller/resume").success
        assert probe.landing().miss_distance < 0.15
        _, _, z, w = probe.track[-1].orientation
        assert math.degrees(2 * math.atan2(z, w)) == pytest.approx(100.0, abs=5.0)
    (path,) = tmp_path.glob("*.jsonl")
    seen = read_log(path).detections
    assert {detection.accepted for detection in seen} == {True, False}
    assert max(math.dist(d.position, (1.6, -1.2, 0.0)) for d in seen if d.accepted) < 0.8


def test_a_range_finds_higher_ground_and_a_contact_report_proves_it():
    # With so little room under the weight, nothing but the report can cut the thrust.
    told = {"vehicle.ground_tolerance": 1.0, "vehicle.min_thrust": 3.0, "descent.speed": 0.2}
    world = {
        "start": [0.0, 0.0, 3.0, 0.0, 0.0, -1.0],
        "pad.height_error": 0.8,
        "rangefinder.max_range": 8.0,
        "ground.report_contact": True,
        "sensor.position_noise": 0.01,
        "sensor.velocity_noise": 0.05,
        "sensor.covariance": True,
    }
    with flight(controller=told, simulator=world) as probe:
        probe.start()
        assert probe.landing().speed < 0.35  # without the range it meets the ground at 0.45


@pytest.mark.skipif(HAS_TF2, reason="tf2 is installed")
def test_without_tf2_another_frame_names_what_is_missing():
    with flight() as probe:
        probe.start()
        probe.fly_for(0.2)
        with probe.paused():
            probe.send_goal((1.0, 0.0, 0.0), "map")
            probe.wait_for(lambda: "'map' needs tf2" in probe.controller["reason"], "the cause")


@needs_tf2
def test_detections_in_the_cameras_frame_go_through_tf2():
    optical = {**MARKER, "camera.frame_id": "optical", "camera.mount": [0.2, 0.1, 0.1]}
    with flight(controller={"require_detection": True}, simulator=optical) as probe:
        probe.start()
        assert probe.landing().miss_distance < 0.05


@needs_tf2
def test_a_detector_that_speaks_only_on_tf_is_heard():
    """As apriltag_ros does: a transform from the picture's frame to the tag's, with its stamp."""
    from geometry_msgs.msg import PoseStamped, TransformStamped
    from ros_harness import FLAT_OUT, RELAY, running
    from tf2_msgs.msg import TFMessage

    def relay(pose):
        tag = TransformStamped(header=pose.header, child_frame_id="tag36h11:0")
        set_xyz(tag.transform.translation, [getattr(pose.pose.position, axis) for axis in "xyz"])
        tag.transform.rotation = pose.pose.orientation
        tf.publish(TFMessage(transforms=[tag]))

    told = {"use_sim_time": True, "require_detection": True, "pad_frame": "tag36h11:0"}
    world = {**FLAT_OUT, **MARKER, "camera.frame_id": "optical"}
    remaps = ["-r", ":=".join(RELAY), "-r", "quadrotor_simulator:pad_pose:=seen"]
    with running({"landing_controller": told, "quadrotor_simulator": world}, (), remaps) as probe:
        tf = probe.node.create_publisher(TFMessage, "/tf", 100)
        probe.node.create_subscription(PoseStamped, "seen", relay, 100)
        probe.start()
        assert probe.landing().miss_distance < 0.05


@needs_tf2
def test_a_goal_in_map_waits_for_its_transform_and_follows_it():
    from geometry_msgs.msg import TransformStamped
    from tf2_msgs.msg import TFMessage

    def put_odom_at(east):
        """The odometry's frame is turned a quarter to the left in the map."""
        link = TransformStamped(child_frame_id="odom")
        link.header.frame_id, link.transform.translation.x = "map", east
        link.transform.rotation.z = link.transform.rotation.w = math.sqrt(0.5)
        static.publish(TFMessage(transforms=[link]))

    with flight(simulator={"real_time_factor": 4.0}) as probe:
        static = probe.node.create_publisher(TFMessage, "/tf_static", LATCHED)
        probe.start()
        probe.fly_for(0.2)
        with probe.paused():
            probe.send_goal((10.0, 2.0, 0.0), "map")
            probe.wait_for(lambda: "tf2 cannot place" in probe.controller["reason"], "the cause")
            put_odom_at(10.0)
        probe.fly_for(2.0)
        put_odom_at(11.0)
        probe.landing()
        assert probe.track[-1].position == pytest.approx((2.0, 1.0, 0.0), abs=0.05)
