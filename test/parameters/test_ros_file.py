import pytest

from pipg_ros.cli.params_file import load
from pipg_ros.control import ControllerParameters
from pipg_ros.nodes.catalogue import PARAMETER_NAMES
from pipg_ros.parameters import ParameterError, declarations
from pipg_ros.parameters.ros_file import Reader
from pipg_ros.simulation import SimulatorParameters


def block(pattern, *lines):
    return f"{pattern}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


@pytest.fixture
def files(tmp_path):
    def write(*texts):
        paths = [tmp_path / f"{index}.yaml" for index in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return paths

    return write


def controller(paths):
    return load(paths, "landing_controller", ControllerParameters())


def as_node(paths, namespace, name="landing_controller", doubt=pytest.fail):
    declared = declarations(ControllerParameters())
    return Reader(name, namespace, declared, PARAMETER_NAMES, doubt, "landing_controller").read(
        paths
    )


def test_one_file_serves_both_nodes(files):
    paths = files(
        block("/**", "vehicle: {max_speed: 4}", "yaw_deg: 90", "use_sim_time: true")
        + block("landing_controller", "on_infeasible: hold")
        + block("quadrotor_simulator", "lockstep: true", "start: [1, 2.5, 9, 0, 0, 1e-3]")
        + block("another_packages_node", "anything: 1")
    )
    simulator = load(paths, "quadrotor_simulator", SimulatorParameters())
    assert (controller(paths).vehicle.max_speed, controller(paths).on_infeasible) == (4.0, "hold")
    assert (simulator.vehicle.max_speed, simulator.yaw_deg) == (4.0, 90.0)
    assert simulator.start == (1.0, 2.5, 9.0, 0.0, 0.0, 0.001)


def test_a_named_node_beats_the_wildcard_and_a_later_file_beats_both(files):
    first = block("landing_controller", "control_rate: 30") + block("/**", "control_rate: 20")
    assert controller(files(first)).control_rate == 30
    assert controller(files(first, block("/**", "control_rate: 40"))).control_rate == 40


def test_files_are_judged_together(files):
    heavy = block("/**", "vehicle.mass: 2")
    strong = block("/**", "vehicle.max_thrust: 40")
    assert controller(files(heavy, strong)).vehicle.mass == 2.0
    with pytest.raises(ParameterError, match=r"0\.yaml: .*max_thrust.*mass"):
        controller(files(heavy))


@pytest.mark.parametrize(
    "pattern",
    ["/**", "/**/landing_controller", "/*/landing_controller", "/uav1/*", "landing_controller"],
)
def test_a_pattern_matches_in_a_namespace_and_outside_ros(files, pattern):
    paths = files(block(pattern, "control_rate: 30"))
    assert as_node(paths, "/uav1") == {"control_rate": 30.0}
    assert controller(paths).control_rate == 30


def test_each_vehicle_of_a_fleet_takes_its_own_block(files):
    paths = files(
        block("/uav1/landing_controller", "control_rate: 31")
        + "uav2:\n  landing_controller:\n    ros__parameters: {control_rate: 32}\n"
    )
    assert as_node(paths, "/uav1") == {"control_rate": 31.0}
    assert as_node(paths, "/uav2") == {"control_rate": 32.0}
    with pytest.raises(ParameterError, match="does not match this node, /uav3/landing_controller"):
        as_node(paths, "/uav3")
    with pytest.raises(ParameterError, match="several vehicles"):
        controller(paths)


def test_a_renamed_node_does_not_pass_over_a_file_for_its_usual_name(files):
    assert as_node(files(block("lander", "control_rate: 30")), "/", "lander")
    with pytest.raises(ParameterError, match="does not match this node, /lander"):
        as_node(files(block("landing_controller", "control_rate: 30")), "/", "lander")


def test_a_node_only_warns_of_what_may_be_another_packages(files):
    warnings = []
    paths = files(block("/**", "robot_description: x"), block("camera", "fps: 30"))
    assert as_node(paths, "/", doubt=warnings.append) == {}
    assert "robot_description" in warnings[0]
    assert "camera matches no node" in warnings[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            block("/**", "vehicle:", "  mas: 2"),
            "line 4: unknown parameter vehicle.mas; did you mean",
        ),
        (block("landing_controller", "mass: 2"), "did you mean vehicle.mass?"),
        (block("landing_controller", "yaw_deg: 2"), "it belongs to quadrotor_simulator"),
        (block("landing_controler", "control_rate: 9"), "did you mean landing_controller?"),
        (block("lander", "control_rate: 30"), "lander matches no node"),
        (block("/**", "vehicle.mass: 0,4"), "line 3: vehicle.mass must be a number"),
        (block("/**", "vehicle: 2"), "vehicle is a group"),
        (block("/**", "vehicle.mass: 0.4", "vehicle: {mass: 0.3}"), "line 4: vehicle.mass was"),
        ("/**:\n  ros_parameters:\n    control_rate: 9\n", "with two underscores"),
        ("vehicle:\n  mass: 2\n", "line 2: mass is out of place"),
        ("", "holds no parameters"),
    ],
    ids=lambda value: value[-24:],
)
def test_no_value_is_lost_in_silence(files, text, message):
    with pytest.raises(ParameterError) as error:
        controller(files(text))
    assert message in str(error.value)
