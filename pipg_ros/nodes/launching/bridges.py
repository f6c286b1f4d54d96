"""What px4.launch.py and mavros.launch.py share. Needs ROS's launch packages."""

from collections.abc import Mapping
from typing import Any

from pipg_ros.nodes.catalogue import PARAMETER_NAMES, default_parameters
from pipg_ros.nodes.launching.common import common_arguments, is_set, node, params_files, switch
from pipg_ros.parameters import declarations, flatten
from pipg_ros.parameters.ros_file import Reader


def arguments(config: str) -> list[Any]:
    """The launch arguments, with the shipped file ``config`` as the default parameters."""
    rehearse = switch("simulate", "false", "Rehearse: the simulator plays the flight stack.")
    return [*common_arguments(config), rehearse]


def nodes(argument: Mapping[str, str], bridge: str, overrides: Mapping[str, object]) -> list[Any]:
    """The controller, the node ``bridge`` with ``overrides``, and the simulator if it is wanted."""
    simulate = is_set(argument, "simulate")
    simulated_time = simulate or is_set(argument, "use_sim_time")
    clock = {"use_sim_time": True} if simulated_time else {}
    # The bridge outlives the controller, to hand the vehicle back to the stack.
    actions = [
        node(argument, "landing_controller", clock, vital=False),
        node(argument, bridge, {**clock, **overrides}),
    ]
    if simulate:
        values = _values(bridge, argument["namespace"], params_files(argument)) | dict(overrides)
        protocol = f"mavros_{values['autopilot']}" if "autopilot" in values else "px4"
        stack = {"stack.protocol": protocol, "stack.prefix": values["prefix"]}
        actions.append(node(argument, "quadrotor_simulator", {"lockstep": True, **stack}))
    return actions


def _values(name: str, namespace: str, files: list[str]) -> dict[str, Any]:
    """The parameters that the node ``name`` will read. It reports its own doubts."""
    defaults = default_parameters(name)
    where = "/" + namespace.strip("/")
    reader = Reader(name, where, declarations(defaults), PARAMETER_NAMES, lambda _: None)
    return flatten(defaults) | reader.read(files)
