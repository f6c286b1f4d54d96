"""A real detector for tests and campaigns: a marker is drawn, and OpenCV finds it."""

import math

import numpy as np

from pipg_ros.simulation.attitude import Pose
from pipg_ros.simulation.sensors.parameters import CameraParameters

_PIXELS = 1080  # each way
_CELL = 24  # pixels of the printed marker in each of its six cells, and in the white around them
_FINEST = 200  # pixels across, under which a marker is drawn larger and then averaged down
_BLACK, _GROUND, _WHITE = 30, 110, 220
_BLUR = 0.7  # pixels
_GRAIN = 3.0  # grey levels


class ArucoDetector:
    """A pinhole camera without distortion. The detector sees pixels, and nothing of the truth.

    Only the part of the picture around the marker is drawn and searched; the rest would be bare.
    """

    def __init__(self, camera: CameraParameters, seed: int) -> None:
        try:
            import cv2
        except ImportError as error:
            raise ImportError(
                "the aruco detector needs OpenCV: pip install opencv-python-headless"
            ) from error

        self._cv2 = cv2
        cv2.setNumThreads(1)  # a campaign's processes fill the cores
        dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
        settings = cv2.aruco.DetectorParameters()
        settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
        self._detector = cv2.aruco.ArucoDetector(dictionary, settings)
        marker = cv2.aruco.generateImageMarker(dictionary, 0, 6 * _CELL)
        marker = np.pad(marker, _CELL, constant_values=255)
        self._print = np.where(marker, _WHITE, _BLACK).astype(np.uint8)
        focal = _PIXELS / 2 / math.tan(math.radians(camera.field_of_view_deg) / 2)
        centre = (_PIXELS - 1) / 2
        self._lens = np.array([[focal, 0.0, centre], [0.0, focal, centre], [0.0, 0.0, 1.0]])
        clockwise = np.array([[-1.0, 1.0, 0.0], [1, 1, 0], [1, -1, 0], [-1, -1, 0]])
        self._corners = camera.marker_size / 2 * clockwise
        self._printed_corners = (4 * _CELL - 0.5) + 3 * _CELL * clockwise[:, :2] * (1, -1)
        grain = np.random.default_rng(seed).normal(0.0, _GRAIN, (_PIXELS + 64, _PIXELS + 64))
        self._grain, self._chance = grain.round().astype(np.int16), np.random.default_rng(seed + 1)

    def detect(self, marker: Pose) -> Pose | None:
        """Where OpenCV finds a marker that has this pose in the optical frame."""
        cv2 = self._cv2
        picture, origin = self.draw(marker)
        corners, names, _ = self._detector.detectMarkers(picture)
        if names is None or names.ravel().tolist() != [0]:
            return None
        found = corners[0].reshape(4, 2).astype(float) + origin
        solved, turn, place = cv2.solvePnP(
            self._corners, found, self._lens, np.zeros(4), flags=cv2.SOLVEPNP_IPPE_SQUARE
        )
        if not (solved and np.isfinite([turn, place]).all()):
            return None
        angle = float(np.linalg.norm(turn))
        i, j, k = (turn.ravel() * 0.5 * np.sinc(angle / math.tau)).tolist()
        x, y, z = place.ravel().tolist()
        return Pose((x, y, z), (i, j, k, math.cos(angle / 2)))

    def draw(self, marker: Pose) -> tuple[np.ndarray, np.ndarray]:
        """The part of the picture that holds the marker, and the place of its first pixel."""
        cv2 = self._cv2
        rays = np.array([marker.place(tuple(corner)) for corner in self._corners]) @ self._lens.T
        pixels = rays[:, :2] / rays[:, 2:]
        size = float(np.ptp(pixels, axis=0).max())
        margin = 0.25 * size + 12.0
        first = np.maximum(pixels.min(axis=0) - margin, 0).astype(int)
        width, height = (
            np.minimum(pixels.max(axis=0) + margin, _PIXELS).astype(int) - first
        ).tolist()
        fine = min(math.ceil(_FINEST / size), 8)
        target = fine * (pixels - first + 0.5) - 0.5
        warp = cv2.getPerspectiveTransform(
            self._printed_corners.astype(np.float32), target.astype(np.float32)
        )
        picture = cv2.warpPerspective(
            self._print, warp, (fine * width, fine * height), borderValue=(_GROUND,)
        )
        picture = cv2.resize(picture, (width, height), interpolation=cv2.INTER_AREA)
        picture = cv2.GaussianBlur(picture, (5, 5), _BLUR)
        top, left = self._chance.integers(64, size=2)
        return (picture + self._grain[top : top + height, left : left + width]).astype(
            np.uint8
        ), first
