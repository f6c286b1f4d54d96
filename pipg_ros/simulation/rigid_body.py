"""A six-degree-of-freedom quadrotor under its flight stack's attitude loop."""

import math
from collections.abc import Sequence

from pipg_ros.control.messages import Quaternion, Vector
from pipg_ros.simulation.attitude import heading, inverse, leaning, multiply, rotate
from pipg_ros.simulation.parameters import SimulatorParameters
from pipg_ros.simulation.plant import IntegratedPlant, runge_kutta


class RigidBody(IntegratedPlant):
    """A flat, symmetric frame (I_z = 2 I_x = 2 I_y) that thrusts along its z axis alone.

    The state is position, velocity, attitude (4), body rates, and what the motors deliver:
    thrust per unit mass and three torques per unit inertia. The motors lag behind the attitude
    loop, which turns the z axis to the commanded thrust and holds the heading.
    """

    def __init__(self, parameters: SimulatorParameters) -> None:
        self.max_step = parameters.body.step
        self._body = parameters.body
        self._mass = parameters.real_mass
        self._gravity = parameters.vehicle.gravity
        self.yaw = math.radians(parameters.yaw_deg)
        at_rest = (0.0, 0.0, 0.0)
        self._state = [*parameters.start, *heading(self.yaw), *at_rest, self._gravity, *at_rest]

    @property
    def orientation(self) -> Quaternion:
        return self._state[6], self._state[7], self._state[8], self._state[9]

    def advance(self, thrust: Vector, wind: Vector, duration: float) -> None:
        lift_wanted, roll_wanted, pitch_wanted, yaw_wanted = self._attitude_loop(thrust)
        gravity, follow = self._gravity, 1.0 / self._body.motor_lag
        across, along = self._body.rotor_drag
        frame_drag = self._body.frame_drag

        def derivative(state: Sequence[float]) -> Sequence[float]:
            _, _, _, vx, vy, vz, x, y, z, w, p, q, r, lift, roll, pitch, yaw = state
            up_x, up_y, up_z = 2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y)
            air_x, air_y, air_z = vx - wind[0], vy - wind[1], vz - wind[2]
            drag = across + frame_drag * math.hypot(air_x, air_y, air_z)
            axial = lift - (along - across) * (air_x * up_x + air_y * up_y + air_z * up_z)
            return (
                *(vx, vy, vz),
                axial * up_x - drag * air_x,
                axial * up_y - drag * air_y,
                axial * up_z - drag * air_z - gravity,
                *multiply((x, y, z, w), (p / 2, q / 2, r / 2, 0.0)),
                *(roll - q * r, pitch + p * r, yaw),
                follow * (lift_wanted - lift),
                follow * (roll_wanted - roll),
                follow * (pitch_wanted - pitch),
                follow * (yaw_wanted - yaw),
            )

        state = runge_kutta(derivative, self._state, duration)
        norm = math.hypot(*state[6:10])
        state[6:10] = [part / norm for part in state[6:10]]
        self._state = state

    def _attitude_loop(self, thrust: Vector) -> tuple[float, float, float, float]:
        """What the flight stack asks of the motors: lift, and three angular accelerations."""
        to_body = inverse(self.orientation)
        x, y, z, w = multiply(to_body, leaning(thrust, self.yaw))
        frequency = self._body.attitude_frequency
        stiffness, damping = math.copysign(2 * frequency**2, w), 2 * frequency
        p, q, r = self._state[10:13]
        return (
            max(rotate(to_body, thrust)[2], 0.0) / self._mass,
            stiffness * x - damping * p,
            stiffness * y - damping * q,
            stiffness * z - damping * r,
        )
