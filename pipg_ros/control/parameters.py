"""The controller's parameters. None but the vehicle's own depends on the vehicle's mass."""

from dataclasses import dataclass, field

from pipg_ros.guidance.corridor import Corridor
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import ParameterError, check, parameter


@dataclass(frozen=True)
class DescentParameters:
    """The slow, vertical end of a landing."""

    height: float = parameter(
        0.35,
        "m",
        "Height above the pad at which the slow descent begins.",
        low=0.1,
        high=20.0,
        live=True,
    )
    speed: float = parameter(
        0.25, "m/s", "Sink rate of the slow descent.", low=0.1, high=2.0, live=True
    )
    max_miss: float = parameter(
        0.1,
        "m",
        "Go around rather than touch down farther than this from the pad's centre.",
        low=0.01,
        high=10.0,
        live=True,
    )
    max_depth: float = parameter(
        1.0,
        "m",
        "Climb back and hold if no ground is met this far below the lowest that it may be.",
        low=0.1,
        high=20.0,
        live=True,
    )
    max_go_arounds: int = parameter(
        2, "", "How often a descent may be broken off and tried again.", low=0, live=True
    )
    after_go_arounds: str = parameter(
        "auto",
        "",
        "After those: land, hold, or (auto) land on a still pad and hold over a moving one.",
        choices=("auto", "land", "hold"),
        live=True,
    )

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True)
class TuningParameters:
    """Margins, gains and budgets."""

    reserve: float = parameter(
        0.15,
        "",
        "Share of the tilt, and of the thrust above and below hover, that plans leave for "
        "disturbances.",
        low=0.02,
        high=0.8,
        live=True,
    )
    min_horizon: float = parameter(
        0.8,
        "s",
        "The shortest plan, for a quick vehicle. The stiffness near the pad is 6 / min_horizon^2.",
        low=0.4,
        high=5.0,
        live=True,
    )
    estimator_bandwidth: float = parameter(
        7.0,
        "rad/s",
        "How fast the estimate of the disturbance follows; up to 20 % faster on a quick vehicle.",
        low=0.2,
        high=20.0,
        live=True,
    )
    max_turn_rate_deg: float = parameter(
        180.0,
        "deg/s",
        "How fast the thrust's direction may turn.",
        low=20.0,
        high=2000.0,
        live=True,
    )
    max_iterations: int = parameter(
        10_000,
        "",
        "The solver's budget for the MPC in one cycle.",
        low=1,
        high=1_000_000,
        live=True,
    )
    plan_timeout: float = parameter(
        0.5,
        "s",
        "How long the last good plan is flown when solves run out of budget.",
        low=0.0,
        high=2.0,
        live=True,
    )

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True)
class CameraParameters:
    """Landing on a pad that ``pad_pose`` tells of."""

    field_of_view_deg: float = parameter(
        0.0,
        "deg",
        "Across the picture's short side. 0 leaves plans unbounded.",
        low=0.0,
        high=180.0,
    )
    max_offset: float = parameter(
        5.0, "m", "A detection farther from the goal is of another pad.", low=0.1, live=True
    )
    timeout: float = parameter(
        0.8, "s", "Without a detection, the marker is lost.", low=0.1, high=10.0, live=True
    )
    blind_height: float = parameter(
        1.0, "m", "A pad lost below this is landed on by prediction.", low=0.0, high=10.0, live=True
    )
    search_height: float = parameter(
        5.0, "m", "Above the pad, at which to wait for a detection.", low=0.5, high=100.0, live=True
    )
    wait_time: float = parameter(10.0, "s", "For how long.", low=0.0, high=3600.0, live=True)
    max_searches: int = parameter(
        2, "", "Climbs to find a lost marker.", low=0, high=100, live=True
    )
    on_no_detection: str = parameter(
        "auto",
        "",
        "After either. auto holds with require_detection or a moving pad, and else lands.",
        choices=("auto", "land", "hold"),
        live=True,
    )

    def __post_init__(self) -> None:
        check(self)
        if 0.0 < self.field_of_view_deg < 30.0:
            raise ParameterError(
                f"field_of_view_deg ({self.field_of_view_deg:g}) leaves no room to tilt: "
                "it must be 0, or at least 30 degrees from edge to edge"
            )
        if self.search_height <= self.blind_height:
            raise ParameterError(
                f"search_height ({self.search_height:g} m) must exceed blind_height "
                f"({self.blind_height:g} m)"
            )


@dataclass(frozen=True)
class ControllerParameters:
    """Everything that the landing controller can be told."""

    vehicle: Vehicle = field(default_factory=Vehicle)
    control_rate: float = parameter(
        50.0, "Hz", "Most cycles in a second of odometry time.", low=10.0, high=1000.0, live=True
    )
    max_landing_time: float = parameter(
        20.0,
        "s",
        "A landing is infeasible if even the fastest one would take longer from where the "
        "vehicle is.",
        low=0.2,
        high=120.0,
        live=True,
    )
    on_infeasible: str = parameter(
        "recover",
        "",
        "After reporting that no landing is feasible: fly to where one is and land (recover), "
        "hover (hold), or publish no setpoint (silent).",
        choices=("recover", "hold", "silent"),
        live=True,
    )
    odom_twist_frame: str = parameter(
        "body", "", "The frame of the twist on odom and pad_odom.", choices=("body", "world")
    )
    odom_timeout: float = parameter(
        0.5, "s", "Silence on odom or pad_odom that is a fault.", low=0.1, high=10.0, live=True
    )
    max_position_jump: float = parameter(
        0.5,
        "m",
        "A position this far from where the twist leads is a jump, not motion.",
        low=0.05,
        high=100.0,
        live=True,
    )
    max_goal_distance: float = parameter(
        1000.0, "m", "A goal farther from the vehicle is refused.", low=1.0, high=1e5, live=True
    )
    abort_climb: float = parameter(
        1.5, "m", "How far an abort climbs before it holds.", low=0.0, high=100.0, live=True
    )
    descent: DescentParameters = field(default_factory=DescentParameters)
    tuning: TuningParameters = field(default_factory=TuningParameters)
    corridor: Corridor = field(default_factory=Corridor)
    detect_twist_frame: bool = parameter(
        True,
        "",
        "Read the twist in the other frame where the positions plainly show that it is.",
        live=True,
    )
    range_offset: float = parameter(
        0.0, "m", "What range reads while the vehicle stands.", low=0.0, high=5.0, live=True
    )
    require_detection: bool = parameter(
        False, "", "Begin no final descent before pad_pose has shown the pad.", live=True
    )
    align_heading: bool = parameter(
        False, "", "Turn to the pad's heading before the final descent.", live=True
    )
    heading_offset_deg: float = parameter(
        0.0, "deg", "Added to that heading.", low=-360.0, high=360.0, live=True
    )
    camera: CameraParameters = field(default_factory=CameraParameters)

    def __post_init__(self) -> None:
        check(self)
        if self.descent.speed > 0.75 * self.vehicle.max_speed:
            raise ParameterError(
                f"descent.speed ({self.descent.speed:g} m/s) may be at most three quarters of "
                f"vehicle.max_speed ({self.vehicle.max_speed:g} m/s)"
            )
