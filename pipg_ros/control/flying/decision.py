"""What a cycle decides."""

from typing import NamedTuple

from pipg_ros.control.messages import Phase, Vector
from pipg_ros.control.notices import Notice


class Decision(NamedTuple):
    """A thrust per unit mass, before the limits, or None for no setpoint; and why."""

    thrust: Vector | None
    phase: Phase
    notice: Notice
