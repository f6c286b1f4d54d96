"""One attempt at a landing: choose when to pass the gate above the pad, then keep to it.

Every plan ends on the descent line, which passes the gate at ``gate_time`` and sinks at the
descent speed. Far out, plans end at the gate and shrink as it nears. From ``min_horizon`` before it
they keep that length and end farther down the line, so the same MPC flies the final descent.
Such plans close on the line only gradually, so the gate is a little above ``descent.height``.
"""

import math
from typing import NamedTuple

from pipg_ros.control.estimator import Estimate
from pipg_ros.control.messages import Vector
from pipg_ros.control.pad import Pad
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.vectors import add, subtract
from pipg_ros.guidance.landing import STEP, guess_steps
from pipg_ros.guidance.mpc import STEPS, Mpc, Transfer, planned_acceleration
from pipg_ros.solver import Result, Status

LONGEST_PLAN = 30.0
"""In seconds. Longer steps would say too little about the next moment."""

_TIP_DEPTH = 0.1  # m below the pad, which gives the pad a radius
_TIP_RISE = 0.3  # of the gate's height: plans keep clear of the ground
_FUNNEL_SLOPE = 0.5  # m of miss that each metre of height can still mend
_FUNNEL_NECK = 0.85  # of max_miss; the rest is for the drift while the sinking is stopped
_LAST_CHANCE = 0.1  # m of height, below which nothing more can be mended
_LONGEST_LEAD = 0.3  # m by which the line may run ahead of a vehicle that does not follow
_PROBE_ITERATIONS = 400  # a transfer that takes more is too near its boundary to be worth flying
_SETTLING = 0.6  # of min_horizon, from the gate to the descent's height
_GROWTH = 1.25
_BISECTIONS = 4
_SLACK = 1.01  # on the shortest duration found
_POSTPONEMENTS = (1.03, 1.08, 1.2, 1.5)
_STRETCHES = (1.2, 1.5, 2.5, 4.0, 6.0)  # of a plan that ends on the descent line
_LEAST_SINK = 0.05  # of gravity
_STRAIN = 1.025  # by which a plan's effort may grow in a cycle; on course, it only falls
_RELIEF = 0.02  # of the time left
_RECONSIDER_PERIOD = 0.25  # s
_ADVANCE = 0.88  # of the time left: a smaller gain is not worth a change of plan
_DAWDLING = 1.1  # times a rough minimum


class Relative(NamedTuple):
    """The led state as seen from the pad."""

    position: Vector
    velocity: Vector
    hover: Vector
    end_hover: Vector
    pad_velocity: Vector

    @classmethod
    def between(cls, estimate: Estimate, pad: Pad, lead: float) -> "Relative":
        """``lead`` is the vehicle's delay and lag, by which the pad is led too."""
        pad_velocity = add(pad.velocity, pad.acceleration, lead)
        velocity = vx, vy, vz = subtract(estimate.led_velocity, pad_velocity)
        hover = x, y, z = add(estimate.hover, pad.acceleration)
        drag = estimate.drag
        return cls(
            subtract(estimate.led_position, add(pad.position, pad.velocity, lead)),
            velocity,
            hover,
            (x - drag[0] * vx, y - drag[1] * vy, z - drag[2] * vz),
            pad_velocity,
        )


class Plan(NamedTuple):
    """A solved transfer."""

    time: float
    transfer: Transfer
    result: Result


class Landing:
    """Owns the MPC and the arrival time."""

    def __init__(self, parameters: ControllerParameters) -> None:
        self.mpc = Mpc(parameters.vehicle, parameters.tuning.reserve)
        self.configure(parameters)
        self.plan: Plan | None = None
        """The last good plan; None while no attempt is under way."""
        self.gate_time = self._reconsider_at = 0.0
        self.descending = False
        self.begin_cycle()

    def configure(self, parameters: ControllerParameters) -> None:
        """Take new parameters."""
        self.parameters = parameters
        self.mpc.configure(parameters.vehicle, parameters.tuning.reserve)
        self._settling = _SETTLING * parameters.tuning.min_horizon
        self._gate = parameters.descent.height + parameters.descent.speed * self._settling

    def begin_cycle(self) -> None:
        """Renew the budget."""
        self.iterations = 0
        self.solve_time = 0.0

    @property
    def out_of_budget(self) -> bool:
        """Whether this cycle's iterations are spent."""
        return self.iterations >= self.parameters.tuning.max_iterations

    def cancel(self) -> None:
        """End the attempt."""
        self.plan, self.descending = None, False

    def time_to_go(self, time: float) -> float:
        """Until the descent line meets the pad."""
        return max(self.gate_time - time + self._gate / self.parameters.descent.speed, 0.0)

    def would_miss(self, state: Relative) -> bool:
        """Whether the vehicle is too far off the axis for the height that is left."""
        x, y, height = state.position
        mendable = _FUNNEL_SLOPE * max(height - _LAST_CHANCE, 0.0)
        return math.hypot(x, y) > _FUNNEL_NECK * self.parameters.descent.max_miss + mendable

    def start_descent(self, time: float, state: Relative) -> bool:
        """Join the descent line where the vehicle is, if it is under the gate already."""
        descent = self.parameters.descent
        height = state.position[2]
        if (
            not -descent.height <= height <= self._gate
            or self.would_miss(state)
            or math.hypot(*state.velocity) > 2 * descent.speed
        ):
            return False
        gate_time = time - (self._gate - height) / descent.speed
        self.descending = self._adopt(time, state, gate_time, self.parameters.tuning.min_horizon)
        return self.descending

    def start(self, time: float, state: Relative) -> bool:
        """Find about the earliest arrival at the gate that leaves the reserves, by bisection.

        The search works up from a lower bound. Down from a long horizon it could be misled, since
        long steps hide what happens between them.
        """
        self.cancel()
        distance = math.dist(state.position, (0.0, 0.0, self._gate))
        too_short = duration = max(
            distance / (self.parameters.vehicle.max_speed + math.hypot(*state.pad_velocity)),
            self.parameters.tuning.min_horizon,
        )
        longest = min(3.0 * duration + 4.0, LONGEST_PLAN)
        while duration > longest or not self._adopt(time, state, time + duration, duration):
            too_short, duration = duration, duration * _GROWTH
            if duration > longest:
                return False
        if duration > too_short:
            for _ in range(_BISECTIONS):
                middle = (too_short + duration) / 2
                if self._adopt(time, state, time + middle, middle):
                    duration = middle
                else:
                    too_short = middle
            self._adopt(time, state, time + _SLACK * duration, _SLACK * duration)
        return True

    def resolve(self, time: float, state: Relative) -> bool:
        """Solve for the arrival time in force, and put that off only if it cannot be kept."""
        descent, shortest = self.parameters.descent, self.parameters.tuning.min_horizon
        height = state.position[2]
        if self.descending:
            on_time = time - (self._gate - height + _LONGEST_LEAD) / descent.speed
            self.gate_time = max(self.gate_time, on_time)
            state = self._able_to_sink(state)
        elif time >= self.gate_time + self._settling:
            self.descending = True
        remaining = self.gate_time - time
        if time >= self._reconsider_at and self._advance_arrival(time, state, remaining):
            return True
        duration = max(remaining, shortest)
        effort = self._effort()
        if self._adopt(time, state, self.gate_time, duration):
            if remaining > shortest and self._effort() > _STRAIN * effort:
                # Near its boundary a plan swings from limit to limit. Give way before that.
                longer = (1.0 + _RELIEF) * remaining
                self._adopt(time, state, time + longer, longer)
            return True
        for stretch in _STRETCHES if self.descending else _POSTPONEMENTS:
            longer = stretch * duration + 0.05
            gate_time = time + longer if remaining > shortest else self.gate_time
            if self._adopt(time, state, gate_time, longer):
                return True
        return False

    def _effort(self) -> float:
        """In proportion to the plan's integral of squared acceleration."""
        assert self.plan is not None
        return self.plan.result.objective * self.plan.transfer.duration

    def _able_to_sink(self, state: Relative) -> Relative:
        """The ground's push looks like a weight below min_thrust. It must not end the descent."""
        vehicle = self.parameters.vehicle
        least = vehicle.min_thrust / vehicle.mass + _LEAST_SINK * vehicle.gravity
        x, y, z = state.end_hover
        if z >= least:
            return state
        return state._replace(hover=(x, y, least), end_hover=(x, y, least))

    def _advance_arrival(self, time: float, state: Relative, remaining: float) -> bool:
        """Now and then, try to win back time that a tight spot made a plan take."""
        self._reconsider_at = time + _RECONSIDER_PERIOD
        sooner = _ADVANCE * remaining
        fastest = STEP * guess_steps([*state.position, *state.velocity], self.parameters.vehicle)
        if sooner <= max(_DAWDLING * fastest, self.parameters.tuning.min_horizon):
            return False
        return self._adopt(time, state, time + sooner, sooner)

    def thrust(self, time: float, state: Relative) -> Vector:
        """The last good plan's thrust per unit mass for now."""
        assert self.plan is not None
        made_at, transfer, result = self.plan
        step = min(int((time - made_at) / transfer.duration * STEPS), STEPS - 1)
        return add(state.hover, planned_acceleration(result, step))

    def _adopt(self, time: float, state: Relative, gate_time: float, duration: float) -> bool:
        """Solve one transfer, and make it the plan if it has a solution."""
        budget = min(self.parameters.tuning.max_iterations - self.iterations, _PROBE_ITERATIONS)
        if budget <= 0:
            return False
        descent = self.parameters.descent
        end_height = self._gate - descent.speed * (time + duration - gate_time)
        if gate_time > time:
            rise = min(_TIP_RISE * descent.height, end_height - 2 * _TIP_DEPTH) + _TIP_DEPTH
            tip = -_TIP_DEPTH + min(rise, 0.0)
        else:  # under the gate a go-around, not the cone, guards the pad
            tip, rise = min(end_height, state.position[2]) - 1.0 - descent.max_miss, 0.0
        transfer = Transfer(
            state.position,
            state.velocity,
            (0.0, 0.0, end_height),
            (0.0, 0.0, -descent.speed),
            duration,
            state.hover,
            state.end_hover,
            state.pad_velocity,
            tip,
            max(rise, 0.0),
        )
        result = self.mpc.solve(transfer, budget)
        self.iterations += result.iterations
        self.solve_time += result.solve_time
        if result.status is not Status.SOLVED:
            return False
        self.plan, self.gate_time = Plan(time, transfer, result), gate_time
        return True
