"""The landing controller: messages in, thrust out. It reads no clock and does no I/O."""

from pipg_ros.control.core import Core
from pipg_ros.control.corridor import CorridorRoute
from pipg_ros.control.messages import Cycle
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.route import Route


class Controller(Core):
    """Takes every decision of the ``landing_controller`` node.

    ``now`` is the caller's clock in seconds, and serves only to notice silence; motion is timed by
    the odometry's stamps. No input raises, and every thrust is within the vehicle's limits, but
    for the zero that follows a landing. A ``route`` is flown before the landing.
    """

    parameters: ControllerParameters
    revision: int
    """Grows whenever the phase, the solver's status or the kind of reason changes."""
    cycle: Cycle | None
    """The record of the last cycle that had a state and a goal."""
    frame_id: str
    """The odometry's frame, which is the frame of everything that comes out."""

    def __init__(
        self, parameters: ControllerParameters | None = None, route: Route | None = None
    ) -> None:
        parameters = parameters or ControllerParameters()
        if route is None and parameters.corridor.boxes:
            route = CorridorRoute(parameters.corridor, parameters.vehicle)
        super().__init__(parameters, route)
