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
    for text in (block("/**", "robot_description: x"), block("camera", "fps: 30")):
        assert as_node(files(text), "/", doubt=warnings.append) == {}
    assert "robot_description" in warnings[0]
    assert "nothing is set" in warnings[1]


SLOW = "vehicle.max_speed: 3.0"
FOR_OTHERS = {
    "a name like ours": block("heading_controller", "gain: 1.0"),
    "a longer name": block("landing_gear_controller", "gain: 1.0"),
    "rows of numbers": block("ekf", "matrix: [1,0,0, 0,1,0]", "pairs: [1,0, 0,1]"),
    "a wildcard": block("/mavros/**", "rate: 1.0") + block("/uav1/mavros/**", "rate: 1.0"),
    "a repeated key": block("ekf", "a: 1", "a: 2") + block("ekf", "b: 1"),
    "a second document": "---\n" + block("ekf", "a: 1"),
    "tabs": block("ekf", "a:\t[1,\t2]", "b: 'x\t #y'"),
    "odd letters": block("ekf", "a: 'Größe \ufffd \x85'"),
    "anchors": block("ekf", "a: &x 1", "b: &x 2", "<<: 1"),
    "depth": block("ekf", "a: " + "{a: " * 40 + "1" + "}" * 40),
    "size": block("robot_state_publisher", "robot_description: " + "x" * 300_000),
    "a group like ours": block("planner", "vehicle: {wheel_base: 2.7, name: x}"),
}


@pytest.mark.parametrize("pattern", ["/**", "landing_controller", "/uav1/landing_controller"])
@pytest.mark.parametrize("others", FOR_OTHERS.values(), ids=list(FOR_OTHERS))
def test_what_is_for_other_nodes_passes_without_a_word(files, capsys, pattern, others):
    paths = files(block(pattern, SLOW) + others)
    assert as_node(paths, "/uav1") == {"vehicle.max_speed": 3.0}
    assert controller(paths).vehicle.max_speed == 3.0
    assert capsys.readouterr().err == ""


@pytest.mark.ros
@pytest.mark.parametrize("others", FOR_OTHERS.values(), ids=list(FOR_OTHERS))
def test_ros_itself_takes_those_files(files, others):
    import rclpy

    (path,) = files(block("/**", SLOW) + others)
    context = rclpy.Context()
    context.init(["node", "--ros-args", "--params-file", str(path)], initialize_logging=False)
    assert context.ok()
    context.shutdown()


@pytest.mark.parametrize(
    "line", ["matrix: [1,0, 0,1]", "vehicle: x500", "vehicle.name: x", "max_speed: 1.0"]
)
def test_anothers_key_under_the_wildcard_is_only_a_warning(files, capsys, line):
    paths = files(block("/**", line, line) + block("/**", SLOW))
    assert controller(paths).vehicle.max_speed == 3.0
    assert "warning: " in capsys.readouterr().err


@pytest.mark.parametrize(
    "beside",
    [
        "",
        block(
            "/**",
        ),
        block("/uav1/landing_controller"),
    ],
)
@pytest.mark.parametrize(
    "pattern",
    [
        "/landing_controller",
        "/*",
        "/uav1/landing_controler",
        "lander",
        "/uav1/landing_controller/a",
    ],
)
def test_a_block_that_looks_meant_for_us_and_does_not_apply_is_reported(files, beside, pattern):
    reports = []
    try:
        assert not as_node(files(beside + block(pattern, SLOW)), "/uav1", doubt=reports.append)
    except ParameterError as error:
        reports.append(str(error))
    assert pattern.rpartition("/")[2] in reports[0].partition("line")[2]


def test_limits_at_the_root_stop_a_node_in_a_namespace(files):
    text = block("/**", "use_sim_time: false") + block("/landing_controller", SLOW)
    paths = files(text + block("/uav1/quadrotor_simulator", "seed: 1"))
    for read in (controller, lambda paths: as_node(paths, "/uav1")):
        with pytest.raises(ParameterError, match="line 4: /landing_controller does not match"):
            read(paths)


def test_a_block_for_another_namespace_is_reported_unless_this_one_has_its_own(files):
    warnings = []
    paths = files(block("/**", "control_rate: 30") + block("/uav_1/landing_controller", SLOW))
    assert as_node(paths, "/uav1", doubt=warnings.append) == {"control_rate": 30.0}
    assert "/uav_1/landing_controller does not match" in warnings[0]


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
        (block("lander", "control_rate: 30"), "nothing is set"),
        (block("/**", "vehicle.mass: 0,4"), "line 3: vehicle.mass must be a number"),
        (block("landing_controller", "vehicle: 2"), "vehicle is a group"),
        (block("/**", "vehicle.mass: 0.4", "vehicle: {mass: 0.3}"), "line 4: vehicle.mass was"),
        (block("/**", SLOW) + block("/**", SLOW), "line 6: vehicle.max_speed was already"),
        (block("/**", "vehicle.max_tilt: 20"), "did you mean vehicle.max_tilt_deg?"),
        (block("/**", "vehicel.mass: 0.4"), "did you mean vehicle.mass?"),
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
