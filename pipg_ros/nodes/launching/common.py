"""What every launch file shares. Needs ROS's launch packages."""

from collections.abc import Mapping
from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node

from pipg_ros.share import scenario_names, scenario_path, share_path

Arguments = Mapping[str, str]

OWN_TOPICS = [("/clock", "clock"), ("/tf", "tf"), ("/tf_static", "tf_static")]


def switch(name: str, default: str, description: str) -> Any:
    """Declare an argument that is true or false."""
    choices = ["true", "false", "True", "False"]
    return DeclareLaunchArgument(
        name, default_value=default, description=description, choices=choices
    )


def is_set(argument: Arguments, name: str) -> bool:
    return argument[name].lower() == "true"


def common_arguments(config: str) -> list[Any]:
    """With the shipped file ``config`` as the default parameters. Each file adds ``simulate``."""
    declared = (
        ("params_file", str(share_path(config)), "Parameter file for every node."),
        ("namespace", "", "Namespace of the nodes and topics."),
        ("scenario", "", f"Laid over params_file: {', '.join(scenario_names())}."),
    )
    return [
        *(DeclareLaunchArgument(n, default_value=d, description=text) for n, d, text in declared),
        switch("use_sim_time", "false", "Follow another simulator's /clock."),
    ]


def params_files(argument: Arguments) -> list[str]:
    scenario = [str(scenario_path(argument["scenario"]))] if argument["scenario"] else []
    return [argument["params_file"], *scenario]


def node(
    argument: Arguments, executable: str, parameters: Mapping[str, object], vital: bool = True
) -> Any:
    """One of our nodes, with ``parameters`` over the files'. A vital one's exit ends the launch."""
    return Node(
        package="pipg_ros",
        executable=executable,
        namespace=argument["namespace"] or None,
        # Given as `parameters`, a missing file would only be warned of, and the defaults flown.
        ros_arguments=[word for path in params_files(argument) for word in ("--params-file", path)],
        parameters=[dict(parameters)] if parameters else None,
        # Each simulated vehicle keeps its own time, and its own frames.
        remappings=OWN_TOPICS if is_set(argument, "simulate") else None,
        output="screen",
        on_exit=Shutdown(reason=f"{executable} exited") if vital else None,
    )
