"""The paper's plant: a mass pushed by a thrust vector, in a vacuum."""

import math
from collections.abc import Sequence

from pipg_ros.control.messages import Quaternion, Vector
from pipg_ros.simulation.attitude import leaning
from pipg_ros.simulation.parameters import SimulatorParameters
from pipg_ros.simulation.plant import IntegratedPlant, runge_kutta


class PointMass(IntegratedPlant):
    """m r'' = u - m g, where u follows its command with the vehicle's ``thrust_lag``."""

    max_step = 0.01

    def __init__(self, parameters: SimulatorParameters) -> None:
        self._mass = parameters.real_mass
        self._gravity = parameters.vehicle.gravity
        self._lag = parameters.vehicle.thrust_lag
        self.yaw = math.radians(parameters.yaw_deg)
        self._state = [*parameters.start, 0.0, 0.0, self._mass * self._gravity]

    @property
    def orientation(self) -> Quaternion:
        return leaning((self._state[6], self._state[7], self._state[8]), self.yaw)

    def advance(self, thrust: Vector, wind: Vector, duration: float) -> None:
        mass, gravity = self._mass, self._gravity
        # A lag under half a step would make the integrator unstable, and is as good as none.
        follow = 1.0 / self._lag if self._lag >= self.max_step / 2 else 0.0
        if not follow:
            self._state[6:] = thrust

        def derivative(state: Sequence[float]) -> Sequence[float]:
            _, _, _, vx, vy, vz, ux, uy, uz = state
            return (
                *(vx, vy, vz),
                *(ux / mass, uy / mass, uz / mass - gravity),
                *(follow * (thrust[0] - ux), follow * (thrust[1] - uy), follow * (thrust[2] - uz)),
            )

        self._state = runge_kutta(derivative, self._state, duration)
