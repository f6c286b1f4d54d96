"""An extended Kalman filter for one axis, modelled per unit mass as

    v' = thrust + push - drag * v

where ``push`` (gravity, wind, the error in mass) wanders and ``drag`` is unknown but constant.
Keeping the two apart matters: the drag that helps to brake a fast descent is gone at its end.
"""

# In m/s * sqrt(s): 5 cm/s at 50 Hz. Only the ratios to it matter.
_VELOCITY_NOISE = 0.007
_MODEL_NOISE = 0.03  # m/s / sqrt(s)
_DRAG_WANDER = 0.01  # 1/s / sqrt(s)
_PUSH_PRIOR = 1.0  # m/s^2
_DRAG_PRIOR = 0.3  # 1/s
_MAX_DRAG = 2.0  # 1/s
# In m/s. An innovation this large is a reset of the source or a knock, not a force.
_SURPRISE = 0.6
SMOOTHING = 0.08  # s, of the position and the climb rate


class AxisFilter:
    """The state is (velocity, push, drag); the position is only smoothed."""

    def __init__(self, nominal_push: float, max_disturbance: float) -> None:
        self._least_push = nominal_push - max_disturbance
        self._most_push = nominal_push + max_disturbance
        self.push, self.drag = nominal_push, 0.0
        self._pp, self._pd, self._dd = _PUSH_PRIOR**2, 0.0, _DRAG_PRIOR**2
        self.anchor(0.0, 0.0)

    def hover(self, velocity: float) -> float:
        """The thrust that keeps this velocity."""
        return self.drag * velocity - self.push

    def anchor(self, position: float, velocity: float) -> None:
        """Take a measurement as it is, and learn nothing from it."""
        self.position, self.velocity = position, velocity
        self._vv, self._vp, self._vd = 50 * _VELOCITY_NOISE**2, 0.0, 0.0

    def update(
        self, position: float, velocity: float, impulse: float, dt: float, bandwidth: float
    ) -> None:
        """Advance by dt under the thrust's impulse, then correct by a measurement."""
        before = self.velocity
        expected = before + impulse + (self.push - self.drag * before) * dt
        innovation = velocity - expected
        if abs(innovation) > _SURPRISE + 5.0 * dt:
            self.anchor(position, velocity)
            return
        vv, vp, vd, pp, pd, dd = self._vv, self._vp, self._vd, self._pp, self._pd, self._dd
        by_velocity, by_drag = 1.0 - self.drag * dt, -before * dt
        row = by_velocity * vv + dt * vp + by_drag * vd
        vp = by_velocity * vp + dt * pp + by_drag * pd
        vd = by_velocity * vd + dt * pd + by_drag * dd
        vv = by_velocity * row + dt * vp + by_drag * vd + _MODEL_NOISE**2 * dt
        pp += (_VELOCITY_NOISE * bandwidth**2) ** 2 * dt
        if dd < _DRAG_PRIOR**2:
            dd += _DRAG_WANDER**2 * dt

        spread = vv + _VELOCITY_NOISE**2 / dt
        gain_v, gain_p, gain_d = vv / spread, vp / spread, vd / spread
        self._vv, self._vp, self._vd = vv - gain_v * vv, vp - gain_v * vp, vd - gain_v * vd
        self._pp, self._pd, self._dd = pp - gain_p * vp, pd - gain_p * vd, dd - gain_d * vd
        self.velocity = after = expected + gain_v * innovation
        push, drag = self.push + gain_p * innovation, self.drag + gain_d * innovation
        if not 0.0 <= drag <= _MAX_DRAG:
            allowed = 0.0 if drag < 0.0 else _MAX_DRAG
            push, drag = push + (allowed - drag) * after, allowed
        self.drag = drag
        self.push = min(max(push, self._least_push), self._most_push)
        moved = self.position + (before + after) / 2 * dt
        self.position = moved + (position - moved) * dt / (dt + SMOOTHING)
