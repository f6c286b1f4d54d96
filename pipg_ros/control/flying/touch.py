"""From the first touch: level out, unload, and prove that it is the ground which holds the vehicle.

Air can hold up a vehicle too, by ground effect or by rising, but not by half its weight. Where
less than that can be shed, some lift is put back: on the ground nothing happens, and in the air
the vehicle rises.
"""

from enum import Enum, auto
from math import sqrt

from pipg_ros.control.messages import Vector
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.guidance.vehicle import Vehicle

_UNLOADING = 10.0  # m/s^3
_FIRST_DROP = 2.5  # m/s^2, shed at once after a jolt or a report, or by a vehicle that rises
_UNLOADED = 0.4  # of the hover
_LEVELLING = 0.3  # s
_BOUNCING, _BOUNCE_TIME = 0.1, 0.2  # m/s upward; s
_CATCH = 8.0  # 1/s; the lift that a sink earns back, in case this is no ground
_FREE_SINK = 0.1  # m/s, which earns none

_PLAIN_ROOM = 0.5  # of the hover
_LEAST_ROOM = 0.07  # of the hover; with less, any proof would take too long
_PROOF_SPEED = 1.0  # m/s that a free vehicle would gain at the least thrust
_RELOAD = 0.4  # of what was shed
_RISE = 0.035  # m of motion, which the estimate's uncertainty adds to
_RISE_MARGIN = 5.0  # times that, which a vehicle on air would rise


class Proof(Enum):
    """What holds the vehicle."""

    OPEN = auto()
    GROUND = auto()
    AIR = auto()


def least_lift(vehicle: Vehicle, hover: float) -> float:
    """The lift per unit mass to which a vehicle is unloaded."""
    return max(vehicle.min_thrust / vehicle.mass, _UNLOADED * hover)


def room(vehicle: Vehicle, hover: float) -> float:
    """The share of the hover that can be shed; zero if that is too little for a proof."""
    share = 1.0 - least_lift(vehicle, hover) / hover
    return share if share >= _LEAST_ROOM else 0.0


def fall_time(vehicle: Vehicle, hover: float, estimate: Estimate) -> float:
    """In which an unloaded vehicle would plainly fall."""
    shed = max(room(vehicle, hover), _LEAST_ROOM) * hover
    return estimate.lead + 0.15 + _PROOF_SPEED / shed


class Touch:
    """One touch. Thrusts are per unit mass, and ``hover`` is the lift that hovers in free air."""

    def __init__(self, estimate: Estimate, hover: float, height: float) -> None:
        self.height, self._hover, self._lift = height, hover, min(estimate.thrust[2], hover)
        self._first = estimate.hover[0], estimate.hover[1], self._lift  # no steering: just the wind
        self._lean = 1.0
        self.age = self._down_by = self._unloaded_for = self._reload = 0.0
        self._reloaded_for, self._lowest, self._highest = 0.0, height, height

    def thrust(self, dt: float, vehicle: Vehicle, climb_rate: float, sure: bool) -> Vector:
        """This cycle's."""
        self.age += dt
        if climb_rate > _BOUNCING and self.age < _BOUNCE_TIME:
            self._down_by = max(self._down_by, _BOUNCE_TIME + 2 * climb_rate / _FIRST_DROP)
        bounces = self.age < self._down_by
        (x, y, first), least = self._first, least_lift(vehicle, self._hover)
        eased = max(first - _FIRST_DROP, least)
        if sure or climb_rate > 0.0:
            self._lift = min(self._lift, eased)
        # In a bounce, less lift or less lean would only make the next touch harder.
        lowest = max(min(eased, self._lift), least) if bounces else least
        self._lift = max(self._lift - dt * _UNLOADING, lowest)
        self._unloaded_for += dt * (self._lift == least)
        if not bounces or self._lift == least:
            self._lean = max(self._lean - dt / _LEVELLING, 0.0)
        catch = _CATCH * max(-climb_rate - _FREE_SINK, 0.0)
        return self._lean * x, self._lean * y, self._lift + max(catch, self._reload)

    def prove(
        self, dt: float, vehicle: Vehicle, estimate: Estimate, height: float, reported: bool
    ) -> Proof:
        """For a vehicle that is not falling. ``reported`` is the flight stack's word for ground."""
        share, needed = room(vehicle, self._hover), fall_time(vehicle, self._hover, estimate)
        if reported or share >= _PLAIN_ROOM:
            self._reload = 0.0
            return Proof.GROUND if self._unloaded_for >= needed else Proof.OPEN
        if self._unloaded_for < needed / 3:
            self._lowest = self._highest = height
        self._lowest, self._highest = min(self._lowest, height), max(self._highest, height)
        if self._unloaded_for < needed * 2 / 3:
            return Proof.OPEN
        self._reload = _RELOAD * share * self._hover
        self._reloaded_for += dt
        allowed = _RISE + estimate.uncertainty / 2
        if not share or self._highest - self._lowest > allowed:
            return Proof.AIR
        needed = estimate.lead + sqrt(2 * _RISE_MARGIN * allowed / self._reload)
        return Proof.GROUND if self._reloaded_for >= needed else Proof.OPEN
