"""Plants, wind, sensors, and the closed loop without ROS."""

from pipg_ros.simulation.flight import Flight, fly
from pipg_ros.simulation.outcome import Outcome, Touchdown
from pipg_ros.simulation.parameters import SimulatorParameters
from pipg_ros.simulation.simulator import Simulator

__all__ = ["Flight", "Outcome", "Simulator", "SimulatorParameters", "Touchdown", "fly"]
