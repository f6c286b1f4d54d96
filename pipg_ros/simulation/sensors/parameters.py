"""The flaws of what the simulated vehicle reports. The defaults have none."""

from dataclasses import dataclass

from pipg_ros.parameters import ParameterError, check, parameter


@dataclass(frozen=True)
class SensorParameters:
    """The flaws of the vehicle's odometry. The pad's shares the white noise alone."""

    position_noise: float = parameter(0.0, "m", "Standard deviation, per axis.", low=0.0, high=10.0)
    velocity_noise: float = parameter(
        0.0, "m/s", "Standard deviation, per axis.", low=0.0, high=10.0
    )
    dropout: float = parameter(0.0, "", "Share of odometry messages lost.", low=0.0, high=1.0)
    position_wander: tuple[float, ...] = parameter(
        (0.0, 0.0), "m", "Deviation of a smooth error, sideways and up.", low=0.0, high=10.0
    )
    velocity_wander: tuple[float, ...] = parameter(
        (0.0, 0.0), "m/s", "Likewise, and unrelated to the position's.", low=0.0, high=10.0
    )
    wander_time: float = parameter(6.0, "s", "Correlation time of both.", low=0.1, high=1000.0)
    velocity_bias: tuple[float, ...] = parameter(
        (0.0, 0.0, 0.0), "m/s", "A constant error, in the world frame.", low=-10.0, high=10.0
    )
    covariance: bool = parameter(False, "", "Report the errors' variances.")

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True)
class LinkParameters:
    """How odometry, range and ground contact reach the controller. Their stamps stay true."""

    latency: float = parameter(
        0.0, "s", "Least age on arrival, which adds to command_delay.", low=0.0, high=2.0
    )
    jitter: float = parameter(0.0, "s", "Up to this much more, at random.", low=0.0, high=2.0)
    stall_rate: float = parameter(0.0, "1/s", "How often the link stalls.", low=0.0, high=50.0)
    stall_time: float = parameter(
        0.15, "s", "For how long. What waited comes at once.", low=0.0, high=10.0
    )

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True)
class RangefinderParameters:
    """A range sensor at the feet that looks down the body's axis."""

    max_range: float = parameter(0.0, "m", "0 for no range sensor.", low=0.0, high=1000.0)
    min_range: float = parameter(0.1, "m", "Nearer, it reads -inf.", low=0.0, high=10.0)
    noise: float = parameter(0.02, "m", "Standard deviation.", low=0.0, high=10.0)

    def __post_init__(self) -> None:
        check(self)
        if self.max_range:
            _check_ranges(self.min_range, self.max_range)


@dataclass(frozen=True)
class CameraParameters:
    """A camera with a square image that looks down the body's axis, and its marker detector."""

    rate: float = parameter(0.0, "Hz", "0 for no camera.", low=0.0, high=200.0)
    latency: float = parameter(0.1, "s", "Age of a detection on arrival.", low=0.0, high=2.0)
    field_of_view_deg: float = parameter(80.0, "deg", "From edge to edge.", low=10.0, high=160.0)
    marker_size: float = parameter(
        0.5, "m", "Its side. It is seen whole or not at all.", low=0.02, high=10.0
    )
    min_range: float = parameter(0.6, "m", "Nearer, it is not seen.", low=0.0, high=1000.0)
    max_range: float = parameter(15.0, "m", "Nor farther.", low=0.1, high=1000.0)
    noise: float = parameter(
        0.005, "", "Deviation over range; twice that along the view.", low=0.0, high=0.2
    )
    false_share: float = parameter(0.0, "", "Of frames, with a wild detection.", low=0.0, high=1.0)
    mount: tuple[float, ...] = parameter(
        (0.0, 0.0, 0.1), "m", "Its place in the body frame.", low=-10.0, high=10.0
    )
    frame_id: str = parameter(
        "", "", "Publish in an optical frame of this name, with tf. Empty for base_link."
    )
    detector: str = parameter(
        "model",
        "",
        "aruco draws a marker and has OpenCV find it, in place of noise.",
        choices=("model", "aruco"),
    )

    def __post_init__(self) -> None:
        check(self)
        _check_ranges(self.min_range, self.max_range)


def _check_ranges(least: float, most: float) -> None:
    if most <= least:
        raise ParameterError(f"max_range ({most:g} m) must exceed min_range ({least:g} m)")
