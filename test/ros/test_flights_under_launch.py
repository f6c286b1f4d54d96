"""The scenarios, started by landing.launch.py under launch_testing."""

import unittest

import pytest
from ros_harness import Probe
from ros_launch_harness import describe
from ros_scenarios import SCENARIOS

launch_testing = pytest.importorskip("launch_testing")


@pytest.mark.launch_test
@launch_testing.parametrize("scenario", SCENARIOS)
def generate_test_description(scenario):
    return describe("landing.launch.py", scenario.parameters)


class TestFlight(unittest.TestCase):
    def test_scenario(self, scenario):
        with Probe() as probe:
            scenario.check(probe)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_nodes_exit_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
