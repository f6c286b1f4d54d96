"""One cycle: sense, decide, limit. `Controller` feeds it and reports on it."""

from math import inf

from pipg_ros.control.flying.corridor import CorridorRoute
from pipg_ros.control.flying.decision import Decision
from pipg_ros.control.flying.limiter import Limiter
from pipg_ros.control.flying.pilot import Pilot
from pipg_ros.control.flying.room import Room
from pipg_ros.control.flying.walls import Walls
from pipg_ros.control.messages import (
    Level,
    Odometry,
    Phase,
    Variances,
    Vector,
)
from pipg_ros.control.notices import NO_NOTICE, Notice, Noticeboard
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.route import Route
from pipg_ros.control.sensing.scene import Senses
from pipg_ros.control.vectors import scaled, to_world

_INTERRUPTION = 0.3  # s without a cycle, after which the plan is out of date

_NO_ODOMETRY = Notice("odom", Level.WARN, "waiting for odometry")
_NO_GOAL = Notice("no goal", Level.WARN, "waiting for a goal")
_LIFTED_OFF = Notice(
    "lifted", Level.ERROR, "lifted since the landing: to fly, set engaged false, then true"
)
DISENGAGED = Notice("disengaged", Level.OK, "not engaged: something else flies the vehicle")


class Loop:
    """Holds all that lasts from one cycle to the next."""

    def __init__(self, parameters: ControllerParameters, route: Route | None) -> None:
        self._parameters = parameters
        self._walls: Walls | None = None
        if (corridor := parameters.corridor).boxes:
            self._walls = Walls(Room(corridor), corridor.margin, parameters.vehicle)
            route = route or CorridorRoute(self._walls.room, corridor, parameters.vehicle)
        self._board = Noticeboard()
        self.senses = Senses(parameters, self._board)
        self._gate, self._pads = self.senses.gate, self.senses.pads
        self._limiter = Limiter(parameters.vehicle, parameters.tuning.max_turn_rate_deg)
        self.pilot = Pilot(parameters, route)
        self.decision = Decision(None, Phase.WAITING, _NO_ODOMETRY)
        self.engaged, self._stamp, self._flight_time = True, -inf, 0.0
        self._pad_serial = self._pad_jumps = 0

    def configure(self, parameters: ControllerParameters) -> None:
        """Take new parameters."""
        self._parameters = parameters
        self.senses.configure(parameters)
        self.pilot.configure(parameters)
        self._limiter.configure(parameters.vehicle, parameters.tuning.max_turn_rate_deg)

    def set_engaged(self, engaged: bool) -> None:
        """Engaging begins a new flight."""
        if engaged and not self.engaged:
            self._begin_flight()
            self._limiter.ease_in()
        self.engaged = engaged

    def tick(self, now: float) -> None:
        """Notice silence."""
        gate = self._gate
        self._board.expire(now)
        if gate.has_passed:
            gate.arrived_at = min(gate.arrived_at, now)  # the clock may have jumped back
            silence = now - gate.arrived_at
            if silence > self._parameters.odom_timeout:
                text = f"odometry is stale: nothing usable for {silence:.1f} s"
                self.decision = self._fault("stale", text)

    def run(self, now: float, reading: Odometry, variances: Variances) -> Vector | None:
        """Answer odometry that the gate has passed. Returns a thrust in newtons, if any."""
        pilot, elapsed = self.pilot, self._sense(now, reading.frame_id, variances)
        flew = self.decision.thrust is not None and self.engaged
        self.decision = thrust, phase, _ = self._decide(now, elapsed, reading)
        commanded = None
        if thrust is not None and phase is not Phase.LANDED:
            if not flew:
                self._limiter.adopt(self._level_flight(reading))
            thrust = commanded = self._limiter.limit(thrust, elapsed, not pilot.airborne)
        if commanded is not None and self.engaged:
            self.senses.estimator.record(commanded)
        else:
            self.senses.estimator.forget_commands()
        return thrust and scaled(thrust, self._parameters.vehicle.mass)

    def _begin_flight(self) -> None:
        self.pilot.take_over()
        if self._walls is not None:
            self._walls.forget()
        self.senses.begin_flight()

    def _sense(self, now: float, frame_id: str, variances: Variances) -> float:
        """Update the estimates, and tell the pilot what changed. Returns the time step."""
        senses, sample, pads, pilot = self.senses, self._gate.last, self._pads, self.pilot
        elapsed, self._stamp = sample.stamp - self._stamp, sample.stamp
        pads.holding = pilot.stopped
        senses.update(now, frame_id, variances, pilot.airborne)
        if (pads.serial, pads.jumps) != (self._pad_serial, self._pad_jumps):
            senses.ground.forget()
            if pads.serial != self._pad_serial:
                pilot.new_goal()
            else:
                pilot.pad_moved()
            self._pad_serial, self._pad_jumps = pads.serial, pads.jumps
        if pilot.landed is None:
            senses.deck.note(sample.position[2], pads.located, senses.estimate)
        elif senses.lifted() and (elapsed < 0.0 or not self.engaged):
            self._begin_flight()  # it took off under other control, or the simulation began again
        if sample.jumped or elapsed > _INTERRUPTION:
            pilot.catch_up()
            elapsed = 1.0 / self._parameters.control_rate
        self._flight_time += elapsed
        return elapsed

    def _decide(self, now: float, elapsed: float, reading: Odometry) -> Decision:
        pilot, pads = self.pilot, self._pads
        pilot.begin_cycle()
        if pilot.landed is not None:
            # Someone may be flying it or carrying it, so neither zero thrust nor flight is safe.
            return (
                Decision(None, Phase.LANDED, _LIFTED_OFF) if self.senses.lifted() else pilot.landed
            )
        if (fault := self.senses.fault) is not NO_NOTICE:
            silence = self._fault(fault.kind, str(fault.text))
            if self.decision.phase is Phase.FAULT or self.decision.thrust is None:
                return silence
            return silence._replace(thrust=self.senses.estimator.parting_thrust())
        if not self.senses.has_pad:
            why = Notice("goal", Level.ERROR, pads.refusal) if pads.refusal else _NO_GOAL
            return Decision(None, Phase.WAITING, why)
        if conflict := pads.frame_conflict(reading.frame_id):
            return self._fault("frame", conflict)
        if not self.engaged:
            return Decision(self._level_flight(reading), Phase.WAITING, DISENGAGED)
        scene = self.senses.scene(elapsed, pilot.airborne)
        if self._walls is None:
            return pilot.step(self._flight_time, elapsed, scene)
        self._walls.room.place(pads.located)
        decision = pilot.step(self._flight_time, elapsed, scene)
        return self._walls.guard(decision, self.senses.estimate) if pilot.airborne else decision

    def _fault(self, kind: str, text: str) -> Decision:
        """No setpoint, so that the flight stack's failsafe acts. A landing stays latched."""
        self.pilot.interrupt()
        phase = Phase.FAULT if self.pilot.landed is None else Phase.LANDED
        return Decision(None, phase, Notice(kind, Level.ERROR, text))

    def _level_flight(self, reading: Odometry) -> Vector:
        """The thrust that keeps the attitude and carries the weight, for a smooth hand-over."""
        axis = to_world(reading.orientation, (0.0, 0.0, 1.0))
        return scaled(axis, self._parameters.vehicle.gravity / max(axis[2], 0.1))

    def notices(self) -> list[Notice]:
        """All that stands to be said."""
        standing = [*self.senses.notices, *self.pilot.notices]
        return [self.decision.notice, *standing, *self._board.notices.values()]
