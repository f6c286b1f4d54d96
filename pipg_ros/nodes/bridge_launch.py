"""What px4.launch.py and mavros.launch.py share. Needs ROS's launch packages."""

from collections.abc import Mapping
from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node

from pipg_ros.nodes.catalogue import PARAMETER_NAMES, default_parameters
from pipg_ros.parameters import declarations, flatten
from pipg_ros.parameters.ros_file import Reader
from pipg_ros.share import scenario_names, scenario_path, share_path

_SWITCH = ["true", "false", "True", "False"]


def arguments(config: str) -> list[Any]:
    """The launch arguments, with the shipped file ``config`` as the default parameters."""
    scenarios = f"Laid over params_file: {', '.join(scenario_names())}."
    return [
        DeclareLaunchArgument(name, default_value=default, description=text, choices=choices)
        for name, default, text, choices in (
            ("params_file", str(share_path(config)), "Parameter file for every node.", None),
            ("namespace", "", "Namespace of the nodes and topics.", None),
            ("simulate", "false", "Rehearse: the simulator plays the flight stack.", _SWITCH),
            ("scenario", "", scenarios, None),
            ("use_sim_time", "false", "Follow another simulator's /clock.", _SWITCH),
        )
    ]


def is_set(argument: Mapping[str, str], switch: str) -> bool:
    return argument[switch].lower() == "true"


def nodes(argument: Mapping[str, str], bridge: str, overrides: Mapping[str, object]) -> list[Any]:
    """The controller, the node ``bridge`` with ``overrides``, and the simulator if it is wanted."""
    simulate = is_set(argument, "simulate")
    files = [argument["params_file"]]
    if argument["scenario"]:
        files.append(str(scenario_path(argument["scenario"])))

    def node(executable: str, parameters: Mapping[str, object], vital: bool = True) -> Any:
        return Node(
            package="pipg_ros",
            executable=executable,
            namespace=argument["namespace"] or None,
            ros_arguments=[word for path in files for word in ("--params-file", path)],
            parameters=[dict(parameters)] if parameters else None,
            remappings=[("/clock", "clock")] if simulate else None,
            output="screen",
            on_exit=Shutdown(reason=f"{executable} exited") if vital else None,
        )

    simulated_time = simulate or is_set(argument, "use_sim_time")
    clock = {"use_sim_time": True} if simulated_time else {}
    # The bridge outlives the controller, to hand the vehicle back to the stack.
    actions = [node("landing_controller", clock, vital=False), node(bridge, {**clock, **overrides})]
    if simulate:
        values = _values(bridge, argument["namespace"], files) | dict(overrides)
        protocol = f"mavros_{values['autopilot']}" if "autopilot" in values else "px4"
        stack = {"stack.protocol": protocol, "stack.prefix": values["prefix"]}
        actions.append(node("quadrotor_simulator", {"lockstep": True, **stack}))
    return actions


def _values(node: str, namespace: str, files: list[str]) -> dict[str, Any]:
    """The parameters that ``node`` will read. It reports for itself whatever is doubtful."""
    defaults = default_parameters(node)
    where = "/" + namespace.strip("/")
    reader = Reader(node, where, declarations(defaults), PARAMETER_NAMES, lambda _: None)
    return flatten(defaults) | reader.read(files)
