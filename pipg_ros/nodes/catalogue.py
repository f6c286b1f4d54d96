"""The package's nodes and their parameter classes. Needs no ROS, so the command line shares it."""

import functools
import pkgutil
from collections.abc import Callable

from pipg_ros.parameters import declarations

_PARAMETER_CLASSES = {
    "landing_controller": "pipg_ros.nodes.parameters:ControllerNodeParameters",
    "quadrotor_simulator": "pipg_ros.nodes.parameters:SimulatorNodeParameters",
    "px4_bridge": "pipg_ros.bridges.parameters:Px4Parameters",
    "mavros_bridge": "pipg_ros.bridges.parameters:MavrosParameters",
}


def default_parameters(node: str) -> object:
    """The parameters that ``node`` has when nothing sets them."""
    return pkgutil.resolve_name(_PARAMETER_CLASSES[node])()


def _parameter_names(node: str) -> list[str]:
    return list(declarations(default_parameters(node)))


# Lazy, so that reading a file imports another node's layers only if the file mentions it.
PARAMETER_NAMES: dict[str, Callable[[], list[str]]] = {
    node: functools.partial(_parameter_names, node) for node in _PARAMETER_CLASSES
}
