"""What each node adds to the parameters of the object that it wraps. Needs no ROS."""

from dataclasses import dataclass

from pipg_ros.control import ControllerParameters
from pipg_ros.parameters import parameter
from pipg_ros.simulation.stacks.parameters import RehearsalParameters


@dataclass(frozen=True)
class ControllerNodeParameters(ControllerParameters):
    """Parameters of ``landing_controller``."""

    flight_log_dir: str = parameter(
        "", "", "The folder in which each run writes a new flight log. Empty for no log."
    )
    pad_frame: str = parameter("", "", "A frame on /tf whose transforms are detections of the pad.")


@dataclass(frozen=True)
class SimulatorNodeParameters(RehearsalParameters):
    """Parameters of ``quadrotor_simulator``."""

    lockstep: bool = parameter(
        False, "", "Wait for the answer to each odometry message before the next step."
    )
    lockstep_timeout: float = parameter(
        1.0,
        "s",
        "Wall time after which lockstep goes on without an answer.",
        low=0.01,
        high=60.0,
    )
    real_time_factor: float = parameter(
        1.0, "", "Simulated seconds per second at most; 0 lifts the cap.", low=0.0, high=1000.0
    )
