import pytest

from pipg_ros.cli.params_file import load
from pipg_ros.nodes.parameters import ControllerNodeParameters, SimulatorNodeParameters
from pipg_ros.parameters import with_values
from pipg_ros.share import share_path
from pipg_ros.simulation import Outcome, fly


def both(name):
    files = [share_path(f"config/{name}.yaml")]
    return (
        load(files, "landing_controller", ControllerNodeParameters()),
        load(files, "quadrotor_simulator", SimulatorNodeParameters()),
    )


def test_the_papers_file_is_the_defaults():
    assert both("paper") == (ControllerNodeParameters(), SimulatorNodeParameters())


@pytest.mark.parametrize("mass_error", [-0.1, 0.1])
@pytest.mark.parametrize(("name", "mass"), [("paper", 0.35), ("px4_2kg", 2), ("crazyflie", 0.033)])
def test_each_shipped_vehicle_lands_though_its_mass_is_wrong(name, mass, mass_error):
    controller, simulator = both(name)
    assert controller.vehicle.mass == simulator.vehicle.mass == mass
    flight = fly(controller, with_values(simulator, {"mass_error": mass_error}))
    assert flight.outcome is Outcome.LANDED
    assert flight.miss_distance < 0.05
    assert flight.touchdown_speed < 0.5
