"""What a bridge has heard from the stack and the controller, and whether that is fit to fly on."""

import math
from typing import NamedTuple

from pipg_ros.bridges.commands import thrust_defect, within_limits
from pipg_ros.bridges.parameters import BridgeParameters
from pipg_ros.bridges.trust import Trust
from pipg_ros.control.messages import ZERO, Odometry, Phase, Vector
from pipg_ros.control.vectors import to_world

MODE_TIMEOUT = 2.5  # s; a MAVLink heartbeat comes once a second, and one may be lost
_LIFTED = 0.5  # m from where it stood, after which a vehicle is taken to fly
_FAILSAFE_DELAY = 1.0  # s that PX4 waits by default
_TRIM_TIME = 1.0  # s


class Mode(NamedTuple):
    """The stack's account of itself."""

    armed: bool
    external: bool
    """It flies setpoints from outside: Offboard or Guided."""
    name: str


class Situation:
    """The latest of each input, with its time of arrival."""

    def __init__(self, parameters: BridgeParameters) -> None:
        self.parameters = parameters
        self.mode: Mode | None = None
        self.phase = Phase.WAITING.value
        self.trust = Trust()
        self.motion = ZERO, ZERO
        """The stack's own position and velocity, jumps and all, in ROS's world frame."""
        self.odometry_defect = self.thrust_defect = ""
        self._arrivals = dict.fromkeys(("mode", "odometry", "thrust", "ground"), -math.inf)
        self._odometry: Odometry | None = None
        self._velocity = ZERO
        self._landed = False
        self._parked_height: float | None = None
        self._lift = self._hover = parameters.vehicle.gravity

    @property
    def touching(self) -> bool:
        """Whether the controller believes that the vehicle is on the ground."""
        return self.phase in (Phase.TOUCHDOWN.value, Phase.LANDED.value)

    def note_mode(self, now: float, mode: Mode) -> None:
        self.mode, self._arrivals["mode"] = mode, now

    def note_ground(self, now: float, landed: bool) -> None:
        self._landed, self._arrivals["ground"] = landed, now
        if not landed:
            self._parked_height = None

    def note_odometry(self, now: float, odometry: Odometry, flying: bool) -> None:
        velocity = to_world(odometry.orientation, odometry.twist)
        if flying and self._odometry is not None:
            # The lift that hovers is the lift that was sent, less the climb that it caused.
            elapsed = min(max(odometry.stamp - self._odometry.stamp, 0.0), _TRIM_TIME)
            climb = velocity[2] - self._velocity[2]
            self._hover += ((self._lift - self._hover) * elapsed - climb) / _TRIM_TIME
        else:
            self._hover = self.parameters.vehicle.gravity
        self._odometry, self._velocity, self._arrivals["odometry"] = odometry, velocity, now
        self.odometry_defect = ""
        parked = self._parked_height
        if self.mode is not None and not self.mode.armed:
            self.park()
        elif parked is not None and abs(odometry.position[2] - parked) > _LIFTED:
            self._parked_height = None

    def note_thrust(self, now: float, thrust: Vector, frame_id: str) -> bool:
        """Returns whether the thrust may be flown. One that may not counts as silence."""
        vehicle, own_frame = self.parameters.vehicle, self._odometry and self._odometry.frame_id
        if thrust == ZERO and self.touching:
            self.thrust_defect = "the controller has landed"
        elif frame_id and own_frame and frame_id != own_frame:
            self.thrust_defect = f"thrust_setpoint is in frame {frame_id}, and odom in {own_frame}"
        elif defect := thrust_defect(thrust, vehicle):
            self.thrust_defect = (
                f"thrust_setpoint refused: {defect}; the controller and the bridge need the "
                "same vehicle"
            )
        else:
            self.thrust_defect, self._lift = "", thrust[2] / vehicle.mass
            self._arrivals["thrust"] = now
        return not self.thrust_defect

    def park(self) -> None:
        """Remember that the ground is here, for stacks whose land detector is not published."""
        if self._odometry is not None:
            self._parked_height = self._odometry.position[2]

    def confirmed(self, now: float) -> bool:
        """Whether the stack is known to fly setpoints from outside."""
        fresh = self._age("mode", now) <= MODE_TIMEOUT
        return fresh and self.mode is not None and self.mode.armed and self.mode.external

    def on_ground(self, now: float) -> bool:
        if self._age("ground", now) <= MODE_TIMEOUT:
            return self._landed
        return self._parked_height is not None

    def outage(self, now: float) -> str:
        """Which input is missing; empty if none is."""
        timeout = self.parameters.setpoint_timeout
        if self._age("odometry", now) > timeout:
            return self.odometry_defect or "no odometry from the flight stack"
        if self._age("mode", now) > MODE_TIMEOUT:
            return "the flight stack does not report its mode"
        if doubt := self.trust.doubt(self.parameters):
            return doubt
        if self._age("thrust", now) > timeout:
            if self.phase == Phase.WAITING.value and not self.thrust_defect:
                return "no setpoints from the controller, which waits: send it a goal"
            return self.thrust_defect or "no setpoints from the controller"
        return ""

    def parting_thrust(self) -> Vector:
        """The thrust that has the vehicle at rest when the stack's failsafe begins."""
        vehicle = self.parameters.vehicle
        x, y, z = (-part / _FAILSAFE_DELAY for part in self._velocity)
        x, y, z = within_limits((x, y, z + self._hover - vehicle.gravity), vehicle)
        return vehicle.mass * x, vehicle.mass * y, vehicle.mass * (z + vehicle.gravity)

    def _age(self, source: str, now: float) -> float:
        self._arrivals[source] = min(self._arrivals[source], now)  # the clock may have gone back
        return now - self._arrivals[source]
