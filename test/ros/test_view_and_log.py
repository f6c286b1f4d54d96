"""The controller's markers as RViz's own configuration would hear them, and its flight log."""

import math
from pathlib import Path

import pytest
import yaml
from ros_harness import flight

# isort: split
from geometry_msgs.msg import PoseStamped
from rclpy.duration import Duration
from visualization_msgs.msg import MarkerArray

from pipg_ros.control import Level, Phase
from pipg_ros.nodes.base.conversions import get_xyz, set_xyz
from pipg_ros.nodes.base.qos import BEST_EFFORT
from pipg_ros.report import read_log

pytestmark = pytest.mark.ros

CONFIG = Path(__file__).resolve().parents[2] / "config/landing.rviz"
RVIZ = yaml.safe_load(CONFIG.read_text())["Visualization Manager"]
TOPICS = {
    part["Class"].removeprefix("rviz_default_plugins/"): part["Topic"]["Value"]
    for part in RVIZ["Displays"] + RVIZ["Tools"]
    if "Topic" in part
}
FIXED_FRAME = RVIZ["Global Options"]["Fixed Frame"]
LOW = {"start": [1.0, -1.0, 3.0, 0.0, 0.0, 0.0]}


def test_a_click_moves_the_landing_and_the_view_and_the_log_both_show_it(tmp_path):
    logged = {"flight_log_dir": tmp_path / "logs"}
    with flight(controller=logged, simulator=LOW | {"yaw_deg": 90}, namespace="uav1") as probe:
        views = []

        def see(message):
            views.append({marker.ns: marker for marker in message.markers})

        probe.node.create_subscription(MarkerArray, TOPICS["MarkerArray"], see, BEST_EFFORT)
        tool = probe.node.create_publisher(PoseStamped, TOPICS["SetGoal"], 5)
        probe.wait_for(lambda: tool.get_subscription_count() >= 2, "both nodes listen")
        probe.wait_for(lambda: probe.node.count_publishers(f"/uav1/{TOPICS['Path']}"), "the plan")
        probe.wait_for(lambda: probe.node.count_publishers("/uav1/markers"), "the markers")
        probe.start()
        probe.wait_for(lambda: views and "thrust" in views[-1], "markers")
        flying = views[-1]
        click = PoseStamped()
        click.header.frame_id = FIXED_FRAME
        set_xyz(click.pose.position, (2.0, -0.5, 0.0))
        with probe.paused():
            tool.publish(click)
            probe.wait_for(lambda: tool.wait_for_all_acked(Duration(seconds=0.1)), "the click")
        probe.wait_for(lambda: get_xyz(views[-1]["pad"].pose.position)[0] == 2.0, "the pad move")
        probe.wait_for(
            lambda: (
                views[-1]["phase"].text.startswith("landed")
                and math.dist(get_xyz(views[-1]["vehicle"].pose.position), (2.0, -0.5, 0.0)) < 0.1
            ),
            "a landing on the click",
        )
        path, setpoints = probe.controller["flight_log"], dict(probe.setpoints)

    assert flying["phase"].text.split()[0] in ("approach", "descent")
    assert {marker.header.frame_id for view in views for marker in view.values()} == {FIXED_FRAME}
    cone, turn = views[-1]["cone"], views[-1]["vehicle"].pose.orientation
    assert get_xyz(cone.pose.position) == (2.0, -0.5, 0.0)
    assert len(cone.points) % 3 == 0
    for x, y, z in map(get_xyz, cone.points):  # 45 degrees, opening upward
        assert math.hypot(x * cone.scale.x, y * cone.scale.y) == pytest.approx(z * cone.scale.z)
    assert math.degrees(2 * math.atan2(turn.z, turn.w)) == pytest.approx(90.0, abs=1.0)

    assert Path(path).name.startswith("flight_uav1_")
    log = read_log(path)
    assert (log.closed, log.lost, log.cycles[-1].phase) == (True, 0, Phase.LANDED)
    thrusts = {cycle.time: cycle.thrust for cycle in log.cycles}
    sent = {stamp: thrust for stamp, thrust in setpoints.items() if any(thrust)}
    assert len(sent) > 100
    assert sent.items() <= thrusts.items()


def test_a_log_that_cannot_be_written_is_a_warning_and_the_vehicle_lands(tmp_path):
    (tmp_path / "file").touch()
    with flight(controller={"flight_log_dir": tmp_path / "file/logs"}, simulator=LOW) as probe:
        probe.start()
        assert probe.landing().miss_distance < 0.05
        probe.wait_for(lambda: "Not a directory" in probe.controller["flight_log"], "the cause")
        assert probe.diagnostics[-1]["level"] == Level.WARN
