"""Both launch files with simulate:=true and their shipped parameters, under launch_testing."""

import importlib.util
import unittest

import pytest
from ros_harness import Probe
from ros_launch_harness import describe
from ros_rehearsal import assert_lands_and_disarms

launch_testing = pytest.importorskip("launch_testing")

LAUNCHES = [
    (launch_file, arguments)
    for package, launch_file, arguments in (
        ("px4_msgs", "px4.launch.py", {}),
        ("mavros_msgs", "mavros.launch.py", {}),
        ("mavros_msgs", "mavros.launch.py", {"autopilot": "ardupilot", "namespace": "uav1"}),
    )
    if importlib.util.find_spec(package)
]
if not LAUNCHES:
    pytest.skip("needs px4_msgs or mavros_msgs", allow_module_level=True)


@pytest.mark.launch_test
@launch_testing.parametrize("launch_file, arguments", LAUNCHES)
def generate_test_description(launch_file, arguments):
    return describe(launch_file, simulate="true", **arguments)


class TestRehearsal(unittest.TestCase):
    def test_it_lands(self, arguments):
        with Probe(arguments.get("namespace", "")) as probe:
            probe.start()
            assert_lands_and_disarms(probe)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_nodes_exit_cleanly(self, proc_info):
        launch_testing.asserts.assertExitCodes(proc_info)
