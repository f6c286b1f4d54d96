"""The seam for flying a route, such as a corridor, before the landing."""

from typing import NamedTuple, Protocol

import numpy as np

from pipg_ros.control.messages import Vector


class Leg(NamedTuple):
    """A route's answer for one control cycle."""

    thrust: Vector | None
    """In newtons. None asks the controller to hold its position."""
    status: str
    reason: str
    iterations: int
    solve_time: float
    time_to_go: float
    path: np.ndarray | None
    """Planned positions, (k, 3), evenly spaced over ``time_to_go``."""


class Route(Protocol):
    """Flies the vehicle until it is time to land.

    The controller keeps the estimator, the limits, the faults and the landing itself.
    """

    def step(
        self, time: float, position: Vector, velocity: Vector, disturbance: Vector
    ) -> Leg | None:
        """Answer one cycle, or return None once the route is flown.

        The state is in the world frame, predicted across the vehicle's delay and lag, and
        acceleration = thrust / mass - gravity + disturbance.
        """

    def reset(self) -> None:
        """Forget any timing: the flight was interrupted."""
