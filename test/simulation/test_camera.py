"""The simulated camera against SciPy's rotations and plain geometry, and OpenCV against both."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from test_plants import HOVER, make, push

from pipg_ros.simulation.sensors.camera import PadPose

PAD = {"pad.offset": (1.0, -0.5), "pad.height_error": 0.3, "pad.yaw_deg": 40.0}


def camera(start, **values):
    changes = {f"camera.{name}": value for name, value in {"rate": 15.0, **values}.items()}
    return {"start": (*start, 0, 0, 0), **changes}


def watch(simulator, seconds, thrust=HOVER):
    """Each detection's age on arrival, and its place and heading by the odometry of its stamp."""
    poses, seen = {}, []
    for _ in range(round(seconds / simulator.period)):
        *detections, odometry = simulator.messages()
        poses[odometry.stamp] = odometry
        for stamp, position, orientation in detections:
            turn = Rotation.from_quat(poses[stamp].orientation)
            facing = (turn * Rotation.from_quat(orientation)).as_euler("ZYX", degrees=True)[0]
            place = poses[stamp].position + turn.apply(position)
            seen.append((simulator.time - stamp, *place, facing))
        push(simulator, thrust, simulator.period)
    return np.reshape(seen, (-1, 5))


def test_detections_come_at_their_rate_and_age_and_show_the_real_pad():
    values = camera((0, 0, 5), noise=0.0, mount=(0.2, -0.1, 0.05))
    simulator = make(yaw_deg=120.0, **PAD, **values)
    seen = watch(simulator, 1.1, (0.4, 0.2, HOVER[2]))
    np.testing.assert_allclose(seen, [(0.1, 1.0, -0.5, 0.3, 40.0)] * 15, atol=1e-9)
    assert simulator.goal == (0, 0, 0)


@pytest.mark.parametrize(
    ("start", "lean", "found"),
    [
        ((0, 0, 0.16), 0, True),  # from 0.26 m the whole marker just fits
        ((0, 0, 0.14), 0, False),
        ((3.8, 0, 4), 0, True),
        ((3.9, 0, 4), 0, False),
        ((0, 0, 14.8), 0, True),
        ((0, 0, 15), 0, False),
        ((2, 0, 4), 0.5, True),  # leaning away from the pad turns the camera to it
        ((2, 0, 4), -0.5, False),
    ],
)
def test_the_marker_is_seen_only_whole_and_within_range(start, lean, found):
    simulator = make(**camera(start, field_of_view_deg=90.0, latency=0.0, min_range=0.0))
    push(simulator, (lean * HOVER[2], 0, HOVER[2]), 0.02)
    assert isinstance(simulator.messages()[0], PadPose) == found


@pytest.mark.parametrize("height", [1.9, 7.9])
def test_noise_grows_with_range(height):
    seen = watch(make(**camera((0, 0, height), rate=50.0, noise=0.01)), 6.0)
    spread = (height + 0.1) * np.array([0.01, 0.01, 0.02])
    assert seen[:, 1:4].std(axis=0) == pytest.approx(spread, rel=0.15)


def test_false_detections_are_wild_and_come_with_no_marker_in_view():
    seen = watch(make(**camera((0, 0, 4), rate=50.0, false_share=0.2)), 6.0)
    assert np.mean(np.linalg.norm(seen[:, 1:4], axis=1) > 0.3) == pytest.approx(0.2, abs=0.06)
    assert len(watch(make(**camera((50, 0, 4), false_share=0.5)), 2.0)) > 5


def test_the_miss_is_measured_from_the_real_pad():
    simulator = push(make(start=(4, 3.5, 1, 0, 0, 0), **PAD), (0, 0, 0), 1.0)
    assert simulator.touchdown.miss_distance == pytest.approx(5.0)


def test_a_moving_pad_without_odometry_is_only_seen():
    values = camera((0, 0, 6), noise=0.0, latency=0.0, rate=1.0)
    simulator = make(**values, **{"pad.velocity": (0, 2), "pad.reports": False})
    assert not simulator.pad_moves
    np.testing.assert_allclose(watch(simulator, 1.1)[-1], (0, 0, 2, 0, 90), atol=1e-9)


@pytest.mark.parametrize("height", [1.2, 4.0, 10.0])
def test_opencv_finds_the_drawn_marker_where_the_pad_is(height):
    __import__("cv2")  # the suite's hook turns its absence into a skip
    values = camera((1.0 + 0.2 * height, -0.5, height), detector="aruco")
    seen = watch(make(yaw_deg=-70.0, **PAD, **values), 0.5, (0.3, 0.2, HOVER[2]))
    assert len(seen) == 6
    errors = np.linalg.norm(seen[:, 1:4] - (1.0, -0.5, 0.3), axis=1)
    assert 0.0 < errors.max() < 0.005 * height**2 + 0.005
    assert np.abs(seen[:, 4] - 40.0).max() < 1.0 + 0.5 * height
    assert not len(watch(make(**camera((0, 0, 0.45), detector="aruco")), 0.3))
