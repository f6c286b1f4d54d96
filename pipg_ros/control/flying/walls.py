"""The guard on every thrust: whatever the phase, the vehicle can still stop inside the room.

In one box that is a limit on the speed towards each wall, which falls to zero a margin short of
it, and so a range of accelerations along each axis. Of the boxes that hold the vehicle, the one
that asks for the least change is obeyed. A hold or a climb whose target is beyond a wall simply
comes to rest before it.
"""

from math import dist, inf, sqrt, tan

from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.flying.room import Room
from pipg_ros.control.messages import Phase, Vector
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.control.vectors import add, as_vector, blend, horizontal, norm, subtract
from pipg_ros.guidance.vehicle import Vehicle

LEAST_MARGIN = 0.1  # m
_MARGIN_SHARE = 0.75  # of corridor.margin, so that a plan along that margin is left alone
_BRAKING_SHARE = 0.5  # of what an axis has alone: all three may be braking
_LEAST_BRAKING = 0.3  # m/s^2, in a wind that takes all the thrust
_REACTION, _DAMPING = 0.5, 4.0  # times, and over, the estimate's horizon
_RETURN_SPEED = 1.0  # m/s, from beyond a margin
_OVER_THE_PAD = 0.5  # m from its axis, within which there is no floor
_BISECTIONS = 6

Range = tuple[float, float]


class Walls:
    """Changes a thrust per unit mass as little as keeps the vehicle in the room."""

    def __init__(self, room: Room, margin: float, vehicle: Vehicle) -> None:
        self.room = room
        self._margin = max(_MARGIN_SHARE * margin, LEAST_MARGIN)
        self._least, self._most = (
            t / vehicle.mass for t in (vehicle.min_thrust, vehicle.max_thrust)
        )
        self._slope, gravity = tan(vehicle.max_tilt), vehicle.gravity
        self._sideways = min(gravity * self._slope, sqrt(self._most**2 - gravity**2))
        self.forget()

    def forget(self) -> None:
        """Another flight begins, which may be outside: a wall may then be in the way back."""
        self._boxes: list[int] = []

    def guard(self, decision: Decision, estimate: Estimate) -> Decision:
        """A vehicle that has been pushed out is brought back into the box that it left."""
        room, position = self.room, estimate.position
        self._boxes = room.around(position) or self._boxes or room.holding(position)
        if decision.thrust is None or decision.phase is Phase.LANDED or not self._boxes:
            return decision
        return decision._replace(thrust=self._kept(decision.thrust, decision.phase, estimate))

    def _kept(self, thrust: Vector, phase: Phase, estimate: Estimate) -> Vector:
        inner, wanted = self.room.inside(self._margin), subtract(thrust, estimate.hover)
        options = []
        for box in self._boxes:
            low, high = inner[box].tolist()
            if box in self.room.with_pad and self._landing(phase, estimate):
                low[2] = -inf
            ranges = [self._range(axis, low[axis], high[axis], estimate) for axis in range(3)]
            options.append((_clipped(wanted, ranges), _clipped((0.0, 0.0, 0.0), ranges)))
        # A box whose walls can still be kept comes before one that would change less.
        allowed, needed = min(
            options,
            key=lambda each: (not self._can(add(estimate.hover, each[1])), dist(each[0], wanted)),
        )
        if not any(needed):
            return thrust if allowed == wanted else add(estimate.hover, allowed)
        return self._braking_first(add(estimate.hover, needed), add(estimate.hover, allowed))

    def _landing(self, phase: Phase, estimate: Estimate) -> bool:
        assert self.room.pad is not None
        off_axis = horizontal(subtract(estimate.position, self.room.pad.position))
        return phase is Phase.DESCENT or (phase is Phase.APPROACH and off_axis < _OVER_THE_PAD)

    def _range(self, axis: int, low: float, high: float, estimate: Estimate) -> Range:
        """The accelerations that keep the speed towards both walls under its limit."""
        place, speed = estimate.led_position[axis], estimate.led_velocity[axis]
        least, most = (self._least, self._most) if axis == 2 else (-self._sideways, self._sideways)
        hover, horizon = estimate.hover[axis], estimate.horizon
        # A floor stops a descent, and never lifts: the vehicle may be standing on it.
        below = max(place - low, 0.0) if axis == 2 else place - low
        lower = -_most_towards(below, -speed, most - hover, horizon)
        upper = _most_towards(high - place, speed, hover - least, horizon)
        return (lower, upper) if lower <= upper else ((lower + upper) / 2,) * 2

    def _can(self, thrust: Vector) -> bool:
        upright = horizontal(thrust) <= self._slope * thrust[2]
        return upright and thrust[2] >= self._least and norm(thrust) <= self._most

    def _braking_first(self, needed: Vector, allowed: Vector) -> Vector:
        """Go from the one towards the other as far as leaves the limiter nothing to take."""
        if self._can(allowed):
            return allowed
        share = 0.0
        for halving in range(1, _BISECTIONS + 1):
            if self._can(blend(needed, allowed, share + 0.5**halving)):
                share += 0.5**halving
        return blend(needed, allowed, share)


def _most_towards(distance: float, speed: float, braking: float, horizon: float) -> float:
    """The greatest acceleration towards a wall. ``braking`` is the most that the thrust gives."""
    if distance == inf:
        return inf
    braking, reaction = max(_BRAKING_SHARE * braking, _LEAST_BRAKING), _REACTION * horizon
    # The speed from which a reaction and then braking take just this distance, and its slope.
    lost = braking * reaction
    if distance > 0.0:
        limit = sqrt(2 * braking * distance + lost**2) - lost
    else:
        limit = max(distance / reaction, -_RETURN_SPEED)
    slope = braking / (max(limit, 0.0) + lost)
    return _DAMPING / horizon * (limit - speed) - slope * speed


def _clipped(acceleration: Vector, ranges: list[Range]) -> Vector:
    return as_vector(
        min(max(a, low), high) for a, (low, high) in zip(acceleration, ranges, strict=True)
    )
