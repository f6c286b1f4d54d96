"""What a bridge is told. Whatever could break a vehicle if guessed has to be given."""

import re
from dataclasses import dataclass, field

from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import ParameterError, check, parameter

_PREFIX = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)


def check_prefix(prefix: str) -> None:
    """Refuse what ROS would not take as the beginning of a topic's name."""
    if not _PREFIX.fullmatch(prefix):
        raise ParameterError(f"prefix must be a name such as fmu or /uav1/mavros, not {prefix!r}")


@dataclass(frozen=True)
class BridgeParameters:
    """What both bridges share."""

    vehicle: Vehicle = field(default_factory=Vehicle)
    output: str = parameter(
        "acceleration",
        "",
        "What the stack is sent. The shipped files choose trajectory.",
        choices=("trajectory", "acceleration", "attitude"),
    )
    hover_throttle: float = parameter(
        0.0,
        "",
        "The throttle at which the vehicle hovers; 0 is unset. The attitude output needs it.",
        low=0.0,
        high=0.9,
    )
    throttle_curve: float = parameter(
        0.0,
        "",
        "c in: thrust is proportional to c * throttle^2 + (1 - c) * throttle.",
        low=0.0,
        high=1.0,
    )
    setpoint_timeout: float = parameter(
        0.3,
        "s",
        "Silence of the controller or the odometry after which the stack gets the vehicle back.",
        low=0.1,
        high=1.0,
    )
    max_estimator_jump: float = parameter(
        2.0,
        "m",
        "The stack gets the vehicle back if resets move its estimate farther than this.",
        low=0.1,
        high=1000.0,
    )
    max_position_deviation: float = parameter(
        2.0,
        "m",
        "The bridge does not fly on a position whose level standard deviation is greater.",
        low=0.01,
        high=1000.0,
    )
    max_estimator_drift: float = parameter(
        0.08, "m", "Nor on one whose deviation suddenly grows by this.", low=0.01, high=1000.0
    )

    def __post_init__(self) -> None:
        check(self)
        if self.output != "attitude":
            return
        if self.hover_throttle < 0.05:
            raise ParameterError(
                "output is attitude, which needs hover_throttle (0.05 to 0.9): read the throttle "
                "from the log of a hover, or set output to acceleration"
            )
        if (most := self.throttle(self.vehicle.max_thrust)) > 1.0:
            raise ParameterError(
                f"with hover_throttle {self.hover_throttle:g}, vehicle.max_thrust "
                f"({self.vehicle.max_thrust:g} N) needs a throttle of {most:.2f}: lower it until "
                "that is under 1"
            )

    def throttle(self, thrust: float) -> float:
        """The throttle that gives a thrust in newtons."""
        square, hover = self.throttle_curve, self.hover_throttle
        linear = 1.0 - square
        share = thrust / self.vehicle.weight * hover * (square * hover + linear)
        return 2.0 * share / (linear + (linear**2 + 4.0 * square * share) ** 0.5) if share else 0.0


@dataclass(frozen=True)
class Px4Parameters(BridgeParameters):
    """Parameters of ``px4_bridge``."""

    prefix: str = parameter("fmu", "", "What stands before /in and /out in PX4's topics.")
    frame_id: str = parameter("odom", "", "The name of the world frame on odom.")
    disarm_after: float = parameter(
        0.0,
        "s",
        "Ask a PX4 that is still armed so long after the landing to disarm; 0 never asks.",
        low=0.0,
        high=8.0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_prefix(self.prefix)


@dataclass(frozen=True)
class ArdupilotParameters:
    """What only ArduPilot needs. A value that MAVROS reads from the vehicle overrules these."""

    thrust_as_thrust: bool = parameter(
        False, "", "Whether GUID_OPTIONS has the bit of value 8, until that is read."
    )
    jerk_limit: float = parameter(5.0, "m/s^3", "PSC_JERK_XY and PSC_JERK_Z, likewise.", low=0.0)
    angle_boost: bool = parameter(True, "", "Whether ATC_ANGLE_BOOST is 1, likewise.")
    fallback_mode: str = parameter(
        "BRAKE",
        "",
        "The mode asked for when the controller's setpoints stop.",
        choices=("BRAKE", "LOITER", "ALT_HOLD", "LAND", "RTL"),
    )

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True)
class MavrosParameters(BridgeParameters):
    """Parameters of ``mavros_bridge``."""

    prefix: str = parameter("mavros", "", "The namespace of MAVROS's topics and services.")
    autopilot: str = parameter(
        "px4", "", "The flight stack behind MAVROS.", choices=("px4", "ardupilot")
    )
    ardupilot: ArdupilotParameters = field(default_factory=ArdupilotParameters)
    stream_rate: float = parameter(
        50.0, "Hz", "The odometry's rate to ask for; 0 asks for no stream.", low=0.0, high=200.0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        check_prefix(self.prefix)
