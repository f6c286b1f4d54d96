"""The landing controller: messages in, thrust out. It reads no clock and does no I/O."""

from math import nan

import numpy as np

from pipg_ros.control.loop import DISENGAGED, Loop
from pipg_ros.control.messages import (
    NO_TURN,
    ZERO,
    Cycle,
    Detection,
    Diagnostic,
    Odometry,
    Phase,
    Quaternion,
    Variances,
    Vector,
)
from pipg_ros.control.mpc.verdict import Verdict
from pipg_ros.control.notices import Notice, reason
from pipg_ros.control.parameters import ControllerParameters
from pipg_ros.control.route import Route
from pipg_ros.control.sensing.odometry import plain
from pipg_ros.control.vectors import as_vector, subtract


class Controller:
    """Takes every decision of the ``landing_controller`` node.

    ``now`` is the caller's clock in seconds, which shows silence and the age of a stamp; motion is
    timed by the stamps. No input raises, and every thrust is within the vehicle's limits, but
    for the zero that follows a landing. A ``route`` is flown before the landing.

    Send a thrust on before reading `revision`, `cycle`, `verdict` or `diagnostic`. Work that no
    thrust needs is left to them, such as finding why a landing is infeasible.
    """

    def __init__(
        self, parameters: ControllerParameters | None = None, route: Route | None = None
    ) -> None:
        self.parameters = parameters = parameters or ControllerParameters()
        self._revision = 0
        self.frame_id = ""
        """The odometry's frame, which is the frame of everything that comes out."""
        self.child_frame_id = "base_link"
        """The name of the body's frame, for the caller to set."""
        self._loop = loop = Loop(parameters, route)
        self._senses, self._pads, self._pilot = loop.senses, loop.senses.pads, loop.pilot
        self._cycle: Cycle | None = None
        self._unworded: list[Notice] = []  # the last cycle's notices, until it has its reason
        self._headline: tuple = ()
        self._revise()

    @property
    def cycle(self) -> Cycle | None:
        """The record of the last cycle that had a state and a goal."""
        if self._cycle is not None and self._unworded:
            self._cycle, self._unworded = self._cycle._replace(reason=reason(self._unworded)), []
        return self._cycle

    @property
    def revision(self) -> int:
        """Grows whenever the phase, the solver's status or the kind of reason changes."""
        self._revise()
        return self._revision

    @property
    def phase(self) -> Phase:
        """Where the flight stands."""
        return self._loop.decision.phase

    @property
    def goal(self) -> Vector | None:
        """The pad's position as last accepted."""
        pad = self._pads.located if self._pads.seen else self._pads.told
        return None if pad is None else pad.position

    @property
    def pad_moves(self) -> bool:
        """Whether the pad drives or heaves. Once landed, whether it did so then."""
        return self._senses.deck.moves

    @property
    def detections(self) -> list[Detection]:
        """Those that the last cycle placed."""
        return self._pads.marker.detections

    @property
    def heading(self) -> float | None:
        """The heading to fly, anticlockwise from east. None leaves it as it is."""
        return self._pilot.heading if self._loop.engaged else None

    @property
    def verdict(self) -> Verdict | None:
        """The verdict on the paper's problem that is in force, with what it takes to check it."""
        return self._pilot.approach.explained_verdict()

    def on_odometry(
        self, now: float, odometry: Odometry, variances: Variances | None = None
    ) -> Vector | None:
        """Take any odometry message. Returns a thrust in newtons if one is to be published."""
        reading, thrust = plain(odometry), None
        if self._senses.gate.admit(now, reading):
            self.frame_id = odometry.frame_id
            thrust = self._loop.run(float(now), reading, variances or Variances())
            self._record(thrust)
        return thrust

    def on_goal(
        self, now: float, position: Vector, frame_id: str = "", orientation: Quaternion = NO_TURN
    ) -> bool:
        """Take the place of a pad that stands still. False if it is refused."""
        taken = self._pads.on_goal(now, as_vector(position), frame_id, orientation)
        self._revise()
        return taken

    def move_goal(self, position: Vector) -> None:
        """Say that the same goal now has another place in the odometry's frame."""
        self._pads.move_goal(as_vector(position))

    def on_pad_pose(
        self, now: float, stamp: float, frame_id: str, position: Vector, orientation: Quaternion
    ) -> None:
        """Take a camera's detection of the pad, in the odometry's frame or `child_frame_id`."""
        pose = plain(Odometry(stamp, frame_id, position, orientation, ZERO))
        self._pads.marker.on_pose(now, pose, self.frame_id, self.child_frame_id)
        self._revise()

    def on_pad_odometry(self, now: float, odometry: Odometry) -> None:
        """Take the state of a pad that moves."""
        self._pads.on_odometry(now, plain(odometry))
        self._revise()

    def on_range(
        self, now: float, stamp: float, distance: float, min_range: float, max_range: float
    ) -> None:
        """Take the distance to the ground along the body's downward axis."""
        if self._senses.has_pad and min_range < distance < max_range:
            self._senses.ground.on_range(float(stamp), float(distance), self._pads.located)

    def on_ground_contact(self, now: float, touching: bool) -> None:
        """Take the flight stack's word on whether the vehicle touches the ground."""
        self._senses.ground_contact = bool(touching)

    def set_engaged(self, engaged: bool) -> None:
        """Say whether the setpoints fly the vehicle. Engaging begins a new flight."""
        self._loop.set_engaged(bool(engaged))

    def abort(self) -> tuple[bool, str]:
        """Climb and hold. Returns whether that will happen, and a sentence to say so."""
        if self._pilot.landed is not None:
            return False, "already landed"
        if not self._loop.engaged:
            return False, str(DISENGAGED.text)
        if self._loop.decision.phase is Phase.WAITING:
            return False, f"no landing to abort: {self._loop.decision.notice.text}"
        self._pilot.abort()
        return True, f"climbing {self.parameters.abort_climb:g} m and holding"

    def resume(self) -> tuple[bool, str]:
        """End the hold that followed an abort or a failed landing. Returns as `abort` does."""
        if not self._pilot.stopped or self._pilot.landed is not None or not self._loop.engaged:
            return False, f"no hold to end: the phase is {self.phase.value}"
        self._pilot.new_goal()
        return True, "landing again"

    def tick(self, now: float) -> None:
        """Notice silence. Call this several times a second."""
        self._loop.tick(now)
        self._revise()

    def reconfigure(self, parameters: ControllerParameters) -> None:
        """Take parameters that differ from the present ones only where they are declared live."""
        if parameters.corridor.boxes and parameters.vehicle != self.parameters.vehicle:
            raise ValueError("the corridor was planned for these limits: restart to change them")
        self.parameters = parameters
        self._loop.configure(parameters)

    def diagnostic(self) -> Diagnostic:
        """The present state of affairs."""
        pilot, disturbance = self._pilot, ZERO
        if self._senses.gate.has_passed and self._loop.engaged:
            disturbance = subtract(
                (0.0, 0.0, self.parameters.vehicle.gravity), self._senses.estimate.hover
            )
        return Diagnostic(
            max([notice.level for notice in self._loop.notices()]),
            self._loop.decision.phase,
            pilot.solver_status,
            reason(self._loop.notices()),
            pilot.iterations,
            pilot.solve_time,
            pilot.time_to_go if self._loop.decision.thrust is not None else nan,
            disturbance,
            self._senses.gate.dropped,
        )

    def plan(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The plan being flown: times from the last stamp, (k,), and world positions, (k, 3)."""
        if not self._senses.has_pad or self._loop.decision.phase not in (
            Phase.APPROACH,
            Phase.DESCENT,
        ):
            return None
        return self._pilot.path(self._senses.ground.under(self._pads.located))

    def _record(self, thrust: Vector | None) -> None:
        sample, pilot = self._senses.gate.last, self._pilot
        if self._senses.has_pad:
            self._unworded = self._loop.notices()
            self._cycle = Cycle(
                sample.stamp,
                sample.position,
                sample.velocity,
                self._pads.located.position,
                thrust,
                self.phase,
                pilot.solver_status,
                pilot.iterations,
                pilot.solve_time,
                pilot.time_to_go,
                "",
            )

    def _revise(self) -> None:
        self._senses.estimator.learn()
        kinds = [notice.kind for notice in self._loop.notices()]
        headline = self._loop.decision.phase, self._pilot.solver_status, *kinds
        if headline != self._headline:
            self._headline = headline
            self._revision += 1
