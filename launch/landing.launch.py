"""The landing controller, with the simulator unless ``simulate:=false``."""

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from pipg_ros.share import scenario_names, scenario_path, share_path


def switch(name, default, description):
    choices = ["true", "false", "True", "False"]
    return DeclareLaunchArgument(
        name, default_value=default, description=description, choices=choices
    )


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "params_file",
                default_value=str(share_path("config/paper.yaml")),
                description="Parameter file for both nodes.",
            ),
            DeclareLaunchArgument(
                "namespace", default_value="", description="Namespace of the nodes and topics."
            ),
            DeclareLaunchArgument(
                "scenario",
                default_value="",
                description=f"Laid over params_file: {', '.join(scenario_names())}.",
            ),
            switch("simulate", "true", "Start the simulator. Set false on a vehicle."),
            switch("lockstep", "true", "The simulator waits for each setpoint."),
            switch("use_sim_time", "false", "Follow another simulator's /clock."),
            switch("rviz", "false", "Open RViz on the flight."),
            DeclareLaunchArgument(
                "rviz_frame", default_value="odom", description="The odometry's frame, for RViz."
            ),
            OpaqueFunction(function=rviz),
            OpaqueFunction(function=nodes),
        ]
    )


def rviz(context):
    """Closing the window ends nothing else."""
    argument = context.launch_configurations
    if argument["rviz"].lower() != "true":
        return []
    if "rviz2" not in get_packages_with_prefixes():  # not a dependency: a vehicle has no screen
        raise RuntimeError("rviz:=true needs RViz: sudo apt install ros-$ROS_DISTRO-rviz2")
    options = ["-d", str(share_path("config/landing.rviz")), "-f", argument["rviz_frame"]]
    namespace = argument["namespace"] or None
    return [Node(package="rviz2", executable="rviz2", namespace=namespace, arguments=options)]


def nodes(context):
    argument = context.launch_configurations
    simulate, lockstep, use_sim_time = (
        argument[name].lower() == "true" for name in ("simulate", "lockstep", "use_sim_time")
    )
    files = [argument["params_file"]]
    if argument["scenario"]:
        files.append(str(scenario_path(argument["scenario"])))

    def node(executable, parameters):
        return Node(
            package="pipg_ros",
            executable=executable,
            namespace=argument["namespace"] or None,
            # Given as `parameters`, a missing file would only be warned of, and the defaults flown.
            ros_arguments=[word for path in files for word in ("--params-file", path)],
            parameters=[parameters] if parameters else None,
            # Each simulated vehicle keeps its own time.
            remappings=[("/clock", "clock")] if simulate else None,
            output="screen",
            on_exit=Shutdown(reason=f"{executable} exited"),
        )

    simulated_time = use_sim_time or (simulate and lockstep)
    actions = [node("landing_controller", {"use_sim_time": True} if simulated_time else {})]
    if simulate:
        actions.append(node("quadrotor_simulator", {"lockstep": lockstep}))
    return actions
