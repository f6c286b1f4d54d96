"""RotorPy's Hummingbird, a plant written by others, to check the controller against."""

import math

import numpy as np

from pipg_ros.control.messages import Quaternion, Vector
from pipg_ros.simulation.attitude import heading, inverse, multiply, rotate
from pipg_ros.simulation.parameters import SimulatorParameters


class RotorPyHummingbird:
    """The Hummingbird with its aerodynamics, flown by ``cmd_acc``, at the simulator's real mass.

    ``cmd_acc`` always steers the heading to its own x axis. To fly at another heading, RotorPy's
    world is turned by it, as if the flight stack held that heading.
    """

    max_step = 0.01  # RotorPy runs its attitude loop once a step

    def __init__(self, parameters: SimulatorParameters) -> None:
        try:
            from rotorpy.vehicles.hummingbird_params import quad_params
            from rotorpy.vehicles.multirotor import Multirotor
        except ImportError as error:
            raise ImportError("the rotorpy plant needs RotorPy: pip install rotorpy") from error

        self._mass = parameters.real_mass
        self.yaw = self._world_yaw = math.radians(parameters.yaw_deg)
        self._to_world = heading(self.yaw)
        self._to_rotorpy = inverse(self._to_world)
        airframe = {**quad_params, "mass": self._mass, "kp_att": 400.0, "kd_att": 40.0}
        self._model = Multirotor(airframe, control_abstraction="cmd_acc")
        hover_speed = math.sqrt(self._mass * self._model.g / (4 * airframe["k_eta"]))
        self._state = {
            "q": np.array([0.0, 0.0, 0.0, 1.0]),
            "w": np.zeros(3),
            "rotor_speeds": np.full(4, hover_speed),
        }
        x, y, z, vx, vy, vz = parameters.start
        self.place((x, y, z), (vx, vy, vz))

    @property
    def position(self) -> Vector:
        return rotate(self._to_world, self._state["x"].tolist())

    @property
    def velocity(self) -> Vector:
        return rotate(self._to_world, self._state["v"].tolist())

    @property
    def orientation(self) -> Quaternion:
        return multiply(self._to_world, self._state["q"].tolist())

    def advance(self, thrust: Vector, wind: Vector, duration: float) -> None:
        if self.yaw != self._world_yaw:
            self._turn_world()
        # cmd_acc is normalised for its direction, so "motors off" has to be a tiny upward one.
        force = rotate(self._to_rotorpy, thrust) if any(thrust) else (0.0, 0.0, 1e-6)
        self._state["wind"] = np.array(rotate(self._to_rotorpy, wind))
        # Trying the whole step first spares the integrator its warm-up; its tolerances stand.
        self._model.integrator_kwargs["first_step"] = duration
        command = {"cmd_acc": np.array(force) / self._mass}
        self._state = self._model.step(self._state, command, duration)

    def place(self, position: Vector, velocity: Vector) -> None:
        self._state["x"] = np.array(rotate(self._to_rotorpy, position))
        self._state["v"] = np.array(rotate(self._to_rotorpy, velocity))

    def _turn_world(self) -> None:
        """Under the vehicle, which then finds itself off its heading and turns."""
        position, velocity, orientation = self.position, self.velocity, self.orientation
        self._world_yaw, self._to_world = self.yaw, heading(self.yaw)
        self._to_rotorpy = inverse(self._to_world)
        self._state["q"] = np.array(multiply(self._to_rotorpy, orientation))
        self.place(position, velocity)
