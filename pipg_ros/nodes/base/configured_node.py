"""A node whose ROS parameters are one validated dataclass."""

import dataclasses
import sys
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.parameter import Parameter

from pipg_ros.nodes.base.timely_node import TimelyNode
from pipg_ros.nodes.catalogue import PARAMETER_NAMES
from pipg_ros.parameters import ParameterError, declarations, flatten, with_values
from pipg_ros.parameters.declaration import Declaration
from pipg_ros.parameters.ros_file import Reader
from pipg_ros.parameters.yaml_file import parse_yaml

Settings = TypeVar("Settings")

_FIXED = "is read once, at start-up: restart the node to change it"
_INT64_MAX = 2**63 - 1


class ConfiguredNode(TimelyNode, Generic[Settings]):
    """Declares ``defaults`` as ROS parameters, and keeps ``settings`` equal to them.

    ``params_files`` are laid over the defaults in order, and ``-p`` arguments over those.
    """

    RECONFIGURABLE = True
    """False in a node that cannot apply even the parameters that are declared live."""

    def __init__(self, name: str, defaults: Settings, params_files: Sequence[str]) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self._declared = {
            key: dataclasses.replace(declared, live=declared.live and self.RECONFIGURABLE)
            for key, declared in declarations(defaults).items()
        }
        values = self._initial_values(name, params_files)
        own = {key: value for key, value in values.items() if key in self._declared}
        self.settings = with_values(defaults, own)
        for key, value in flatten(self.settings).items():
            if self.has_parameter(key):
                self.undeclare_parameter(key)
            descriptor = _describe(self._declared[key])
            self.declare_parameter(key, _for_ros(value), descriptor, ignore_override=True)
        if values.get("use_sim_time") is True:
            self.set_parameters([Parameter("use_sim_time", value=True)])
        self.add_on_set_parameters_callback(self._on_set_parameters)

    def reconfigure(self, settings: Settings) -> None:
        """Apply a validated change of live parameters, or refuse it by raising ``ValueError``."""

    def _initial_values(self, role: str, params_files: Sequence[str]) -> dict[str, Any]:
        others = dict(PARAMETER_NAMES)
        others[self.get_name()] = lambda: list(self._declared)
        warn = self.get_logger().warning
        reader = Reader(self.get_name(), self.get_namespace(), self._declared, others, warn, role)
        overrides = {key: item.value for key, item in self.get_parameters_by_prefix("").items()}
        if overrides.get("use_sim_time") is False:  # ROS declares it whether or not it was given
            del overrides["use_sim_time"]
        return reader.read(params_files) | reader.read_overrides(overrides)

    def _on_set_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        before = flatten(self.settings)
        for name in before:  # rclpy has just given the descriptor the type of whatever was sent
            kind = Parameter.Type.from_parameter_value(_for_ros(before[name]))
            self.describe_parameter(name).type = kind.value
        try:
            values = {p.name: self._meant(p) for p in parameters if p.name in before}
            changes = {name: value for name, value in values.items() if value != before[name]}
            for name in changes:
                if not self._declared[name].live:
                    raise ParameterError(f"{name} {_FIXED}")
            if changes:
                settings = with_values(self.settings, changes)
                self.reconfigure(settings)
                self.settings = settings
        except ValueError as error:
            self.get_logger().warning(f"parameter change refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        for name, value in changes.items():
            self.get_logger().info(f"{name} changed from {before[name]} to {value}")
        # rclpy stores this list once we return: let it hold the declared types.
        parameters[:] = [
            Parameter(p.name, value=_for_ros(values[p.name])) if p.name in values else p
            for p in parameters
        ]
        return SetParametersResult(successful=True)

    def _meant(self, parameter: Parameter) -> Any:
        declared, value = self._declared[parameter.name], parameter.value
        if declared.kind is not str and isinstance(value, str):
            value = parse_yaml(value, parameter.name)  # `ros2 param set` sends 1e-3 as text
        return declared.validated(parameter.name, value)


def _for_ros(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _describe(declared: Declaration) -> ParameterDescriptor:
    ranged = declared.allowed and declared.kind in (float, int)
    constraints = [declared.allowed] if declared.allowed and not ranged else []
    if not declared.live:
        constraints.append(_FIXED)
    descriptor = ParameterDescriptor(
        description=declared.description + (f" [{declared.unit}]" if declared.unit else ""),
        additional_constraints="; ".join(constraints),
        dynamic_typing=True,  # 2 is as good as 2.0; the declaration checks the type
    )
    if ranged:
        largest = sys.float_info.max if declared.kind is float else _INT64_MAX
        low = declared.kind(-largest if declared.low is None else declared.low)
        high = declared.kind(largest if declared.high is None else declared.high)
        if declared.kind is float:
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
        else:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high, step=1)]
    return descriptor
