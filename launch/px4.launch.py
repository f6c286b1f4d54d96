"""The controller on PX4, over uXRCE-DDS. ``simulate:=true`` rehearses it without a vehicle."""

from launch.actions import OpaqueFunction

from launch import LaunchDescription
from pipg_ros.nodes.launching.bridges import arguments, nodes


def generate_launch_description():
    return LaunchDescription([*arguments("config/px4.yaml"), OpaqueFunction(function=start)])


def start(context):
    return nodes(context.launch_configurations, "px4_bridge", {})
