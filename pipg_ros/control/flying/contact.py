"""Every rule about touching the ground: noticing it, unloading, and the proof that cuts the thrust.

Height alone proves nothing, since the ground is never quite where it is told to be.
"""

from collections import deque
from math import inf, sqrt
from typing import NamedTuple

from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.messages import ZERO, Level, Phase, Vector
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.guidance.vehicle import Vehicle

# Noticing.
_STALL_SHARE = 0.4  # of the commanded sink rate
_STILL = 0.2  # m/s
_SUPPORT_TIME = 0.5  # s, over which the speed that something else has given the vehicle is summed
_SUPPORT = 0.6  # m/s of it in a descent; twice that elsewhere
_GUSTS = 2.0  # times its usual size, on top
_JOLT_TIME = 0.06  # s
_JOLT = 0.15  # m/s lost within that time in a descent, which air cannot do
_FAINT_JOLT = 0.09  # m/s, where there is no room to unload, and so no other evidence
_HARD_JOLT = 0.3  # m/s, elsewhere
_QUIET = 0.02  # m/s of noise on the mean rate, beyond which a jolt must be larger
_HOVER_TIME = 1.5  # s
# Unloading.
_UNLOADING = 10.0  # m/s^3
_SURE_UNLOADING, _FIRST_DROP = 40.0, 2.5  # after a jolt or a report, for the first m/s^2
_LEVELLING = 0.3  # s
_BOUNCING = 0.1  # m/s upward
_BOUNCE_TIME = 0.25  # s
_UNLOADED = 0.4  # of the hover
_CATCH = 8.0  # 1/s; the lift that a sink earns back, in case this is no ground
_FALLING = 0.35  # m/s
_GIVE = 0.05  # m under the height of a jolt, that legs and estimates may give
_LEFT = 0.3  # m from where it touched
# Proving.
_ROOM = 0.25  # of the hover, that must be shed: ground effect or rising air can carry less
_PROOF_SPEED = 1.0  # m/s that a free vehicle would gain at the least thrust
_FLOAT = 0.025  # m of rise after a jolt, which shows that the air can carry the vehicle
_LEVEL = 0.04  # m
_FLOAT_TIME = 1.5  # s
_HEIGHT_SMOOTHING = 0.15  # s

_NO_ROOM = Notice(
    "no room",
    Level.WARN,
    "the descent has stopped, but vehicle.min_thrust is too near the weight to prove that this is "
    "the ground: lower it, or publish ground_contact",
)
_TOO_HIGH = Notice(
    "too high",
    Level.WARN,
    "held up far above the pad: keeping the least thrust, since this may not be the ground",
)


class Footing(NamedTuple):
    """The vehicle over the ground, in one cycle."""

    height: float
    measured_height: float
    """Unfiltered. A filter's overshoots at a touch."""
    climb_rate: float
    height_rate: float
    gain: float
    """Of the climb rate, in this cycle."""
    hover: float
    """The lift per unit mass that would keep that rate, as last estimated."""
    sink_rate: float
    """The commanded one in the final descent, and otherwise zero."""
    near: bool
    """Whether the ground may be here."""
    clear: bool
    """Whether a range sensor shows that it is not."""


def least_lift(vehicle: Vehicle, hover: float) -> float:
    """The lift per unit mass to which a vehicle is unloaded."""
    return max(vehicle.min_thrust / vehicle.mass, _UNLOADED * hover)


def has_room(vehicle: Vehicle, hover: float) -> bool:
    """Whether only the ground could hold up an unloaded vehicle."""
    return least_lift(vehicle, hover) <= (1.0 - _ROOM) * hover


def proof_time(vehicle: Vehicle, hover: float, estimate: Estimate) -> float:
    """For how long an unloaded vehicle must stay still."""
    deficit = max(hover - least_lift(vehicle, hover), 0.02 * vehicle.gravity)
    return estimate.lead + vehicle.thrust_lag + 0.15 + _PROOF_SPEED / deficit


class Jolts:
    """Finds the sudden end of a sink."""

    def __init__(self) -> None:
        self._rates: deque[float] = deque(maxlen=64)
        self.age = inf
        """Of the last one."""
        self.risen = 0.0
        """The most by which the vehicle has been above its lowest since."""
        self._height: float | None = None
        self._lowest = inf

    def observe(
        self, dt: float, footing: Footing, braking: float, noise: float, least: float
    ) -> None:
        """``braking`` is the upward acceleration that the thrust explains; ``least`` a size."""
        self._rates.append(footing.climb_rate)
        count = min(max(round(_JOLT_TIME / dt), 1), 32)
        rates = list(self._rates)[-2 * count :]
        before, after = sum(rates[:count]) / count, sum(rates[count:]) / count
        lost = min(after, 0.0) - before - max(braking, 0.0) * count * dt
        least *= max(1.0, noise / (_QUIET * sqrt(count)))
        self.age += dt
        height = footing.measured_height if self._height is None else self._height
        self._height = height + (footing.measured_height - height) * dt / (dt + _HEIGHT_SMOOTHING)
        if len(rates) == 2 * count and lost > least and after > -_STILL / 2:
            self.age, self.risen, self._lowest = 0.0, 0.0, inf
        self._lowest = min(self._lowest, self._height)
        self.risen = max(self.risen, self._height - self._lowest)


class Touch:
    """Levels out and unloads, for as long as the vehicle does not fall."""

    def __init__(self, thrust: Vector, hover: float, height: float) -> None:
        self._lift, self.height = min(thrust[2], hover), height
        self._first = thrust[0], thrust[1], self._lift
        self._lean = 1.0
        self._age = self._bounce_left = self.unloaded_for = 0.0

    def thrust(self, dt: float, least: float, climb_rate: float, sure: bool) -> Vector:
        """This cycle's, per unit mass."""
        self._age += dt
        bounces = climb_rate > _BOUNCING and self._age < _BOUNCE_TIME
        self._bounce_left = _BOUNCE_TIME if bounces else self._bounce_left - dt
        x, y, first = self._first
        eased = max(first - _FIRST_DROP, least)
        rate = _SURE_UNLOADING if sure and self._lift > eased else _UNLOADING
        # In a bounce, less lift or less lean would only make the next touch harder.
        lowest = min(eased, self._lift) if self._bounce_left > 0.0 else least
        self._lift = max(self._lift - dt * rate, lowest)
        self.unloaded_for += dt * (self._lift == least)
        if self._bounce_left <= 0.0 or self._lift == least:
            self._lean = max(self._lean - dt / _LEVELLING, 0.0)
        catch = _CATCH * max(-climb_rate - _STILL / 2, 0.0)
        return self._lean * x, self._lean * y, self._lift + catch


class Contact:
    """Watches a flight, and takes it over from the first touch."""

    def __init__(self, gravity: float) -> None:
        self.reported = False
        """What the flight stack says."""
        self.notice = NO_NOTICE
        self._held_up = self.suspected = False
        """Whether the vehicle may have touched here, so that it must not climb."""
        self.touched_at: float | None = None
        """The height of a touch that was not kept, until the vehicle has left it."""
        # The lift that hovers: lately, and before the descent came into the ground's effect.
        self._hover, self._free_hover, self._span = gravity, gravity, 0.0
        self._usual_support = 0.0
        self.release()

    @property
    def touching(self) -> bool:
        """Whether the vehicle is being unloaded."""
        return self._touch is not None

    def release(self) -> None:
        """Drop the evidence so far."""
        self._touch: Touch | None = None
        self._jolts, self._refuted = Jolts(), False
        self._support = self._stalled_for = 0.0

    def step(
        self, dt: float, footing: Footing, estimate: Estimate, vehicle: Vehicle
    ) -> Decision | None:
        """One cycle. None while the vehicle is to be flown."""
        room = has_room(vehicle, self._free_hover)
        stalled = self._observe(dt, footing, estimate, room)
        self._refuted = self._refuted and self.reported
        reported = self.reported and not self._refuted
        if self.touched_at is not None and abs(footing.height - self.touched_at) > _LEFT:
            self.touched_at = None
        needed = _SUPPORT * (1 if footing.sink_rate else 2) + min(
            _GUSTS * self._usual_support, _SUPPORT / 2
        )
        self._held_up = self.touched_at is not None or (stalled and self._support > needed / 4)
        self.suspected = self._held_up or (stalled and footing.sink_rate > 0.0)
        felt = self._jolts.age == 0.0 or (stalled and room and self._support > needed)
        if self._touch is None and ((felt and not footing.clear) or (reported and stalled)):
            self._touch = Touch(estimate.thrust, self._hover, footing.height)
            if footing.sink_rate or self._jolts.age == 0.0:
                self.touched_at = footing.height
        waiting = footing.sink_rate and not room and self._stalled_for > _FLOAT_TIME
        self.notice = _NO_ROOM if waiting else NO_NOTICE
        if self._touch is None:
            return None
        return self._unload(self._touch, dt, footing, estimate, vehicle)

    def _observe(self, dt: float, footing: Footing, estimate: Estimate, room: bool) -> bool:
        """Sum up what the thrust does not explain. True if the vehicle has stopped sinking."""
        rate, noise = footing.climb_rate, estimate.climb.noise
        free = estimate.thrust[2] - self._hover - estimate.drag[2] * rate
        least = (_JOLT if room else _FAINT_JOLT) if footing.sink_rate else _HARD_JOLT
        self._jolts.observe(dt, footing, free, noise, least)
        self._support += footing.gain - dt * (free + self._support / _SUPPORT_TIME)
        stalled = (
            rate > -_STALL_SHARE * footing.sink_rate if footing.sink_rate else abs(rate) < _STILL
        )
        self._stalled_for = max(self._stalled_for + (dt if stalled else -dt), 0.0)
        if self._touch is None and not self._held_up:
            self._span = min(self._span + dt, _HOVER_TIME)
            share = min(dt / self._span, 1.0)
            self._hover += share * (footing.hover - self._hover)
            if not (footing.sink_rate and self._span == _HOVER_TIME):
                self._free_hover = self._hover
        if self._touch is None and not self.suspected:
            self._usual_support += dt / _HOVER_TIME * (abs(self._support) - self._usual_support)
        return stalled

    def _unload(
        self, touch: Touch, dt: float, footing: Footing, estimate: Estimate, vehicle: Vehicle
    ) -> Decision | None:
        hover, jolts, rate = self._free_hover, self._jolts, footing.climb_rate
        room, needed = has_room(vehicle, hover), proof_time(vehicle, hover, estimate)
        jolted, reported = jolts.age < needed + 2 * _FLOAT_TIME, self.reported and not self._refuted
        # The way down from a bounce is no fall.
        below = not jolted or footing.height < touch.height - _GIVE
        falls = rate < -_FALLING - 2 * estimate.climb.noise and footing.height_rate < -_STILL
        # Without room, it takes all else: a jolt, at the ground's stated height, and no rise since.
        level = abs(footing.height) < _LEVEL + 2 * estimate.uncertainty
        floats = not (room or reported or (jolted and level and jolts.risen < _FLOAT))
        if (falls and below) or floats or abs(footing.height - touch.height) > _LEFT:
            self.release()
            self._refuted, self._hover = self.reported, max(footing.hover, 0.9 * self._hover)
            return None
        sinking = max(rate, footing.height_rate - _STILL if below else 0.0)
        thrust = touch.thrust(dt, least_lift(vehicle, hover), sinking, jolted or reported)
        if touch.unloaded_for < needed or abs(footing.height_rate) > _STILL:
            return Decision(thrust, Phase.TOUCHDOWN, NO_NOTICE)
        felt = (footing.near or jolted) if room else jolts.age > _FLOAT_TIME
        if reported or (felt and not footing.clear):
            return Decision(ZERO, Phase.LANDED, NO_NOTICE)
        return Decision(thrust, Phase.TOUCHDOWN, _TOO_HIGH if room else NO_NOTICE)
