"""What ArduCopter's Guided mode, and its parameters, mean for each output."""

import math
from collections.abc import Mapping

from pipg_ros.bridges.commands import Acceleration, Attitude, Command, Trajectory, within_limits
from pipg_ros.bridges.frames import attitude_for
from pipg_ros.bridges.output import Output, no_faster
from pipg_ros.bridges.parameters import ArdupilotParameters
from pipg_ros.bridges.situation import Situation
from pipg_ros.control.messages import ZERO, Vector
from pipg_ros.control.vectors import add, scaled, subtract
from pipg_ros.guidance.vehicle import Vehicle

_THRUST_AS_THRUST, _NO_VELOCITY_LOOP = 8, 32  # bits of GUID_OPTIONS
_LEAST_JERK = 10.0, 20.0  # m/s^3, level and upward, at which an acceleration can be followed
_LEAST_GAIN = 1.0  # 1/s
_TIMEOUT = 3.0  # s, GUID_TIMEOUT
# In m/s, by which the summed commands may differ from the estimate. It is short upward: a faster
# sink is sent with more braking, which would use up Guided's small downward acceleration.
_LEASH = 0.8, 0.8, 0.15
_INTERRUPTION = 0.5  # s
_BRAKING = 1.5  # times WPNAV_ACCEL_Z upward, for the acceleration that is sent helps there
_STOCK = {
    "WPNAV_ACCEL": 250.0,
    "WPNAV_ACCEL_Z": 100.0,
    "ATC_ACCEL_R_MAX": 110_000.0,
    "ATC_ACCEL_P_MAX": 110_000.0,
}
NAMES = (*_STOCK, "PSC_JERK_XY", "PSC_JERK_Z", "GUID_OPTIONS", "ATC_ANGLE_BOOST")


class CopterOutput(Output):
    """Goes by what the vehicle has told of its parameters, and else by the user's word."""

    def __init__(self, situation: Situation, told: ArdupilotParameters) -> None:
        super().__init__(situation)
        self._told = told
        self._time, self._velocity = -math.inf, ZERO
        self.learn({})

    def learn(self, read: Mapping[str, float]) -> None:
        """Take those of ``NAMES`` that have been read."""
        told = self._told
        word = {
            "PSC_JERK_XY": told.jerk_limit,
            "PSC_JERK_Z": told.jerk_limit,
            "GUID_OPTIONS": _THRUST_AS_THRUST * told.thrust_as_thrust,
            "ATC_ANGLE_BOOST": told.angle_boost,
        }
        self._read = {name: value for name, value in read.items() if 0.0 <= value < math.inf}
        values = {**_STOCK, **word, **self._read}
        self._options = int(values["GUID_OPTIONS"])
        self.angle_boost = bool(values["ATC_ANGLE_BOOST"])
        level, upward = (0.01 * (values[n] or _STOCK[n]) for n in ("WPNAV_ACCEL", "WPNAV_ACCEL_Z"))
        # It asks for no more jerk than its angular acceleration can give; 0 means no limit.
        turning = math.radians(0.01 * min(values["ATC_ACCEL_R_MAX"], values["ATC_ACCEL_P_MAX"]))
        cap = 0.5 * math.sqrt(level * turning * 9.80665) or math.inf
        self._jerk = min(values["PSC_JERK_XY"], cap), values["PSC_JERK_Z"]
        self._accelerations = level, upward
        # From an error in its velocity setpoint to an acceleration.
        self._gains: Vector = self._jerk[0] / level, self._jerk[0] / level, self._jerk[1] / upward

    def idle(self, heading: float) -> Command:
        """Read as a thrust or as a climb rate, zero presses down. And it ends the level loops."""
        return Attitude(attitude_for(ZERO, heading), 0.0)

    def _trajectory(self, now: float, wanted: Acceleration) -> Trajectory:
        """ArduCopter moves a setpoint on by its own velocity and acceleration. So the acceleration
        sent is the one that stops it by the timeout, and the velocity makes up for that.

        The velocity is summed from the commands, as is the target that ArduCopter compares it with.
        """
        vehicle, (_, estimate) = self._situation.parameters.vehicle, self._situation.motion
        elapsed, self._time, ahead = now - self._time, now, ZERO
        if 0.0 <= elapsed < _INTERRUPTION:
            ahead = subtract(add(self._velocity, wanted.acceleration, elapsed), estimate)
        x, y, z = (min(max(a, -most), most) for a, most in zip(ahead, _LEASH, strict=True))
        self._velocity = no_faster(add(estimate, (x, y, z)), vehicle)
        x, y, z = (a / gain for a, gain in zip(wanted.acceleration, self._gains, strict=True))
        aim = no_faster(add(self._velocity, (x, y, z)), vehicle)
        x, y, z = (v / (1.0 - 1.0 / (g * _TIMEOUT)) for v, g in zip(aim, self._gains, strict=True))
        braking = within_limits(scaled((x, y, z), -1.0 / _TIMEOUT), vehicle)
        return Trajectory(None, (x, y, z), braking, wanted.yaw)

    def objection(self) -> str:
        """Why the chosen output cannot be flown; empty if it can."""
        output = self._situation.parameters.output
        level, upward = self._jerk
        if output == "attitude" and not self._options & _THRUST_AS_THRUST:
            return (
                "output is attitude, and ArduPilot reads its throttle as a climb rate unless "
                "GUID_OPTIONS has the bit of value 8: set that on the vehicle"
                + self._unless_read("GUID_OPTIONS", "thrust_as_thrust: true")
            )
        if output == "acceleration" and (level < _LEAST_JERK[0] or upward < _LEAST_JERK[1]):
            return (
                "output is acceleration, which ArduPilot follows too slowly at a jerk of "
                f"{level:.3g} level and {upward:.3g} upward: set output to trajectory, or "
                "PSC_JERK_XY and PSC_JERK_Z to 20 on the vehicle"
                + self._unless_read("PSC_JERK_Z", "jerk_limit: 20")
            )
        if output == "trajectory" and self._options & _NO_VELOCITY_LOOP:
            return "ArduPilot ignores velocities while GUID_OPTIONS has the bit of value 32"
        if output == "trajectory" and min(self._gains) < _LEAST_GAIN:
            return (
                "ArduPilot follows a velocity too slowly: in SI units, PSC_JERK_XY must be at "
                "least WPNAV_ACCEL, and PSC_JERK_Z at least WPNAV_ACCEL_Z"
            )
        return self._too_bold(self._situation.parameters.vehicle) if output == "trajectory" else ""

    def _too_bold(self, vehicle: Vehicle) -> str:
        """A controller that counts on more than Guided gives would brake too late."""
        level, upward = self._accelerations
        least = vehicle.mass * (vehicle.gravity - upward)
        most = vehicle.mass * (vehicle.gravity + _BRAKING * upward)
        tilt = math.degrees(math.atan2(level, vehicle.gravity))
        slack = 0.01 * vehicle.weight  # for figures that were rounded
        fits = least - slack <= vehicle.min_thrust and vehicle.max_thrust <= most + slack
        if fits and vehicle.max_tilt_deg <= tilt + 0.5:
            return ""
        return (
            "Guided follows a trajectory only within WPNAV_ACCEL and WPNAV_ACCEL_Z: begin with "
            f"config/ardupilot.yaml, and set vehicle.min_thrust to {least:.3g}, max_thrust to "
            f"{most:.3g} and max_tilt_deg to {tilt:.0f}"
        )

    def _unless_read(self, name: str, confirmation: str) -> str:
        if name in self._read:
            return ""
        return (
            f". MAVROS has not read {name}: wait for it, or confirm with ardupilot.{confirmation}"
        )
