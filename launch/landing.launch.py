"""The landing controller, with the simulator unless ``simulate:=false``."""

from ament_index_python.packages import get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchDescription
from pipg_ros.nodes.launching import common_arguments, is_set, node, switch
from pipg_ros.nodes.launching.common import OWN_TOPICS
from pipg_ros.share import share_path


def generate_launch_description():
    return LaunchDescription(
        [
            *common_arguments("config/paper.yaml"),
            switch("simulate", "true", "Start the simulator. Set false on a vehicle."),
            switch("lockstep", "true", "The simulator waits for each setpoint."),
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
    if not is_set(argument, "rviz"):
        return []
    if "rviz2" not in get_packages_with_prefixes():  # not a dependency: a vehicle has no screen
        raise RuntimeError("rviz:=true needs RViz: sudo apt install ros-$ROS_DISTRO-rviz2")
    options = ["-d", str(share_path("config/landing.rviz")), "-f", argument["rviz_frame"]]
    namespace = argument["namespace"] or None
    viewer = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=options,
        remappings=OWN_TOPICS if is_set(argument, "simulate") else None,
    )
    return [viewer]


def nodes(context):
    argument = context.launch_configurations
    simulate, lockstep = is_set(argument, "simulate"), is_set(argument, "lockstep")
    simulated_time = is_set(argument, "use_sim_time") or (simulate and lockstep)
    clock = {"use_sim_time": True} if simulated_time else {}
    actions = [node(argument, "landing_controller", clock)]
    if simulate:
        actions.append(node(argument, "quadrotor_simulator", {"lockstep": lockstep}))
    return actions
