"""One attempt at a landing: choose when to pass the gate above the pad, then keep to it.

Every plan ends on the descent line, which passes the gate at ``gate_time`` and sinks steadily. Far
out, plans end at the gate and shrink as it nears. From one horizon before it they keep that length
and end farther down the line, so the same MPC flies the final descent. Such plans close on the line
only gradually, so the gate is a little above the highest that the ground may be.
"""

from math import dist, tan

from pipg_ros.control.flying.go_around import would_miss
from pipg_ros.control.messages import ZERO, Vector
from pipg_ros.control.mpc.transfer import Mpc, Relative, Transfer
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.control.sensing.pad.tracker import Pad
from pipg_ros.control.vectors import add, horizontal, norm, subtract
from pipg_ros.guidance.search import STEP, Guess
from pipg_ros.solver import Status

# In seconds. Longer steps would say too little about the next moment.
LONGEST_PLAN = 30.0

_TIP_DEPTH = 0.1  # m below the pad, which gives the pad a radius
_TIP_RISE = 0.3  # of the gate's height: plans keep clear of the ground
_WORTH_A_PLAN = 0.7  # m
_GENTLE_SHARE = 0.9  # of gentle_sink_rate
_USUAL_BIAS = 0.2  # m/s
# In metres, by which the line may part from a vehicle that does not follow.
_LONGEST_LEAD = 0.1
# A transfer that takes more is too near its boundary to be worth flying.
_PROBE_ITERATIONS = 400
_SETTLING = 0.6  # of the horizon, from the gate to the descent's height
_GROWTH = 1.25
_BISECTIONS = 4
_SLACK = 1.01  # on the shortest duration found
_POSTPONEMENTS = (1.03, 1.08, 1.2, 1.5)
_STRETCHES = (1.2, 1.5, 2.5, 4.0, 6.0)  # of a plan that ends on the descent line
_LEAST_SINK = 0.05  # of gravity
_STRAIN = 1.1  # by which a plan's effort may grow in a cycle; on course it falls
_RELIEF = 0.02  # of the time left
_RECONSIDER_PERIOD = 0.25  # s
_ADVANCE = 0.88  # of the time left: a smaller gain is not worth a change of plan
_DAWDLING = 1.1  # times a rough minimum


def seen_from(pad: Pad, estimate: Estimate) -> Relative:
    """The led state, from a pad that is led as far."""
    lead = estimate.lead
    pad_velocity = add(pad.velocity, pad.acceleration, lead)
    position = subtract(estimate.led_position, add(pad.position, pad.velocity, lead))
    velocity = subtract(estimate.led_velocity, pad_velocity)
    hover, drag = add(estimate.hover, pad.acceleration), estimate.drag
    braking = drag[0] * velocity[0], drag[1] * velocity[1], drag[2] * velocity[2]
    return Relative(
        position, velocity, hover, subtract(hover, braking), pad_velocity, estimate.strength
    )


class Landing:
    """Owns the MPC and the arrival time."""

    def __init__(self, parameters: ControllerParameters) -> None:
        self.mpc = Mpc(parameters.vehicle, parameters.tuning.reserve)
        # While an attempt is under way, its last good plan is the MPC's last solution: of `plan`.
        self.plan = Transfer(Relative(ZERO, ZERO, ZERO, ZERO, ZERO), ZERO, ZERO, 1.0, 0.0, 0.0)
        self.planned_at = self._gate_time = self._reconsider_at = 0.0
        self._gate, self._speed = parameters.descent.height, parameters.descent.speed
        self.configure(parameters)
        self.cancel()
        self.begin_cycle(parameters.tuning.min_horizon, 0.0)

    def configure(self, parameters: ControllerParameters) -> None:
        """Take new parameters."""
        self._parameters, self._guess = parameters, Guess(parameters.vehicle)
        self.mpc.configure(parameters.vehicle, parameters.tuning.reserve)

    def begin_cycle(self, horizon: float, tolerance: float, bias: float = 0.0) -> None:
        """Renew the budget. Take the shortest plan, the ground's tolerance and `Climb.bias`."""
        self._haste = max(-bias - _USUAL_BIAS, 0.0)
        self.iterations, self.solve_time = 0, 0.0
        self.horizon, self._settling, self._tolerance = horizon, _SETTLING * horizon, tolerance

    @property
    def sink_rate(self) -> float:
        """The commanded one in the final descent, and otherwise zero."""
        return self._speed if self.descending else 0.0

    def gate_is_misplaced(self, height: float) -> bool:
        """Whether the ground has since been found, or has turned out to be less sure."""
        highest = max(self._tolerance, self._parameters.descent.height)
        too_low = not self.descending and self._gate < min(highest, height - _WORTH_A_PLAN)
        return too_low or self._gate > highest + self._speed * self._settling + _WORTH_A_PLAN

    def out_of_budget(self) -> bool:
        """Whether this cycle's iterations are spent."""
        return self.iterations >= self._parameters.tuning.max_iterations

    def cancel(self) -> None:
        """End the attempt."""
        self.has_plan = self.descending = False

    def time_to_go(self, time: float) -> float:
        """Until the descent line meets the pad."""
        if time < self._gate_time:
            return self._gate_time - time + self._descent_time(self._gate)
        return self._descent_time(max(self._line(time), 0.0))

    def start_descent(self, time: float, state: Relative) -> bool:
        """Join the descent line where the vehicle is, if it is under the gate already."""
        descent, height = self._parameters.descent, state.position[2]
        self._place_gate(self._tolerance)
        if (
            not -descent.height - self._tolerance <= height <= self._gate
            or would_miss(horizontal(state.position), height - self._tolerance, descent)
            or norm(state.velocity) > 2 * self._speed
        ):
            return False
        self._gate = height
        self.descending = self._adopt(time, state, time, self.horizon)
        return self.descending

    def start(self, time: float, state: Relative, climb: float) -> bool:
        """Find about the earliest arrival at the gate that leaves the reserves, by bisection.

        A vehicle that is already where the ground may be climbs only by ``climb``.

        The search works up from a lower bound. Down from a long horizon it could be misled, since
        long steps hide what happens between them.
        """
        self.cancel()
        self._place_gate(min(self._tolerance, state.position[2] + climb))
        away = dist(state.position, (0.0, 0.0, self._gate))
        vehicle = self._parameters.vehicle
        too_short = duration = max(
            away / (vehicle.max_speed + norm(state.pad_velocity)),
            (state.position[2] - self._gate) / (vehicle.max_sink_rate + abs(state.pad_velocity[2])),
            self.horizon,
        )
        longest = min(3.0 * duration + 4.0, LONGEST_PLAN)
        while duration > longest or not self._adopt(time, state, time + duration, duration):
            too_short, duration = duration, duration * _GROWTH
            if not duration <= longest:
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
        shortest, height = self.horizon, state.position[2]
        if self.descending:
            self._gate = min(max(self._line(time), height - _LONGEST_LEAD), height + _LONGEST_LEAD)
            # A twist that sinks much faster than the heights may be right.
            speed = self._speed_at(height)
            self._gate_time, self._speed = time, max(speed - self._haste, speed / 2)
            state = self._able_to_sink(state)
        elif time >= self._gate_time + self._settling:
            self.descending = True
        remaining = self._gate_time - time
        if time >= self._reconsider_at and self._advance_arrival(time, state, remaining):
            return True
        duration = max(remaining, shortest)
        effort = self._effort()
        if self._adopt(time, state, self._gate_time, duration):
            if remaining > shortest and self._effort() > _STRAIN * effort:
                # Near its boundary a plan swings from limit to limit. Give way before that.
                longer = (1.0 + _RELIEF) * remaining
                self._adopt(time, state, time + longer, longer)
            return True
        for stretch in _STRETCHES if self.descending else _POSTPONEMENTS:
            longer = stretch * duration + 0.05
            gate_time = time + longer if remaining > shortest else self._gate_time
            if self._adopt(time, state, gate_time, longer):
                return True
        return False

    def _line(self, time: float) -> float:
        return self._gate - self._speed * (time - self._gate_time)

    def _speed_at(self, height: float) -> float:
        """The descent's own where the ground is told to be, and a gentle one where it may be."""
        descent, vehicle = self._parameters.descent, self._parameters.vehicle
        speed = descent.speed
        if self._tolerance > 0.0:
            gentle = _GENTLE_SHARE * vehicle.gentle_sink_rate
            speed = gentle if abs(height) > descent.height else min(gentle, speed)
        return min(speed, 0.75 * vehicle.max_speed, 0.75 * vehicle.max_sink_rate)

    def _place_gate(self, ground: float) -> None:
        top = max(ground, self._parameters.descent.height)
        self._speed = self._speed_at(top)
        self._gate = top + self._speed * self._settling

    def _descent_time(self, height: float) -> float:
        slow = min(height, self._parameters.descent.height)
        return slow / self._speed_at(0.0) + (height - slow) / self._speed_at(height)

    def _effort(self) -> float:
        """In proportion to the plan's integral of squared acceleration."""
        return self.mpc.port.objective * self.plan.duration

    def _able_to_sink(self, state: Relative) -> Relative:
        """The ground's push looks like a weight below min_thrust. It must not end the descent."""
        vehicle = self._parameters.vehicle
        least = vehicle.min_thrust / vehicle.mass + _LEAST_SINK * vehicle.gravity
        x, y, z = state.end_hover
        if z < least:
            return state._replace(hover=(x, y, least), end_hover=(x, y, least))
        return state

    def _advance_arrival(self, time: float, state: Relative, remaining: float) -> bool:
        """Now and then, try to win back time that a tight spot made a plan take."""
        self._reconsider_at = time + _RECONSIDER_PERIOD
        sooner = _ADVANCE * remaining
        x, y, z = state.position
        vx, vy, vz = state.velocity
        fastest = STEP * self._guess.steps(x, y, z, vx, vy, vz)
        if sooner <= max(_DAWDLING * fastest, self.horizon):
            return False
        return self._adopt(time, state, time + sooner, sooner)

    def thrust(self, time: float, state: Relative) -> Vector:
        """The last good plan's thrust per unit mass for now."""
        share = (time - self.planned_at) / self.plan.duration
        return add(state.hover, self.mpc.acceleration(share))

    def _adopt(self, time: float, state: Relative, gate_time: float, duration: float) -> bool:
        """Solve one transfer, and make it the plan if it has a solution."""
        budget = min(self._parameters.tuning.max_iterations - self.iterations, _PROBE_ITERATIONS)
        if budget <= 0:
            return False
        descent = self._parameters.descent
        end_height = self._gate - self._speed * (time + duration - gate_time)
        if gate_time > time:
            rise = min(_TIP_RISE * descent.height, end_height - 2 * _TIP_DEPTH) + _TIP_DEPTH
            tip = -_TIP_DEPTH + min(rise, 0.0)
        else:  # under the gate a go-around, not the cone, guards the pad
            tip, rise = (
                min(end_height, state.position[2])
                - 1.0
                - horizontal(state.position) / tan(self._parameters.vehicle.approach_cone / 2),
                0.0,
            )
        end = 0.0, 0.0, end_height
        sinking = 0.0, 0.0, -self._speed
        transfer = Transfer(state, end, sinking, duration, tip, max(rise, 0.0))
        if not self.mpc.pose(transfer):
            return False
        status = self.mpc.port.solve(budget)
        self.iterations += self.mpc.port.iterations
        self.solve_time += self.mpc.port.solve_time
        if status is not Status.SOLVED:
            return False
        self.has_plan, self.plan = True, transfer
        self.planned_at, self._gate_time = time, gate_time
        return True
