"""What a bridge is told. Whatever could break a vehicle if guessed has to be given."""

import re
from dataclasses import dataclass, field

from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import ParameterError, check, parameter

LEAST_JERK_LIMIT = 20.0  # m/s^3; at ArduPilot's default of 5 the rehearsal crashes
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
        "What the stack is sent: an acceleration, or an attitude and a throttle.",
        choices=("acceleration", "attitude"),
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

    def __post_init__(self) -> None:
        super().__post_init__()
        check_prefix(self.prefix)


@dataclass(frozen=True)
class ArdupilotParameters:
    """What only ArduPilot needs."""

    thrust_as_thrust: bool = parameter(
        False,
        "",
        "Confirms that GUID_OPTIONS has the bit of value 8. The attitude output needs it.",
    )
    jerk_limit: float = parameter(
        5.0,
        "m/s^3",
        "The lesser of PSC_JERK_XY and PSC_JERK_Z. The acceleration output needs 20.",
        low=0.0,
    )
    angle_boost: bool = parameter(True, "", "Whether ATC_ANGLE_BOOST is 1.")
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

    def __post_init__(self) -> None:
        super().__post_init__()
        check_prefix(self.prefix)
        if self.autopilot != "ardupilot":
            return
        if self.output == "acceleration" and self.ardupilot.jerk_limit < LEAST_JERK_LIMIT:
            raise ParameterError(
                "output is acceleration, which ArduPilot follows too slowly to land at a jerk "
                f"limit of {self.ardupilot.jerk_limit:g}: set PSC_JERK_XY and PSC_JERK_Z to 20 on "
                "the vehicle, then confirm it with ardupilot.jerk_limit: 20"
            )
        if self.output == "attitude" and not self.ardupilot.thrust_as_thrust:
            raise ParameterError(
                "output is attitude, and ArduPilot reads its throttle as a climb rate unless "
                "GUID_OPTIONS has the bit of value 8: set that on the vehicle, then confirm it "
                "with ardupilot.thrust_as_thrust: true"
            )
