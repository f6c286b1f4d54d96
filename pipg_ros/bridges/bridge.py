"""Who flies the vehicle, and what may be sent: the rules that both bridges share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum
from typing import Any

from pipg_ros.bridges.commands import Command, is_safe
from pipg_ros.bridges.continuity import Continuity
from pipg_ros.bridges.output import Output
from pipg_ros.bridges.parameters import BridgeParameters
from pipg_ros.bridges.situation import MODE_TIMEOUT, Mode, Situation
from pipg_ros.control.messages import ZERO, Level, Odometry, Vector
from pipg_ros.control.sensing.odometry import defect
from pipg_ros.control.vectors import to_world

Send = Callable[[str, dict[str, Any]], None]
"""Takes the name of one of the stack's topics or services, and the fields of a message."""

DISARMING = 10.0  # s after which a vehicle that has landed should be disarmed
_PRIMING = 1.1  # s of signal before the mode is asked for; PX4 wants one
_ANSWER_TIME = 3.0  # s
_REPEAT = 0.4  # s at least between requests to leave the mode
_FALLING = 1.0  # m/s
_CALL_AGAIN = "call ~/engage to fly again"


class State(Enum):
    """Where the hand-over stands."""

    STANDBY = "standby"
    """Offers to fly while all is well; the pilot's switch or ``engage`` accepts."""
    ENGAGING = "engaging"
    FLYING = "flying"
    LANDED = "landed"
    """Idles, level, until the stack disarms or lands by itself."""
    RELEASING = "releasing"
    """Has fallen silent, and waits for the stack to leave the mode."""
    STOOD_DOWN = "stood_down"
    """Sends nothing, not even a heartbeat: PX4's failsafe would return to Offboard on one."""


_ACTIVE = (State.ENGAGING, State.FLYING)


class Request(Enum):
    """All that a bridge can ask of a stack. Arming is not among it."""

    EXTERNAL = "external"
    LAND = "land"
    FALLBACK = "fallback"
    PARK = "park"
    """A mode of the stack's own, once it has disarmed in ours."""
    DISARM = "disarm"
    """Never forced: the stack refuses unless its own detector finds the ground too."""


class Bridge(ABC):
    """Takes every decision of a bridge node. ``now`` is the caller's clock, in seconds."""

    SLOW_TO_CONFIRM = False
    """The mode is reported so late that the controller has to fly from the request on."""

    def __init__(self, parameters: BridgeParameters, send: Send) -> None:
        self.parameters = parameters
        self.state = State.STANDBY
        self.miswired = ""
        """A fault in the connection to the stack, set by the node. It forbids a hand-over."""
        self.pad_moves = False
        """The controller's word, set by the node."""
        self.variances = ZERO, ZERO
        """Of the last odometry's position and twist; zero where unknown."""
        self.ground_contact: bool | None = None
        """The stack's word, if it has given any."""
        self._send = send
        self._landed_at = 0.0
        self._situation = Situation(parameters)
        self._continuity = Continuity()
        self._output = Output(self._situation)
        self._verdict = Level.OK, ""
        self._offered_since = self._offered_at = -math.inf
        self._requested_at: float | None = None
        self._leaving = Request.FALLBACK
        self._failsafe = False

    @abstractmethod
    def _signal(self, now: float, command: Command) -> None:
        """Show the stack that a controller is alive, and send the command where that is allowed."""

    @abstractmethod
    def _command(self, now: float, command: Command) -> None:
        """Send the command where that is allowed, and no more."""

    @abstractmethod
    def _request(self, now: float, request: Request) -> None:
        """Ask the stack."""

    @property
    def engaged(self) -> bool:
        """Whether the controller's setpoints fly the vehicle."""
        if self.state is State.ENGAGING:
            return self.SLOW_TO_CONFIRM and self._requested_at is not None
        return self.state in (State.FLYING, State.LANDED)

    @property
    def mode(self) -> Mode | None:
        """The stack's last report."""
        return self._situation.mode

    @property
    def estimator_jump(self) -> float:
        """How far the resets of this flight have moved the stack's position from ``odom``."""
        return math.hypot(*self._continuity.offset)

    def status(self, now: float) -> tuple[Level, str]:
        """How worried a reader should be, and why."""
        if self.state is State.STANDBY and (hindrance := self._hindrance(now)):
            return Level.WARN, hindrance
        if self.state is State.STANDBY and self._situation.confirmed(now):
            return Level.OK, "something else flies the vehicle; call ~/engage to take over"
        if self.state is State.STANDBY and self._failsafe:
            return Level.WARN, f"the stack is in a failsafe; {_CALL_AGAIN}"
        if self.state is State.FLYING and self.estimator_jump > 0.1:
            return Level.WARN, "the stack's estimate jumped, and odom leaves the jump out"
        if self.state is State.LANDED and now - self._landed_at > DISARMING:
            return Level.WARN, "the stack has not detected the landing: disarm the vehicle"
        return self._verdict

    def reconfigure(self, parameters: BridgeParameters) -> None:
        """Take new limits."""
        self.parameters = self._situation.parameters = parameters

    def engage(self, now: float) -> tuple[bool, str]:
        """Ask for the mode, once. Returns whether that will happen, and a sentence to say so."""
        if self.state in _ACTIVE:
            return True, f"already {self.state.value}"
        if self.state is State.LANDED:
            return False, "the vehicle has landed"
        if hindrance := self._hindrance(now):
            return False, hindrance
        if self._situation.confirmed(now):
            self._enter(State.FLYING)
            return True, "flying"
        self._enter(State.ENGAGING)
        return True, "asking for the mode: watch engaged"

    def on_phase(self, phase: str) -> None:
        """Take the controller's ``landing_phase``."""
        self._situation.phase = phase

    def on_heading(self, heading: float) -> None:
        """Take a heading to hold, left of east, in place of the one at the hand-over."""
        if self.state is State.FLYING and math.isfinite(heading):
            self._continuity.heading = math.remainder(heading, math.tau)

    def on_thrust(self, now: float, thrust: Vector, frame_id: str = "") -> None:
        """Take any setpoint of the controller."""
        self.tick(now)  # one that ends a silence must not hide it
        situation = self._situation
        if not situation.note_thrust(now, thrust, frame_id):
            if thrust == ZERO and situation.touching and self.state is State.FLYING:
                self._touch_down(now)
        elif self.state in _ACTIVE or self._may_offer(now):
            self._offer(now, thrust)

    def tick(self, now: float) -> None:
        """Notice silence. Call this many times a second."""
        if self.state not in _ACTIVE:
            return
        if outage := self._situation.outage(now):
            self.release(now, outage)
        elif self.estimator_jump > self.parameters.max_estimator_jump:
            self.release(now, f"the stack's estimate jumped by {self.estimator_jump:.1f} m")
        elif self._requested_at is not None and abs(now - self._requested_at) > _ANSWER_TIME:
            self.release(now, "the stack did not enter the mode: see its own messages")

    def release(self, now: float, why: str) -> None:
        """Give the vehicle back to the stack, if it has been given to us."""
        if self.state not in _ACTIVE:
            return
        grounded = self._situation.touching
        if self.engaged and not grounded:
            # The stack flies the last command until its failsafe begins, so let that one brake.
            self._transmit(self._command, now, self._output.stop(self._continuity.heading))
        self._enter(State.RELEASING, Level.ERROR, f"{why}; {_CALL_AGAIN}")
        self._leave(now, Request.LAND if grounded else Request.FALLBACK)

    def _on_odometry(self, now: float, odometry: Odometry, reset: bool | None) -> Odometry | None:
        """Take odometry in ROS's frames, and return what is to be published on ``odom``.

        ``reset`` is whether the estimator has just been reset; None where the stack does not tell.
        """
        self.tick(now)
        if flaw := defect(odometry):
            self._situation.odometry_defect = f"the stack's odometry is unusable: {flaw}"
            return None
        self._situation.motion = odometry.position, to_world(odometry.orientation, odometry.twist)
        odometry = self._continuity.smooth(odometry, reset, self.engaged)
        self._situation.note_odometry(now, odometry, self.engaged)
        if self.state is State.LANDED and self._situation.confirmed(now):
            self._idle(now)
        return odometry

    def _on_ground(self, now: float, landed: bool, touching: bool = False) -> None:
        """Take the verdict of the stack's land detector, and its first suspicion."""
        self.ground_contact = landed or touching
        self._situation.note_ground(now, landed)
        if landed and self.state is State.FLYING:
            self._touch_down(now)
        elif landed and self.state is State.ENGAGING:
            self.release(now, "the vehicle is on the ground")

    def _flag(self, now: float, fault: str, present: bool) -> None:
        """Take the stack's word on one fault of its estimate."""
        self._situation.trust.flags[fault] = present
        self.tick(now)

    def _on_mode(self, now: float, mode: Mode) -> None:
        before = self._situation.mode
        self._situation.note_mode(now, mode)
        if not mode.armed:
            if mode.external and self._leaving is Request.LAND:  # the landing was ours
                self._request(now, Request.PARK)
            self._leaving = Request.FALLBACK
            self._enter(State.STANDBY)
            self._offered_at = -math.inf
        elif self.state is State.STANDBY:
            switched = mode.external and before is not None and not before.external
            if switched and 0.0 <= now - self._offered_at <= MODE_TIMEOUT:
                self._enter(State.FLYING)
                if self._situation.on_ground(now):
                    self._touch_down(now)
        elif self.state is State.ENGAGING and mode.external:
            self._enter(State.FLYING)
        elif mode.external:
            if self.state is State.RELEASING:
                self._leave(now, self._leaving)
        elif self.state is State.LANDED:
            self._enter(State.STOOD_DOWN, Level.OK, "landed: the stack has the vehicle")
        elif self.state is State.RELEASING:
            self._enter(State.STOOD_DOWN, *self._verdict)
        elif self.state is State.FLYING or (self.state is State.ENGAGING and mode != before):
            why = f"the pilot or a failsafe chose the mode {mode.name}; {_CALL_AGAIN}"
            self._enter(State.STOOD_DOWN, Level.WARN, why)

    def _hindrance(self, now: float) -> str:
        """Why the vehicle cannot be taken over; empty if it can."""
        situation = self._situation
        if self.miswired:
            return self.miswired
        if situation.mode is not None and not situation.mode.armed:
            return "the vehicle is disarmed, and a bridge never arms"
        if situation.on_ground(now):
            return "the vehicle is on the ground, and a bridge never takes off"
        return situation.outage(now)

    def _may_offer(self, now: float) -> bool:
        """A stack that is in the mode without us is being flown by something else. One in a
        failsafe may be waiting for the signal of an earlier bridge, to return to the mode."""
        idle = self.state is State.STANDBY and not self._situation.confirmed(now)
        return idle and not self._failsafe and not self._hindrance(now)

    def _enter(self, state: State, level: Level = Level.OK, why: str = "") -> None:
        self.state, self._verdict, self._requested_at = state, (level, why), None

    def _offer(self, now: float, thrust: Vector) -> None:
        command = self._output.fly(now, thrust, self._continuity.heading, self.engaged)
        if not self._transmit(self._signal, now, command):
            return
        if not 0.0 <= now - self._offered_at <= self.parameters.setpoint_timeout:
            self._offered_since = now
        self._offered_at = now
        primed = now - self._offered_since >= _PRIMING
        if self.state is State.ENGAGING and primed and self._requested_at is None:
            self._requested_at = now  # never repeated: the pilot may have left it again by then
            self._request(now, Request.EXTERNAL)

    def _transmit(
        self, way: Callable[[float, Command], None], now: float, command: Command
    ) -> bool:
        """The only path by which a command leaves."""
        if safe := is_safe(command, self.parameters):
            way(now, command)
        return safe

    def _touch_down(self, now: float) -> None:
        self._situation.park()
        self._enter(State.LANDED, Level.OK, "idling until the stack disarms")
        self._landed_at, self._leaving = now, Request.LAND
        self._idle(now)

    def _idle(self, now: float) -> None:
        """PX4 lands in Offboard. Asked for Land on the ground, it would open the throttle again."""
        self._transmit(self._signal, now, self._output.idle(self._continuity.heading))
        if self._situation.motion[1][2] < -_FALLING:  # so it was not the ground
            self._leave(now, Request.LAND)

    def _leave(self, now: float, request: Request) -> None:
        """Ask for another mode only while ours is confirmed: any other is somebody's choice."""
        self._leaving = request
        due = self._requested_at is None or abs(now - self._requested_at) >= _REPEAT
        if due and self._situation.confirmed(now):
            self._requested_at = now
            self._request(now, request)
