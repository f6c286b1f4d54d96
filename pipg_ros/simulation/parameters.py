"""What a simulated flight is made of: the plant, the air, the sensors and the pad."""

from dataclasses import dataclass, field

from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import ParameterError, check, parameter
from pipg_ros.simulation.sensors.parameters import (
    CameraParameters,
    LinkParameters,
    RangefinderParameters,
    SensorParameters,
)


@dataclass(frozen=True)
class BodyParameters:
    """The rigid-body plant's attitude loop, motors and drag, all per unit of mass or inertia."""

    attitude_frequency: float = parameter(
        20.0,
        "rad/s",
        "Natural frequency of the critically damped attitude loop.",
        low=2.0,
        high=40.0,
    )
    motor_lag: float = parameter(0.015, "s", "Time constant of the motors.", low=0.005, high=0.2)
    rotor_drag: tuple[float, ...] = parameter(
        (0.4, 0.6), "1/s", "Linear drag across and along the rotors' axis.", low=0.0, high=5.0
    )
    frame_drag: float = parameter(0.015, "1/m", "Quadratic drag.", low=0.0, high=1.0)
    step: float = parameter(0.005, "s", "Period of the attitude loop.", low=0.001, high=0.01)

    def __post_init__(self) -> None:
        check(self)
        if self.attitude_frequency * self.motor_lag > 1.0:
            raise ParameterError(
                f"attitude_frequency ({self.attitude_frequency:g} rad/s) is too high for "
                f"motor_lag ({self.motor_lag:g} s): their product may be at most 1"
            )
        if self.step > self.motor_lag:
            raise ParameterError(
                f"step ({self.step:g} s) may be at most motor_lag ({self.motor_lag:g} s)"
            )


@dataclass(frozen=True)
class WindParameters:
    """A steady wind, and gusts that are a Gauss-Markov process on each axis."""

    velocity: tuple[float, ...] = parameter(
        (0.0, 0.0, 0.0), "m/s", "Steady wind.", low=-30.0, high=30.0
    )
    gust: float = parameter(
        0.0, "m/s", "Standard deviation of gusts, per axis.", low=0.0, high=10.0
    )
    gust_time: float = parameter(1.0, "s", "Correlation time of gusts.", low=0.01, high=100.0)
    vertical_share: float = parameter(1.0, "", "Scales the vertical gusts.", low=0.0, high=1.0)

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True)
class GroundParameters:
    """What happens near the ground and on it."""

    effect: float = parameter(
        0.0, "", "Share of thrust gained at the ground; it fades in 0.25 m.", low=0.0, high=1.0
    )
    bounce: float = parameter(0.0, "", "Share of an impact's speed returned.", low=0.0, high=0.9)
    slip: float = parameter(0.0, "", "1 / the coefficient of friction.", low=0.0, high=100.0)
    level_legs: bool = parameter(False, "", "A standing vehicle cannot lean.")
    report_contact: bool = parameter(False, "", "Publish ground_contact.")
    report_delay: float = parameter(0.3, "s", "Of standing, before it is true.", low=0.0, high=10.0)

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True)
class PadParameters:
    """Where the pad is and how it moves."""

    position: tuple[float, ...] = parameter(
        (0.0, 0.0, 0.0), "m", "Where the pad is said to be at the start.", low=-1e5, high=1e5
    )
    height_error: float = parameter(
        0.0, "m", "How much higher the pad really is.", low=-10.0, high=10.0
    )
    velocity: tuple[float, ...] = parameter(
        (0.0, 0.0), "m/s", "The pad's first velocity, east and north.", low=-20.0, high=20.0
    )
    turn_rate_deg: float = parameter(
        0.0, "deg/s", "How fast the pad's course turns left.", low=-90.0, high=90.0
    )
    radius: float = parameter(0.5, "m", "A touchdown farther out has missed.", low=0.01, high=100.0)
    heave: float = parameter(0.0, "m", "Amplitude of its rise and fall.", low=0.0, high=10.0)
    heave_period: float = parameter(6.0, "s", "Their period.", low=1.0, high=100.0)
    offset: tuple[float, ...] = parameter(
        (0.0, 0.0), "m", "How much farther east and north it really is.", low=-100.0, high=100.0
    )
    yaw_deg: float = parameter(0.0, "deg", "Its heading, from its course.", low=-360.0, high=360.0)
    reports: bool = parameter(True, "", "A moving pad has odometry; else its start is the goal.")

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True)
class SimulatorParameters:
    """One simulated flight. The defaults are the paper's landing."""

    vehicle: Vehicle = field(default_factory=Vehicle)
    plant: str = parameter(
        "point_mass",
        "",
        "The dynamics. rotorpy is RotorPy's Hummingbird airframe, and needs that package.",
        choices=("point_mass", "rigid_body", "rotorpy"),
    )
    start: tuple[float, ...] = parameter(
        (6.0, 6.0, 15.0, 2.0, 2.0, 2.0), "m, m/s", "Position and velocity.", low=-1e5, high=1e5
    )
    yaw_deg: float = parameter(0.0, "deg", "The first heading.", low=-360.0, high=360.0)
    mass_error: float = parameter(
        0.0, "", "The real mass is vehicle.mass times (1 + this).", low=-0.9, high=2.0
    )
    thrust_scale: float = parameter(1.0, "", "Real thrust over commanded.", low=0.1, high=3.0)
    odom_rate: float = parameter(50.0, "Hz", "Rate of odometry.", low=1.0, high=2000.0)
    frame_id: str = parameter("odom", "", "The world frame's name.")
    seed: int = parameter(0, "", "Seeds gusts, noise and dropouts.", low=0)
    body: BodyParameters = field(default_factory=BodyParameters)
    wind: WindParameters = field(default_factory=WindParameters)
    sensor: SensorParameters = field(default_factory=SensorParameters)
    pad: PadParameters = field(default_factory=PadParameters)
    attitude_delay: float = parameter(
        0.0, "s", "Dead time of the thrust's direction, after command_delay.", low=0.0, high=1.0
    )
    saturation: float = parameter(
        1.0, "", "Share of max_thrust at which the motors saturate.", low=0.1, high=1.0
    )
    ground: GroundParameters = field(default_factory=GroundParameters)
    link: LinkParameters = field(default_factory=LinkParameters)
    rangefinder: RangefinderParameters = field(default_factory=RangefinderParameters)
    camera: CameraParameters = field(default_factory=CameraParameters)

    def __post_init__(self) -> None:
        check(self)
        if self.plant == "point_mass" and (self.wind.gust or any(self.wind.velocity)):
            raise ParameterError(
                "wind is set, but plant is point_mass, which has no drag for wind to act on: "
                "set plant to rigid_body"
            )

    @property
    def real_mass(self) -> float:
        """The plant's mass in kilograms."""
        return self.vehicle.mass * (1.0 + self.mass_error)
