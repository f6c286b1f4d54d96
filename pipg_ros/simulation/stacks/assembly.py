"""Puts an autopilot and its link around a simulator."""

from pipg_ros.simulation.simulator import Simulator
from pipg_ros.simulation.stacks.ardupilot import Ardupilot
from pipg_ros.simulation.stacks.dds import DdsLink
from pipg_ros.simulation.stacks.links import Link
from pipg_ros.simulation.stacks.mavros import MavrosLink
from pipg_ros.simulation.stacks.parameters import RehearsalParameters
from pipg_ros.simulation.stacks.px4 import Px4


def assemble(parameters: RehearsalParameters, simulator: Simulator, epoch: float = 0.0) -> Link:
    """The link that ``stack.protocol`` names, for a simulator of ``parameters.airframe()``.

    Its stamps begin at ``epoch``.
    """
    stack, delay = parameters.stack, parameters.vehicle.command_delay
    if stack.protocol == "px4":
        return DdsLink(Px4(stack, simulator, delay), epoch)
    autopilot = Ardupilot if stack.protocol == "mavros_ardupilot" else Px4
    return MavrosLink(autopilot(stack, simulator, delay), epoch)
