"""The scenarios, with both nodes as plain processes."""

import pytest
from ros_harness import flight, write_parameters
from ros_scenarios import SCENARIOS, assert_lands_softly_at

pytestmark = pytest.mark.ros


@pytest.mark.parametrize("scenario", SCENARIOS, ids=repr)
def test_scenario(scenario, tmp_path):
    with flight([write_parameters(tmp_path / "flight.yaml", **scenario.parameters)]) as probe:
        scenario.check(probe)


@pytest.mark.parametrize("mass_error", [-0.1, 0.1])
def test_a_yawed_vehicle_of_the_wrong_mass_lands_in_a_namespace(mass_error):
    with flight(simulator={"mass_error": mass_error, "yaw_deg": 90}, namespace="uav1") as probe:
        probe.start()
        assert_lands_softly_at(probe, (0, 0, 0), within=0.10)
