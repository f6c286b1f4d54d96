"""Whether the vehicle touches the ground: when a touch begins, and how it ends.

Height alone proves nothing, since the ground is never quite where it is told to be.
"""

from collections import deque
from math import inf, sqrt
from typing import NamedTuple

from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.flying.touch import Proof, Touch, room
from pipg_ros.control.messages import ZERO, Level, Phase
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.control.vectors import norm, scaled
from pipg_ros.guidance.vehicle import Vehicle

_STALL_SHARE = 0.4  # of the commanded sink rate
_STILL = 0.2  # m/s
_SUPPORT_TIME = 0.5  # s, over which the speed that something else has given the vehicle is summed
_SUPPORT = 0.5  # m/s of it that make a touch in a descent; twice that elsewhere
_GUSTS = 2.0  # times its usual size, on top
_JOLT_TIME = 0.06  # s
_JOLT = 0.15  # m/s lost within that time in a descent, which air cannot do; twice that elsewhere
_QUIET = 0.02  # m/s of noise on the mean rate, beyond which a jolt must be larger
_HOVER_TIME = 1.5  # s
_FALLING = 0.35  # m/s
_GIVE = 0.05  # m under the height of a jolt, that legs and estimates may give
_LEFT = 0.3  # m from where it touched
_CREEP = 0.45  # m/s at which the estimate of a standing vehicle may rise; an unloaded one cannot
_PATIENCE = 3.0  # s of flight after a failed proof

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


class Jolts:
    """Finds the sudden end of a sink."""

    def __init__(self) -> None:
        self._rates: deque[float] = deque(maxlen=64)

    def observe(self, dt: float, rate: float, braking: float, noise: float, least: float) -> bool:
        """``braking`` is the upward acceleration that the thrust explains; ``least`` a size."""
        self._rates.append(rate)
        count = min(max(round(_JOLT_TIME / dt), 1), 32)
        rates = list(self._rates)[-2 * count :]
        before, after = sum(rates[:count]) / count, sum(rates[count:]) / count
        lost = min(after, 0.0) - before - max(braking, 0.0) * count * dt
        least *= max(1.0, noise / (_QUIET * sqrt(count)))
        return len(rates) == 2 * count and lost > least and after > -_STILL / 2


class Contact:
    """Watches a flight, and takes it over from the first touch."""

    def __init__(self, gravity: float) -> None:
        self.reported = False
        """What the flight stack says."""
        self.suspected = False
        """Whether the vehicle may have touched here, so that it must not climb."""
        self.touched_at: float | None = None
        """The height of a touch that was not kept, until the vehicle has left it."""
        # The lift that hovers: lately, and before the descent came into the ground's effect.
        self._hover, self._free_hover, self._span = gravity, gravity, 0.0
        self._usual_support, self._since_doubt = 0.0, inf
        self.release()

    @property
    def touching(self) -> bool:
        """Whether the vehicle is being unloaded."""
        return self._touch is not None

    @property
    def notice(self) -> Notice:
        """Why a vehicle that has stopped is still flown."""
        return _NO_ROOM if self._since_doubt < 2 * _PATIENCE else NO_NOTICE

    def release(self) -> None:
        """Drop the evidence so far."""
        self._touch: Touch | None = None
        self._jolts, self._support = Jolts(), 0.0
        self._jolted = self._refuted = False

    def step(
        self, dt: float, footing: Footing, estimate: Estimate, vehicle: Vehicle
    ) -> Decision | None:
        """One cycle. None while the vehicle is to be flown."""
        rate, sink_rate = footing.climb_rate, footing.sink_rate
        self._since_doubt += dt
        self._refuted = self._refuted and self.reported
        reported = self.reported and not self._refuted
        if self.touched_at is not None and abs(footing.height - self.touched_at) > _LEFT:
            self.touched_at = None

        stalled = rate > -_STALL_SHARE * sink_rate if sink_rate else abs(rate) < _STILL
        jolt, supported = self._feel(dt, footing, estimate, vehicle)
        felt = jolt or (stalled and supported > 1.0 and self._since_doubt > _PATIENCE)
        if self._touch is None and ((felt and not footing.clear) or (reported and stalled)):
            self._touch = Touch(estimate, self._free_hover, footing.height)
            if sink_rate or jolt:
                self.touched_at = footing.height
        self.suspected = self.touched_at is not None or (stalled and sink_rate > 0.0)
        if self._touch is None:
            self._learn(dt, footing, held_up=stalled and supported > 0.25)
            return None
        self._jolted = self._jolted or jolt
        return self._unload(self._touch, dt, footing, estimate, vehicle, reported)

    @staticmethod
    def temper(decision: Decision, footing: Footing) -> Decision:
        """A stalled descent may be on its legs, where a thrust cannot lean and all of it lifts."""
        if decision.thrust is None or decision.phase is not Phase.DESCENT or not footing.sink_rate:
            return decision
        stall = min(max(2.0 * (footing.climb_rate / footing.sink_rate) + 1.5, 0.0), 1.0)
        upright = max(decision.thrust[2], 0.0) / max(norm(decision.thrust), 1e-9)
        return decision._replace(thrust=scaled(decision.thrust, 1.0 + stall * (upright - 1.0)))

    def _feel(
        self, dt: float, footing: Footing, estimate: Estimate, vehicle: Vehicle
    ) -> tuple[bool, float]:
        """What the thrust does not explain: a jolt, and support as a share of a touch's."""
        expected = footing.sink_rate or abs(footing.height) < _LEFT / 2
        rate, caution = footing.climb_rate, 1.0 if expected else 2.0
        free = estimate.thrust[2] - self._hover - estimate.drag[2] * rate
        # A go-around stops the sink too, and motors may be quicker about it than told.
        early = 0.0 if footing.sink_rate else max(estimate.command[2] - estimate.thrust[2], 0.0)
        jolt = self._jolts.observe(dt, rate, free + early, estimate.climb.noise, caution * _JOLT)
        self._support += footing.gain - dt * (free + self._support / _SUPPORT_TIME)
        needed = caution * _SUPPORT + min(_GUSTS * self._usual_support, _SUPPORT / 2)
        if footing.sink_rate:  # The support can be no more than what the vehicle sheds.
            shed = self._hover - vehicle.min_thrust / vehicle.mass
            needed = min(needed, 0.6 * shed * _SUPPORT_TIME)
        return jolt, self._support / needed if needed > 0.0 else inf

    def _learn(self, dt: float, footing: Footing, held_up: bool) -> None:
        """What is usual in free flight."""
        if not held_up and self.touched_at is None:
            self._span = min(self._span + dt, _HOVER_TIME)
            self._hover += min(dt / self._span, 1.0) * (footing.hover - self._hover)
            if not (footing.sink_rate and self._span == _HOVER_TIME):
                self._free_hover = self._hover
        if not self.suspected:
            self._usual_support += dt / _HOVER_TIME * (abs(self._support) - self._usual_support)

    def _unload(
        self,
        touch: Touch,
        dt: float,
        footing: Footing,
        estimate: Estimate,
        vehicle: Vehicle,
        reported: bool,
    ) -> Decision | None:
        # A sink counts where twist and heights both show it, and is not the end of a bounce.
        below = not self._jolted or footing.height < touch.height - _GIVE
        rate = max(footing.climb_rate, footing.height_rate - _FALLING + _STILL if below else 0.0)
        proof = touch.prove(dt, vehicle, estimate, footing.height, reported)
        left = not -_LEFT <= footing.height - touch.height <= _LEFT + _CREEP * touch.age
        if proof is Proof.AIR or left or rate < -_FALLING - estimate.climb.noise:
            if proof is Proof.AIR or not room(vehicle, self._free_hover):
                self._since_doubt = 0.0
            self.release()
            self._refuted, self._hover = self.reported, max(footing.hover, 0.9 * self._hover)
            return None
        thrust = touch.thrust(dt, vehicle, rate, sure=self._jolted or reported)
        if proof is Proof.OPEN or not -_STILL <= footing.height_rate <= _CREEP:
            return Decision(thrust, Phase.TOUCHDOWN, NO_NOTICE)
        if reported or ((footing.near or self._jolted) and not footing.clear):
            self._since_doubt = inf
            return Decision(ZERO, Phase.LANDED, NO_NOTICE)
        return Decision(thrust, Phase.TOUCHDOWN, _TOO_HIGH)
