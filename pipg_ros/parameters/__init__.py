"""Parameters declared once, as frozen dataclasses whose nesting gives the dotted ROS names.

Validation, ROS descriptors, file loading and the manual's tables all come from the declaration.
"""

from pipg_ros.parameters.declaration import ParameterError, check, parameter
from pipg_ros.parameters.tree import declarations, flatten, with_values

__all__ = ["ParameterError", "check", "declarations", "flatten", "parameter", "with_values"]
