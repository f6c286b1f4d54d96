"""Frames and throttle, against cases worked by hand and against SciPy."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pipg_ros.bridges import frames, px4
from pipg_ros.bridges.commands import Acceleration, Attitude, Trajectory, command_for, is_safe
from pipg_ros.bridges.parameters import BridgeParameters, MavrosParameters, Px4Parameters
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import ParameterError, with_values

HALF_ROOT = math.sqrt(0.5)
VEHICLE = Vehicle(mass=2.0, gravity=10.0, min_thrust=8.0, max_thrust=30.0, max_tilt_deg=40.0)
THROTTLED = BridgeParameters(VEHICLE, output="attitude", hover_throttle=0.4)
ACCELERATED = BridgeParameters(VEHICLE)
NED_TO_ENU = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
FLU_TO_FRD = Rotation.from_euler("x", 180, degrees=True)
ROTATIONS = [Rotation.from_quat(q) for q in np.random.default_rng(0).normal(size=(50, 4))]


def same_rotation(a, b):
    return abs(np.dot(a, b)) == pytest.approx(1.0, abs=1e-12)


def w_first(rotation):
    return np.roll(rotation.as_quat(), 1)


@pytest.mark.parametrize(
    ("in_px4", "in_ros"),
    [
        ((1, 0, 0, 0), (0, 0, HALF_ROOT, HALF_ROOT)),  # level, facing north
        ((HALF_ROOT, 0, 0, HALF_ROOT), (0, 0, 0, 1)),  # level, facing east
        ((0.5, -0.5, 0.5, 0.5), (0, -HALF_ROOT, 0, HALF_ROOT)),  # from east, nose straight up
        ((0.5, 0.5, 0.5, 0.5), (HALF_ROOT, 0, 0, HALF_ROOT)),  # facing east, right wing down
    ],
)
def test_attitudes_worked_by_hand(in_px4, in_ros):
    assert same_rotation(frames.attitude_from_stack(in_px4), in_ros)
    assert same_rotation(frames.attitude_to_stack(in_ros), in_px4)


def test_attitudes_agree_with_scipy():
    for in_px4 in ROTATIONS:
        in_ros = (NED_TO_ENU * in_px4 * FLU_TO_FRD).as_quat()
        assert same_rotation(frames.attitude_from_stack(w_first(in_px4)), in_ros)
        assert same_rotation(frames.attitude_to_stack(in_ros), w_first(in_px4))


@pytest.mark.parametrize(("ros", "compass"), [(0, 90), (90, 0), (200, -110), (-100, -170)])
def test_a_yaw_becomes_a_compass_heading(ros, compass):
    assert frames.swap_yaw(math.radians(ros)) == pytest.approx(math.radians(compass))


def test_an_attitude_carries_the_thrust_and_holds_the_heading():
    generator = np.random.default_rng(1)
    for x, y, z, yaw in generator.uniform([-9, -9, 1, -3], [9, 9, 9, 3], (200, 4)):
        attitude = frames.attitude_for((x, y, z), yaw)
        rotation = Rotation.from_quat(attitude)
        assert rotation.apply([0, 0, math.hypot(x, y, z)]) == pytest.approx([x, y, z])
        assert rotation.as_euler("ZYX")[0] == pytest.approx(yaw)
        assert frames.yaw_of(attitude) == pytest.approx(yaw)


def vehicle_odometry(**changes):
    """10 m north, 20 m east and 5 m up; facing north; flying 1 north, 2 east and 3 down."""
    fields = {"timestamp": 2_600_000, "timestamp_sample": 2_500_000, "reset_counter": 0}
    fields |= {"pose_frame": 1, "position": [10, 20, -5], "q": [1, 0, 0, 0]}
    fields |= {"position_variance": [0.01, 0.04, 9.0], "velocity_variance": [1.0, 2.0, 3.0]}
    return SimpleNamespace(**(fields | {"velocity_frame": 1, "velocity": [1, 2, 3]} | changes))


@pytest.mark.parametrize(
    ("changes", "twist"),
    [
        ({}, (1, -2, -3)),
        ({"q": [HALF_ROOT, 0, 0, HALF_ROOT]}, (2, 1, -3)),  # facing east, north is to the left
        ({"q": [HALF_ROOT, 0, 0, HALF_ROOT], "velocity_frame": 3}, (1, -2, -3)),
        ({"pose_frame": 2, "velocity_frame": 2}, (1, -2, -3)),
    ],
)
def test_px4s_odometry_comes_out_east_north_up_with_a_body_twist(changes, twist):
    odometry = px4.Px4Bridge(Px4Parameters(), print).on_odometry(0.0, vehicle_odometry(**changes))
    assert (odometry.stamp, odometry.position) == (2.5, (20, 10, 5))
    assert odometry.twist == pytest.approx(twist)


@pytest.mark.parametrize(
    "changes",
    [
        {"pose_frame": 0},
        {"velocity_frame": 0},
        {"velocity_frame": 2},  # its north is not the pose's
        {"q": [math.nan, 0, 0, 0]},
        {"q": [0, 0, 0, 0]},
        {"position": [math.nan] * 3},
        {"velocity": [0, math.inf, 0]},
    ],
    ids=str,
)
def test_odometry_that_px4_marks_invalid_is_reported_and_not_passed_on(changes):
    bridge = px4.Px4Bridge(Px4Parameters(), print)
    assert bridge.on_odometry(0.0, vehicle_odometry(**changes)) is None
    assert "unusable" in bridge.status(0.0)[1]


@pytest.mark.parametrize(
    ("changes", "twist"),
    [
        ({}, (1, 2, 3)),
        ({"q": [HALF_ROOT, 0, 0, HALF_ROOT]}, (2, 1, 3)),
        ({"q": [HALF_ROOT, 0, 0, HALF_ROOT], "velocity_frame": 3}, (1, 2, 3)),
        ({"velocity_variance": [math.nan] * 3}, (0, 0, 0)),
    ],
)
def test_px4s_variances_come_out_along_the_same_axes(changes, twist):
    bridge = px4.Px4Bridge(Px4Parameters(), print)
    bridge.on_odometry(0.0, vehicle_odometry(**changes))
    assert bridge.variances == (pytest.approx((0.04, 0.01, 9.0)), pytest.approx(twist))


def test_a_topic_has_its_messages_version():
    versions = [{}, {"MESSAGE_VERSION": 0}, {"MESSAGE_VERSION": 4}]
    assert [px4.versioned("a", type("M", (), v)) for v in versions] == ["a", "a", "a_v4"]


def test_an_acceleration_leaves_gravity_out():
    assert command_for((4.0, -2.0, 26.0), 1.0, ACCELERATED) == Acceleration((2.0, -1.0, 3.0), 1.0)


@pytest.mark.parametrize(
    ("curve", "thrust", "throttle"),
    [(0, 20, 0.4), (0, 25, 0.5), (1, 20, 0.4), (1, 5, 0.2), (1, 0, 0), (0.5, 375 / 14, 0.5)],
)
def test_throttles_worked_by_hand(curve, thrust, throttle):
    parameters = with_values(THROTTLED, {"throttle_curve": curve})
    command = command_for((0.6 * thrust, 0.0, 0.8 * thrust), 0.0, parameters)
    assert command.throttle == pytest.approx(throttle)


def leaning(degrees):
    return tuple(Rotation.from_euler("y", degrees, degrees=True).as_quat())


@pytest.mark.parametrize(
    ("command", "safe"),
    [
        (Attitude(leaning(39), 0.6), True),
        (Attitude(leaning(41), 0.5), False),
        (Attitude(leaning(180), 0.5), False),
        (Attitude(leaning(0), 0.61), False),
        (Attitude(leaning(0), -0.01), False),
        (Attitude(leaning(0), math.nan), False),
        (Attitude((0.0, 0.0, 0.0, 0.99), 0.5), False),
        (Attitude((math.nan, 0.0, 0.0, 1.0), 0.5), False),
        (Acceleration((0.0, 0.0, 5.0), 0.0), True),
        (Acceleration((0.0, 0.0, 5.1), 0.0), False),
        (Acceleration((0.0, 8.5, 0.0), 0.0), False),
        (Acceleration((0.0, 0.0, -11.0), 0.0), False),
        (Acceleration((math.nan, 0.0, 0.0), 0.0), False),
        (Acceleration((0.0, 0.0, 0.0), math.nan), False),
        (Trajectory(None, (1.0, 0.0, 0.0), (0.0, 0.0, 5.0), 0.0), True),
        (Trajectory(None, (1.0, 0.0, 0.0), (0.0, 0.0, 5.1), 0.0), False),
        (Trajectory(None, (math.inf, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0), False),
        (Trajectory((math.nan, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0), False),
    ],
)
def test_the_last_check_passes_only_what_is_finite_and_within_limits(command, safe):
    assert is_safe(command, THROTTLED if isinstance(command, Attitude) else ACCELERATED) is safe


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"output": "attitude"}, "needs hover_throttle"),
        ({"output": "attitude", "hover_throttle": 0.8}, "max_thrust .* throttle of 1.17"),
        ({"prefix": "mavros/"}, "prefix"),
    ],
)
def test_what_cannot_be_guessed_has_to_be_given(values, named):
    with pytest.raises(ParameterError, match=named):
        with_values(MavrosParameters(), values)
