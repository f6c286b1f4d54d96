"""docs/interface.md says what the nodes do."""

import re
import runpy
from pathlib import Path

import pytest

from pipg_ros.cli.params_file import load
from pipg_ros.control import ControllerParameters, Phase

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/interface.md").read_text(encoding="utf-8")
TABLES = runpy.run_path(str(ROOT / "scripts/parameter_tables.py"))


def section(title):
    return PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]


@pytest.mark.parametrize("path", TABLES["PAGES"], ids=lambda path: path.name)
def test_the_parameter_tables_are_the_declarations(path):
    text = path.read_text(encoding="utf-8")
    assert TABLES["refreshed"](text) == text, "run: .venv/bin/python scripts/parameter_tables.py"


def test_the_example_file_loads(tmp_path):
    path = tmp_path / "example.yaml"
    path.write_text(re.search(r"```yaml\n(.*?)```", PAGE, re.S)[1])
    parameters = load([path], "landing_controller", ControllerParameters())
    assert (parameters.vehicle.mass, parameters.on_infeasible) == (2.0, "hold")


def test_the_launch_arguments_are_the_launch_files():
    pytest.importorskip("launch_ros", reason="needs an installed ROS 2")
    describe = runpy.run_path(str(ROOT / "launch/landing.launch.py"))["generate_launch_description"]
    declared = [argument.name for argument in describe().get_launch_arguments()]
    assert sorted(re.findall(r"^\| `(\w+)`", section("Launch"), re.M)) == sorted(declared)


@pytest.mark.ros
def test_the_topics_and_diagnostic_keys_are_the_running_nodes():
    from ros_harness import running

    def documented(node):
        rows = re.findall(r"^\| `/?(\S+)` \| (\w+)/(\w+) \| (in|out) ", section(node), re.M)
        return {(f"/{topic}", f"{package}/msg/{kind}", way) for topic, package, kind, way in rows}

    def found(node):
        if node not in probe.node.get_node_names():
            return None
        ways = {
            "in": probe.node.get_subscriber_names_and_types_by_node(node, "/"),
            "out": probe.node.get_publisher_names_and_types_by_node(node, "/"),
        }
        topics = {(topic, kinds[0], way) for way in ways for topic, kinds in ways[way]}
        return {row for row in topics if not row[1].startswith(("rcl_interfaces", "tf2_msgs"))}

    with running({"landing_controller": {}, "quadrotor_simulator": {}}) as probe:
        only_when_moving = {("/pad_odom", "nav_msgs/msg/Odometry", "out")}
        for node in ("landing_controller", "quadrotor_simulator"):
            expected = documented(node) - only_when_moving
            probe.wait_for(lambda n=node, e=expected: found(n) == e, f"{node} with {expected}")
        probe.wait_for(lambda: probe.controller, "a diagnostic")
        for word in [*probe.controller, *(phase.value for phase in Phase)]:
            assert f"`{word}`" in section("landing_controller")
