"""A vehicle at rest may be hovering or standing. It gets less than its weight until it sinks."""

from pipg_ros.control.flying.contact import Footing
from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.flying.touch import fall_time, least_lift, room
from pipg_ros.control.messages import ZERO, Level, Phase, Vector
from pipg_ros.control.notices import Notice
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.control.vectors import horizontal, scaled, subtract
from pipg_ros.guidance.vehicle import Vehicle

# In m/s. On the ground a flight stack's velocity reads up to 0.4 upward, and 0.7 sideways.
_CLIMBING, _TRAVELLING = 0.5, 1.0
_AT_THE_PAD = 0.15  # m about its level
_ROOM = 0.25  # of the weight, that must be shed to call such a vehicle landed
_FIRST_LIFT = 0.75  # of gravity; it does not lift a vehicle that is lighter than told
_RATE = 8.0  # m/s^3, at which it goes on down
_LIGHTEST = 0.6  # of gravity
_SINKING = 0.15  # m/s gained downward; more as the vehicle stands, since estimates wander
_SURELY_SINKING = 0.5
_DRIFTING = 0.5  # m/s, which no estimate of a standing vehicle keeps up
_SUNK = 0.02  # m below where it began, which the end of a hop is not
_SMOOTHING = 1.0  # s

_PROBING = Notice("probing", Level.OK, "at rest at the pad's level: checking for the ground")
_GROUNDED = Notice("grounded", Level.WARN, "started on the ground: this controller never takes off")
_UNMOVED = Notice(
    "standing",
    Level.WARN,
    "the vehicle does not sink: it stands on the ground, or the setpoints are not flown; this "
    "controller never takes off",
)


def at_rest(estimate: Estimate, pad_velocity: Vector) -> bool:
    """Whether the vehicle may be standing, on the ground or on the pad."""
    return any(
        horizontal(velocity) < _TRAVELLING and abs(velocity[2]) < _CLIMBING
        for velocity in (estimate.velocity, subtract(estimate.velocity, pad_velocity))
    )


class Standing:
    """Caps each decision until the vehicle has shown that it is in the air."""

    def __init__(self, axis: Vector, footing: Footing) -> None:
        """``axis`` is the body's upward one, which is kept."""
        self._axis = scaled(axis, 1.0 / max(axis[2], 0.1))
        self._height, self._rate = footing.height, min(footing.height_rate, 0.0)
        self._age = self._sink = 0.0

    def sinks(self, dt: float, footing: Footing, estimate: Estimate, vehicle: Vehicle) -> bool:
        """Note a cycle."""
        self._age += dt
        # The twist shows a fall first, and the heights show one that a wrong twist hides.
        self._sink -= footing.gain + self._sink * dt / _SMOOTHING
        self._rate += (footing.height_rate - self._rate) * dt / (dt + _SMOOTHING)
        by_height = min(self._rate, 0.0) - footing.height_rate - _SINKING
        shed = vehicle.gravity - least_lift(vehicle, vehicle.gravity)
        needed = _SINKING + max(self._age - estimate.lead - 0.3, 0.0)
        needed = min(needed, _SURELY_SINKING, 0.3 * shed * _SMOOTHING)
        moves = abs(self._rate) > _DRIFTING or self._sink < -2 * _SURELY_SINKING
        falls = max(self._sink, by_height) > needed + 4 * estimate.climb.noise
        return (falls and footing.height < self._height - _SUNK) or moves

    def cap(
        self, wanted: Decision, footing: Footing, estimate: Estimate, vehicle: Vehicle, told: bool
    ) -> Decision:
        """``told`` is whether the flight stack reports ground contact.

        Away from the pad's level only that cuts the thrust. A vehicle that hovers under other
        control looks the same as one that stands.
        """
        gravity = vehicle.gravity
        grounded = told or (abs(footing.height) < _AT_THE_PAD and room(vehicle, gravity) > _ROOM)
        easing = _FIRST_LIFT * gravity - _RATE * self._age
        lift = max(_LIGHTEST * gravity, least_lift(vehicle, gravity))
        thrust = scaled(self._axis, lift if grounded else max(easing, lift))
        waited = self._age > fall_time(vehicle, gravity, estimate)
        if grounded:
            if waited and not footing.clear:
                return Decision(ZERO, Phase.LANDED, _GROUNDED)
            return Decision(thrust, Phase.TOUCHDOWN, _PROBING)
        if wanted.thrust is None:
            return wanted
        return (
            Decision(thrust, Phase.HOLDING, _UNMOVED) if waited else wanted._replace(thrust=thrust)
        )
