"""A flight through a corridor, then a landing. It takes the arguments of landing.launch.py."""

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from launch import LaunchDescription
from pipg_ros.share import share_path


def generate_launch_description():
    landing = PythonLaunchDescriptionSource(str(share_path("launch/landing.launch.py")))
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "params_file",
                default_value=str(share_path("config/corridor.yaml")),
                description="Parameter file for both nodes, with the corridor's boxes.",
            ),
            IncludeLaunchDescription(landing),
        ]
    )
