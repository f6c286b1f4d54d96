"""Parameters through ROS's own command line and services."""

import pytest
from ros_harness import DEADLINE, flight, running

from pipg_ros.nodes.demo.processes import NodeProcess
from pipg_ros.nodes.parameters import ControllerNodeParameters
from pipg_ros.parameters import declarations

# isort: split
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParametersAtomically
from rclpy.parameter import Parameter

pytestmark = pytest.mark.ros

# ROS's own parser refuses the list, and ignores a bare node name in a namespace.
FILE = """# Größe
landing_controller:
  ros__parameters:
    vehicle: {mass: 2, min_thrust: 8, max_thrust: 3e1, max_speed: 3}
quadrotor_simulator:
  ros__parameters:
    start: [1, 2.5, 9, 0, 0, 1e-3]
"""


def get(probe, name, node="landing_controller"):
    (value,) = probe.call(GetParameters, f"{node}/get_parameters", names=[name]).values
    return list(value.double_array_value) or value.double_value


def change(probe, values, node="landing_controller"):
    parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
    service = f"{node}/set_parameters_atomically"
    return probe.call(SetParametersAtomically, service, parameters=parameters).result


@pytest.fixture(scope="module")
def probe(tmp_path_factory):
    path = tmp_path_factory.mktemp("parameters") / "notepad.yaml"
    path.write_bytes(FILE.replace("\n", "\r\n").encode("utf-16"))
    nodes = {"landing_controller": {"vehicle.max_speed": 4}, "quadrotor_simulator": {}}
    with running(nodes, [path], ["-r", "landing_controller:odom:=none"], "uav1") as watcher:
        yield watcher


def test_a_file_is_read_as_it_was_meant_and_the_command_line_wins(probe):
    assert get(probe, "vehicle.mass") == 2.0
    assert get(probe, "vehicle.max_speed") == 4.0
    assert get(probe, "start", "quadrotor_simulator") == [1.0, 2.5, 9.0, 0.0, 0.0, 0.001]


def test_each_parameter_is_described_with_its_unit_and_range(probe):
    declared = declarations(ControllerNodeParameters())
    service = "landing_controller/describe_parameters"
    described = probe.call(DescribeParameters, service, names=list(declared)).descriptors
    by_name = dict(zip(declared, described, strict=True))
    assert all(descriptor.description for descriptor in described)
    tilt = by_name["vehicle.max_tilt_deg"]
    assert tilt.description.endswith("[deg]")
    (limits,) = tilt.floating_point_range
    assert 0 < limits.from_value < 45 < limits.to_value < 90


def test_values_that_suit_only_together_are_taken_in_one_step(probe):
    assert not change(probe, {"descent.speed": 2, "vehicle.max_speed": 2}).successful
    assert get(probe, "descent.speed") < 1
    assert change(probe, {"descent.speed": 2, "vehicle.max_speed": 4}).successful
    assert get(probe, "descent.speed") == 2


@pytest.mark.parametrize(
    ("node", "name", "value", "words"),
    [
        ("landing_controller", "vehicle.mass", 21, ["restart"]),
        ("landing_controller", "vehicle.max_thrust", 10, ["cannot hover", "max_thrust", "mass"]),
        ("landing_controller", "vehicle.max_tilt_deg", 120, ["max_tilt_deg", "85"]),
        ("landing_controller", "vehicle.max_speed", float("nan"), ["max_speed", "nan"]),
        ("landing_controller", "vehicle.max_speed", None, ["max_speed"]),
        ("landing_controller", "on_infeasible", "hlod", ["did you mean hold"]),
        ("quadrotor_simulator", "vehicle.max_speed", 2.0, ["restart"]),
    ],
)
def test_a_refused_change_gives_its_reason_and_changes_nothing(probe, node, name, value, words):
    before = get(probe, name, node)
    result = change(probe, {name: value}, node)
    assert not result.successful
    assert all(word in result.reason for word in words), result.reason
    assert get(probe, name, node) == before


def test_a_number_sent_as_text_is_stored_as_a_number(probe):
    assert change(probe, {"descent.max_miss": "5e-2"}).successful  # as `ros2 param set` sends it
    assert get(probe, "descent.max_miss") == 0.05
    service = "landing_controller/describe_parameters"
    (described,) = probe.call(DescribeParameters, service, names=["descent.max_miss"]).descriptors
    assert described.type == Parameter.Type.DOUBLE.value


def test_a_fixed_parameter_may_be_set_to_what_it_is(probe):
    """So that ``ros2 param load`` of the start-up file succeeds."""
    assert change(probe, {"vehicle.mass": 2}).successful


def test_a_limit_changed_in_flight_binds_from_the_next_setpoint():
    with flight() as probe:
        probe.start()
        probe.fly_for(0.3)
        with probe.paused():
            changed_at = probe.track[-1].stamp
            assert change(probe, {"vehicle.max_tilt_deg": 15}).successful
        assert probe.landing().miss_distance < 0.05
        slopes = {t: (x * x + y * y) ** 0.5 / z for t, (x, y, z) in probe.setpoints.items() if z}
        assert max(slope for t, slope in slopes.items() if t < changed_at) > 0.3
        assert max(slope for t, slope in slopes.items() if t > changed_at) <= 0.268  # tan 15°


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "vehicle.mas:=2"], "did you mean vehicle.mass?"),
        (["--params-file", "absent.yaml"], "cannot read absent.yaml"),
    ],
)
def test_a_node_refuses_to_start_on_a_mistake(arguments, message):
    with NodeProcess("landing_controller", ros_args=arguments) as node:
        assert node.process.wait(DEADLINE) == 2
        assert message in node.output()
        assert "Traceback" not in node.output()
