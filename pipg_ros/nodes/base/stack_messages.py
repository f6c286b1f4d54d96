"""The flight stacks' message packages, which are optional."""

import importlib
from collections.abc import Mapping
from types import ModuleType
from typing import Any

_INSTALL = {
    "px4_msgs": "Clone https://github.com/PX4/px4_msgs into your workspace, at the branch of your "
    "firmware's release (release/1.16 for PX4 1.16), build it with colcon and source it",
    "mavros_msgs": "Install it with: sudo apt install ros-$ROS_DISTRO-mavros-msgs",
}


def require(module: str) -> ModuleType:
    """Import a module of a message package, or say what to install."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{package} is not available ({error}). {_INSTALL[package]}.") from None


def fill(message: Any, fields: Mapping[str, Any]) -> Any:
    """Set a message's fields, and those of the messages in it, by name. Returns the message."""
    for name, value in fields.items():
        if isinstance(value, Mapping):
            fill(getattr(message, name), value)
        else:  # rclpy sends an int or a NumPy scalar in a float field as garbage
            is_float = isinstance(getattr(message, name), float)
            setattr(message, name, float(value) if is_float else value)
    return message
