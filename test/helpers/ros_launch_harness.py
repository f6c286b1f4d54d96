"""Runs a shipped launch file under launch_testing, for the same checks as ``ros_harness``."""

import tempfile
from pathlib import Path

import pytest

pytest.importorskip("launch_testing", reason="needs an installed ROS 2")
pytest.importorskip("launch_ros", reason="needs an installed ROS 2")

from ament_index_python import get_packages_with_prefixes
from launch.actions import IncludeLaunchDescription, OpaqueFunction, RegisterEventHandler
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import SetRemap
from launch_testing.actions import ReadyToTest
from ros_harness import RELAY, write_parameters

from launch import LaunchDescription
from pipg_ros.share import share_path

if "pipg_ros" not in get_packages_with_prefixes():
    pytest.skip("needs pipg_ros built by colcon, and sourced", allow_module_level=True)


def describe(launch_file, parameters=None, **arguments):
    """``launch_file`` with the odometry relayed, and ``parameters`` (by node) as its file."""
    scratch = tempfile.TemporaryDirectory()
    if parameters:
        path = Path(scratch.name) / "parameters.yaml"
        arguments["params_file"] = str(write_parameters(path, **parameters))
    source = PythonLaunchDescriptionSource(str(share_path(f"launch/{launch_file}")))
    clean_up = OpaqueFunction(function=lambda _: scratch.cleanup())
    return LaunchDescription(
        [
            RegisterEventHandler(OnShutdown(on_shutdown=[clean_up])),
            SetRemap(*RELAY),
            IncludeLaunchDescription(source, launch_arguments=arguments.items()),
            ReadyToTest(),
        ]
    )
