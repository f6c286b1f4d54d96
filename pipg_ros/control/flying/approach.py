"""Gets the vehicle onto a landing plan, and decides what to do while there is none."""

from math import inf, tan

from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.flying.hold import HoldPoint, sink_at, steer_to
from pipg_ros.control.flying.lookout import keeping_sight
from pipg_ros.control.messages import ZERO, Level, Phase
from pipg_ros.control.mpc.landing import LONGEST_PLAN, Landing
from pipg_ros.control.mpc.transfer import Relative
from pipg_ros.control.mpc.verdict import Judge, Verdict
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.sensing.estimator import Estimate
from pipg_ros.control.sensing.pad.tracker import Pad
from pipg_ros.control.vectors import horizontal, norm, subtract
from pipg_ros.solver import Status

_RETRY_PERIOD = 0.099  # s between searches for a plan, and between verdicts
# In metres above the gate, the lowest at which a recovery heads for the pad's axis.
_ENTRY_HEIGHT = 1.5
_SPARE_LIFT = 0.4  # m/s^2 in a descent, above what keeps its sink rate

_COASTING = Notice("coasting", Level.WARN, "the solver ran out of budget: flying the last plan")
_STARVED = Notice(
    "starved", Level.ERROR, "the solver keeps running out of budget: raise tuning.max_iterations"
)
_REPOSITIONING = Notice(
    "repositioning", Level.WARN, "no landing from here leaves the reserves: moving over the pad"
)
_OUT_OF_VIEW = _REPOSITIONING._replace(
    text="no landing from here keeps the reserves and the camera's view: moving over the pad"
)


class Approach:
    """Flies the plan, finds one, or acts as ``on_infeasible`` says."""

    def __init__(self, parameters: ControllerParameters) -> None:
        self._parameters = parameters
        self.landing = Landing(keeping_sight(parameters))
        self.status = "none"  # the value of the last step's `Status`
        self._judge = Judge(parameters)
        self.restart()

    def configure(self, parameters: ControllerParameters) -> None:
        """Take new parameters, and plan again if they change what a plan may be."""
        old, self._parameters = self._parameters, parameters
        self.landing.configure(keeping_sight(parameters))
        if (old.vehicle, old.max_landing_time) != (parameters.vehicle, parameters.max_landing_time):
            self._judge = Judge(parameters)
            self.restart()
        elif old.descent != parameters.descent:
            self.restart()

    def restart(self) -> None:
        """Drop the plan and the verdict."""
        self.landing.cancel()
        self._judge.forget()
        # The verdict in force. None while a plan that keeps every limit makes one needless.
        self.verdict: Verdict | None = None
        self._retry_at = self._entry = -inf
        self._hold = HoldPoint()
        self._starved = self._going_around = False

    def explained_verdict(self) -> Verdict | None:
        """`verdict` with its reason."""
        return self.verdict and self.verdict._replace(reason=str(self._judge.reason))

    def go_around(self) -> None:
        """Give up the descent; the next plan leads back up to the gate."""
        self.restart()
        self._going_around = True

    def step(self, time: float, estimate: Estimate, pad: Pad, state: Relative) -> Decision:
        """One cycle."""
        landing = self.landing
        if landing.has_plan and landing.gate_is_misplaced(state.position[2]):
            self.restart()
        if landing.has_plan:
            made_at = landing.planned_at
            if landing.resolve(time, state):
                if self.verdict is not None and time >= self._retry_at:
                    self._review(time, estimate, pad)
                return self._follow(time, state)
            if landing.descending and not landing.out_of_budget():
                # The ground may be a moment away, so this is no place for a recovery's climb.
                thrust = sink_at(landing.sink_rate, state, estimate.horizon)
                self.status = "undecided"
                return Decision(thrust, Phase.DESCENT, NO_NOTICE)
            if landing.out_of_budget() and time - made_at <= self._parameters.tuning.plan_timeout:
                self.status = "undecided"
                return Decision(landing.thrust(time, state), self._phase(), _COASTING)
            self.restart()
        if time >= self._retry_at:
            joined = not self._going_around and landing.start_descent(time, state)
            climb = self._parameters.descent.height if self._going_around else 0.0
            found = joined or landing.start(time, state, climb)
            self._starved = not found and landing.out_of_budget()
            self._review(time, estimate, pad)
        if self._infeasible() and self._parameters.on_infeasible != "recover":
            landing.cancel()
        if landing.has_plan:
            self._going_around, self._entry = False, -inf
            return self._follow(time, state)
        return self._without_plan(estimate, pad)

    def _phase(self) -> Phase:
        return Phase.DESCENT if self.landing.descending else Phase.APPROACH

    def _infeasible(self) -> Notice | None:
        if self.verdict is None or self.verdict.status is not Status.PRIMAL_INFEASIBLE:
            return None
        return Notice("infeasible", Level.ERROR, self._judge.reason)

    def _review(self, time: float, estimate: Estimate, pad: Pad) -> None:
        """Get a verdict, unless the plan shows that a landing exists."""
        self._retry_at = time + _RETRY_PERIOD
        landing, vehicle = self.landing, self._parameters.vehicle
        offset = subtract(estimate.position, pad.position)
        if landing.descending or (
            landing.has_plan
            and landing.time_to_go(time) <= self._parameters.max_landing_time
            and horizontal(offset) <= offset[2] * tan(vehicle.approach_cone)
            and norm(estimate.velocity) <= vehicle.max_speed
            and -estimate.velocity[2] <= vehicle.max_sink_rate
        ):
            self.verdict = None
            self._judge.forget()
            return
        x, y, z = offset
        vx, vy, vz = subtract(estimate.velocity, pad.velocity)
        verdict = self._judge.judge(time, (x, y, z, vx, vy, vz), pad.velocity != ZERO)
        landing.iterations += verdict.iterations
        landing.solve_time += verdict.solve_time
        settled = landing.has_plan and verdict.status is not Status.PRIMAL_INFEASIBLE
        self.verdict = None if settled else verdict

    def _follow(self, time: float, state: Relative) -> Decision:
        infeasible = self._infeasible()
        self.status = "primal_infeasible" if infeasible else "solved"
        x, y, z = self.landing.thrust(time, state)
        if self.landing.descending:
            # At the tilt limit a plan would buy sideways force with lift, and hop off the ground.
            z = min(
                z, sink_at(self.landing.sink_rate, state, self.landing.horizon)[2] + _SPARE_LIFT
            )
        return Decision((x, y, z), self._phase(), infeasible or NO_NOTICE)

    def _without_plan(self, estimate: Estimate, pad: Pad) -> Decision:
        assert self.verdict is not None
        parameters, infeasible = self._parameters, self._infeasible()
        starved = self._starved and infeasible is None
        self.status = "undecided" if starved else self.verdict.status.value
        repositioning = _OUT_OF_VIEW if parameters.camera.field_of_view_deg else _REPOSITIONING
        notice = infeasible or (_STARVED if starved else repositioning)
        if infeasible and self._parameters.on_infeasible == "silent":
            return Decision(None, Phase.FAULT, notice)
        pad_x, pad_y, ground = pad.position
        if starved or (infeasible and self._parameters.on_infeasible == "hold"):
            return Decision(self._hold.thrust(estimate, parameters, ground), Phase.HOLDING, notice)

        # Recover: climb clear of the pad's level, then head for its axis at about this height.
        self._hold = HoldPoint()
        x, y, z = estimate.led_position
        gate = ground + parameters.descent.height
        vehicle = parameters.vehicle
        highest = gate + min(vehicle.max_speed, vehicle.max_sink_rate) * LONGEST_PLAN / 2
        self._entry = max(
            self._entry if self._entry > -inf else z,
            gate + max(_ENTRY_HEIGHT, vehicle.ground_tolerance),
        )
        entry = min(self._entry, highest)
        if z < gate:
            thrust = steer_to((x, y, entry), ZERO, estimate, parameters, ground)
        else:
            thrust = steer_to((pad_x, pad_y, entry), pad.velocity, estimate, parameters, ground)
        return Decision(thrust, Phase.APPROACH, notice)
