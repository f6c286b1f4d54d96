"""The controller on PX4 or ArduPilot, through a MAVROS that you start yourself.

``simulate:=true`` rehearses it without MAVROS or a vehicle.
"""

from launch.actions import DeclareLaunchArgument, OpaqueFunction

from launch import LaunchDescription
from pipg_ros.nodes.launching.bridges import arguments, nodes
from pipg_ros.share import share_path

CONFIG = "config/mavros.yaml"


def generate_launch_description():
    autopilot = DeclareLaunchArgument(
        "autopilot",
        default_value="",
        description="The stack behind MAVROS, if not the one that params_file names.",
        choices=["", "px4", "ardupilot"],
    )
    return LaunchDescription([*arguments(CONFIG), autopilot, OpaqueFunction(function=start)])


def start(context):
    argument = context.launch_configurations
    overrides = {"autopilot": argument["autopilot"]} if argument["autopilot"] else {}
    if argument["autopilot"] == "ardupilot" and argument["params_file"] == str(share_path(CONFIG)):
        argument = {**argument, "params_file": str(share_path("config/ardupilot.yaml"))}
    return nodes(argument, "mavros_bridge", overrides)
