"""An extended Kalman filter for each of the three axes, modelled per unit mass as

    p' = v,    v' = thrust + push - drag * v,    pose = p,    twist = v + bias

where ``push`` (gravity, wind, the error in mass) and ``bias`` wander, and ``drag`` is unknown but
constant. Keeping push and drag apart matters: the drag that helps to brake a fast descent is gone
at its end.
"""

import numpy as np

from pipg_ros.control.messages import Vector
from pipg_ros.solver.arrays import Array

POSITION, VELOCITY, PUSH, DRAG, BIAS = range(5)

# In m/s * sqrt(s): 5 cm/s at 50 Hz. No twist is trusted more, so `bandwidth` is never exceeded.
_LEAST_NOISE = 0.007
_MODEL_NOISE = np.array([0.03, 0.03, 0.07])  # m/s / sqrt(s); the lift has no fit of its lag
_NO_MODEL_NOISE = 0.5  # the same, while the thrust does not explain the motion
_DRAG_WANDER = 0.01  # 1/s / sqrt(s)
_PUSH_PRIOR = 1.0  # m/s^2
_DRAG_PRIOR = 0.3  # 1/s
_BIAS_PRIOR = 0.1  # m/s
_MAX_DRAG = 2.0  # 1/s
_MAX_DISTURBANCE = 0.8  # of gravity
# A flight stack's throttle curve can double the vertical loop's gain, so it gets more margin.
_PACE = np.array([1.0, 1.0, 0.9])


class Kalman:
    """`state` has a row for each axis, and a column for each of the five names above."""

    def __init__(self, gravity: float) -> None:
        self._nominal, self._limit = np.array([0.0, 0.0, -gravity]), _MAX_DISTURBANCE * gravity
        self.state, self._covariance = np.zeros((3, 5)), np.zeros((3, 5, 5))
        self._covariance[:, BIAS, BIAS] = _BIAS_PRIOR**2
        self._transition = np.tile(np.eye(5), (3, 1, 1))
        self.forget_forces()

    def vectors(self) -> list[Vector]:
        """The state's columns."""
        return [(x, y, z) for x, y, z in self.state.T.tolist()]

    def forget_forces(self) -> None:
        """Expect still air and the told mass."""
        self._restart(PUSH, self._nominal, _PUSH_PRIOR)
        self._restart(DRAG, 0.0, _DRAG_PRIOR)

    def anchor(self, position: Vector, twist: Vector) -> None:
        """Take a measurement as it is, and learn nothing from it."""
        self._restart(POSITION, position, 1.0)
        self._restart(VELOCITY, twist - self.state[:, BIAS], 2.0)

    def predict(self, dt: float, impulse: Vector | None, bandwidth: float, wander: float) -> None:
        """Advance under the thrust's impulse, or without one at a steady velocity.

        ``wander`` is that of the twist's bias, in m/s / sqrt(s).
        """
        state, transition = self.state, self._transition
        velocity = state[:, VELOCITY]
        noise = np.zeros((3, 5))
        noise[:, BIAS] = wander**2
        transition[:, POSITION, VELOCITY] = dt
        if impulse is None:
            transition[:, VELOCITY, VELOCITY:BIAS] = 1.0, 0.0, 0.0
            noise[:, VELOCITY] = _NO_MODEL_NOISE**2
            state[:, POSITION] += dt * velocity
        else:
            transition[:, VELOCITY, VELOCITY] = 1.0 - dt * state[:, DRAG]
            transition[:, VELOCITY, PUSH] = dt
            transition[:, VELOCITY, DRAG] = -dt * velocity
            noise[:, VELOCITY] = _MODEL_NOISE**2 + wander**2  # or every gust looks like bias
            noise[:, PUSH] = (_LEAST_NOISE * (_PACE * bandwidth) ** 2) ** 2
            noise[:, DRAG] = _DRAG_WANDER**2 * (self._covariance[:, DRAG, DRAG] < _DRAG_PRIOR**2)
            change = impulse + dt * (state[:, PUSH] - state[:, DRAG] * velocity)
            state[:, POSITION] += dt * (velocity + change / 2)
            velocity += change
        self._covariance = transition @ self._covariance @ transition.transpose(0, 2, 1)
        self._covariance.reshape(3, 25)[:, ::6] += dt * noise

    def correct_position(self, position: Vector, noise: float, dt: float, bandwidth: float) -> None:
        """Take a pose whose white noise has this standard deviation."""
        variance = max(noise**2, 2 * (_LEAST_NOISE / bandwidth) ** 2 / dt)
        column = self._covariance[:, :, POSITION].copy()
        self._correct(position - self.state[:, POSITION], column, column[:, POSITION] + variance)

    def correct_twist(self, twist: Vector, noise: float, dt: float) -> None:
        """Likewise a twist."""
        variance = max(noise**2, _LEAST_NOISE**2 / dt)
        column = self._covariance[:, :, VELOCITY] + self._covariance[:, :, BIAS]
        innovation = twist - self.state[:, VELOCITY] - self.state[:, BIAS]
        self._correct(innovation, column, column[:, VELOCITY] + column[:, BIAS] + variance)

    def doubt(self, name: int, deviation: float) -> None:
        """Let the next correction move this state by so much, in place of the others."""
        self._covariance[:, name, name] += deviation**2

    def keep_plausible(self) -> None:
        """Bound the drag and the push, keeping their sum where that can be done."""
        state = self.state
        drag = np.minimum(np.maximum(state[:, DRAG], 0.0), _MAX_DRAG)
        push = state[:, PUSH] + (drag - state[:, DRAG]) * state[:, VELOCITY] - self._nominal
        state[:, PUSH] = np.minimum(np.maximum(push, -self._limit), self._limit) + self._nominal
        state[:, DRAG] = drag

    def _correct(self, innovation: Array, column: Array, spread: Array) -> None:
        gain = column / spread[:, None]
        self.state += gain * innovation[:, None]
        self._covariance -= column[:, :, None] * column[:, None, :] / spread[:, None, None]

    def _restart(self, name: int, value: Vector | Array | float, deviation: float) -> None:
        self.state[:, name] = value
        self._covariance[:, name, :] = self._covariance[:, :, name] = 0.0
        self._covariance[:, name, name] = deviation**2
