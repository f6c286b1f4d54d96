"""The corridor flight, started by corridor.launch.py under launch_testing."""

import unittest

import pytest
from corridor_checks import shipped_parameters, the_corridor_is_flown_inside_its_boxes
from ros_harness import FLAT_OUT, Probe
from ros_launch_harness import describe

launch_testing = pytest.importorskip("launch_testing")


@pytest.mark.launch_test
def generate_test_description():
    return describe("corridor.launch.py", shipped_parameters(FLAT_OUT))


class TestFlight(unittest.TestCase):
    def test_the_corridor_is_flown_inside_its_boxes(self):
        with Probe() as probe:
            the_corridor_is_flown_inside_its_boxes(probe)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_nodes_exit_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
