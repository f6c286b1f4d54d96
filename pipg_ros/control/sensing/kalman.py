"""An extended Kalman filter for each of the three axes, modelled per unit mass as

    p' = v,    v' = thrust + push - drag * v,    pose = p,    twist = v + bias

where ``push`` (gravity, wind, the error in mass) and ``bias`` wander, and ``drag`` is unknown but
constant. Keeping push and drag apart matters: the drag that helps to brake a fast descent is gone
at its end.
"""

from pipg_ros.control.messages import Vector
from pipg_ros.control.sensing.axis_filter import AxisFilter

POSITION, VELOCITY, PUSH, DRAG, BIAS = range(5)

# In m/s * sqrt(s): 5 cm/s at 50 Hz. No twist is trusted more, so `bandwidth` is never exceeded.
_LEAST_NOISE = 0.007
_MODEL_NOISE = (0.03, 0.03, 0.07)  # m/s / sqrt(s); the lift has no fit of its lag
_NO_MODEL_NOISE = 0.5  # the same, while the thrust does not explain the motion
_DRAG_WANDER = 0.01  # 1/s / sqrt(s)
_PUSH_PRIOR = 1.0  # m/s^2
_DRAG_PRIOR = 0.3  # 1/s
_BIAS_PRIOR = 0.1  # m/s
_ANCHOR_PRIOR = 2.0  # m, and m/s
_MAX_DRAG = 2.0  # 1/s
_MAX_DISTURBANCE = 0.8  # of gravity
# A flight stack's throttle curve can double the vertical loop's gain, so it gets more margin.
_PACE = (1.0, 1.0, 0.9)


class Kalman:
    """The three axes together."""

    def __init__(self, gravity: float) -> None:
        self._nominal, self._limit = (0.0, 0.0, -gravity), _MAX_DISTURBANCE * gravity
        self._axes = AxisFilter(), AxisFilter(), AxisFilter()
        self.doubt(BIAS, _BIAS_PRIOR)
        self.forget_forces()

    def vectors(self) -> list[Vector]:
        """One for each of the five names above."""
        east, north, up = self._axes
        return list(zip(east.mean(), north.mean(), up.mean(), strict=True))

    def forget_forces(self) -> None:
        """Expect still air and the told mass."""
        for axis, push in zip(self._axes, self._nominal, strict=True):
            axis.restart(PUSH, push, _PUSH_PRIOR**2)
            axis.restart(DRAG, 0.0, _DRAG_PRIOR**2)

    def anchor(self, position: Vector, twist: Vector) -> None:
        """Take a measurement as it is, and learn nothing from it."""
        for axis, place, rate in zip(self._axes, position, twist, strict=True):
            axis.restart(POSITION, place, _ANCHOR_PRIOR**2)
            axis.restart(VELOCITY, rate - axis.mean()[BIAS], _ANCHOR_PRIOR**2)

    def predict(self, dt: float, impulse: Vector | None, bandwidth: float, wander: float) -> None:
        """Advance under the thrust's impulse, or without one at a steady velocity.

        ``wander`` is that of the twist's bias, in m/s / sqrt(s). The model is trusted less by as
        much, or every gust would look like bias.
        """
        for index, axis in enumerate(self._axes):
            if impulse is None:
                axis.predict(dt, 0.0, False, (0.0, _NO_MODEL_NOISE**2, 0.0, 0.0, wander**2))
                continue
            velocity = _MODEL_NOISE[index] ** 2 + wander**2
            push = (_LEAST_NOISE * (_PACE[index] * bandwidth) ** 2) ** 2
            drag = _DRAG_WANDER**2 if axis.variance(DRAG) < _DRAG_PRIOR**2 else 0.0
            axis.predict(dt, impulse[index], True, (0.0, velocity, push, drag, wander**2))

    def correct_position(self, position: Vector, noise: float, dt: float, bandwidth: float) -> None:
        """Take a pose whose white noise has this standard deviation."""
        variance = max(noise**2, 2 * (_LEAST_NOISE / bandwidth) ** 2 / dt)
        for axis, measured in zip(self._axes, position, strict=True):
            axis.correct((POSITION,), measured, variance)

    def correct_twist(self, twist: Vector, noise: float, dt: float) -> None:
        """Likewise a twist."""
        variance = max(noise**2, _LEAST_NOISE**2 / dt)
        for axis, measured in zip(self._axes, twist, strict=True):
            axis.correct((VELOCITY, BIAS), measured, variance)

    def doubt(self, name: int, deviation: float) -> None:
        """Let the next correction move this state by so much, in place of the others."""
        for axis in self._axes:
            axis.doubt(name, deviation**2)

    def keep_plausible(self) -> None:
        """Bound the drag and the push, keeping their sum where that can be done."""
        for axis, nominal in zip(self._axes, self._nominal, strict=True):
            _, velocity, push, drag, _ = axis.mean()
            allowed = min(max(drag, 0.0), _MAX_DRAG)
            push += (allowed - drag) * velocity
            axis.move(PUSH, min(max(push, nominal - self._limit), nominal + self._limit))
            axis.move(DRAG, allowed)
