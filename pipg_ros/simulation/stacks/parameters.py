"""The rehearsal's flight stack, and what its pilot and its estimator do."""

from dataclasses import dataclass, field, replace

from pipg_ros.parameters import check, parameter
from pipg_ros.simulation.parameters import SimulatorParameters


@dataclass(frozen=True)
class StackParameters:
    """The truth about the vehicle, which a bridge's parameters only claim to know."""

    protocol: str = parameter(
        "none",
        "",
        "Speak as this flight stack, in place of odom and thrust_setpoint.",
        choices=("none", "px4", "mavros_px4", "mavros_ardupilot"),
    )
    prefix: str = parameter("", "", "Stands before the stack's topics; fmu or mavros if empty.")
    hover_throttle: float = parameter(
        0.5, "", "The throttle that really hovers.", low=0.1, high=0.9
    )
    assumed_hover_throttle: float = parameter(
        0.5, "", "PX4's MPC_THR_HOVER, by which it flies an acceleration.", low=0.1, high=0.9
    )
    throttle_curve: float = parameter(
        0.7,
        "",
        "c in: real thrust is proportional to c * throttle^2 + (1 - c) * throttle.",
        low=0.0,
        high=1.0,
    )
    guid_options: int = parameter(8, "", "ArduPilot's GUID_OPTIONS.", low=0, high=255)
    jerk_limit: float = parameter(
        20.0, "m/s^3", "ArduPilot's PSC_JERK_XY and PSC_JERK_Z.", low=1.0, high=50.0
    )
    switch_after: float = parameter(
        1.5,
        "s",
        "The pilot switches to Offboard or Guided, once, after this much signal; 0 never does.",
        low=0.0,
        high=600.0,
    )
    take_over_height: float = parameter(
        0.0, "m", "The pilot takes over, once, this far above the pad; 0 never does.", low=0.0
    )
    reset_height: float = parameter(
        0.0, "m", "The estimator resets, once, this far above the pad; 0 never does.", low=0.0
    )
    reset_jump: tuple[float, ...] = parameter(
        (0.6, -0.6, 0.4), "m", "How far the estimate then jumps.", low=-1000.0, high=1000.0
    )
    gps_loss_height: float = parameter(
        0.0, "m", "GPS is lost for good this far above the pad; 0 never loses it.", low=0.0
    )

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True)
class RehearsalParameters(SimulatorParameters):
    """A simulated flight that may have a flight stack."""

    stack: StackParameters = field(default_factory=StackParameters)

    def airframe(self) -> SimulatorParameters:
        """The plant. Under a stack the controller's limits do not bind it, so that a wrong
        throttle shows, and the command delay comes before the stack's own loops."""
        if self.stack.protocol == "none":
            return self
        vehicle = replace(
            self.vehicle, max_thrust=100 * self.vehicle.weight, max_tilt_deg=85.0, command_delay=0.0
        )
        return replace(self, vehicle=vehicle)
