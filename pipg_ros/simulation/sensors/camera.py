"""A downward camera that finds the pad's marker."""

import math
import random
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from pipg_ros.control.messages import Quaternion, Vector
from pipg_ros.simulation.attitude import Pose, heading, multiply, rotate
from pipg_ros.simulation.sensors.parameters import CameraParameters

LOOKING_DOWN: Quaternion = (math.sqrt(0.5), -math.sqrt(0.5), 0.0, 0.0)
"""The optical frame in the body's: x to the right, y to the tail, z down."""

_INSTANT = 1e-9  # s
_HEADING_NOISE = 2.0  # rad for each unit of camera.noise


class PadPose(NamedTuple):
    """A detection: the pad in the vehicle's body frame, when the picture was taken."""

    stamp: float
    position: Vector
    orientation: Quaternion


class Camera:
    def __init__(self, parameters: CameraParameters, generator: random.Random) -> None:
        self._parameters = parameters
        self._generator = generator
        x, y, z = parameters.mount
        self.mount = Pose((x, y, z), LOOKING_DOWN)
        self._spread = math.tan(math.radians(parameters.field_of_view_deg) / 2)
        self._next_frame = 0.0
        self._in_transit: deque[PadPose] = deque()
        self._detect: Callable[[Pose], Pose | None] = self._blurred
        if parameters.detector == "aruco":
            from pipg_ros.simulation.sensors.aruco import ArucoDetector

            self._detect = ArucoDetector(parameters, generator.getrandbits(32)).detect

    def look(self, now: float, vehicle: Pose, pad: Pose) -> list[PadPose]:
        """Take a picture if one is due, and return the detections that are ready by now."""
        camera = self._parameters
        if now + _INSTANT >= self._next_frame:
            self._next_frame = max(self._next_frame + 1.0 / camera.rate, now)
            marker = vehicle.then(self.mount).to(pad)
            if self._generator.random() < camera.false_share:
                seen: Pose | None = self._phantom(marker)
            else:
                seen = self._detect(marker) if self._in_view(marker) else None
            if seen is not None:
                self._in_transit.append(PadPose(now, *self.mount.then(seen)))
        ready = []
        while self._in_transit and self._in_transit[0].stamp + camera.latency <= now + _INSTANT:
            ready.append(self._in_transit.popleft())
        return ready

    def _in_view(self, marker: Pose) -> bool:
        """Whether all four corners are in the picture, within range, and seen from above."""
        camera = self._parameters
        half, normal = camera.marker_size / 2, rotate(marker.orientation, (0.0, 0.0, 1.0))
        corners = (marker.place((a, b, 0.0)) for a in (-half, half) for b in (-half, half))
        return (
            camera.min_range <= math.hypot(*marker.position) <= camera.max_range
            and sum(a * b for a, b in zip(normal, marker.position, strict=True)) < 0.0
            and all(max(abs(x), abs(y)) < self._spread * z for x, y, z in corners)
        )

    def _blurred(self, marker: Pose) -> Pose:
        gauss, noise = self._generator.gauss, self._parameters.noise
        x, y, z = marker.position
        across, depth = noise * math.hypot(x, y, z), gauss(1.0, 2.0 * noise)
        position = depth * x + gauss(0.0, across), depth * y + gauss(0.0, across), depth * z
        turn = heading(gauss(0.0, _HEADING_NOISE * noise))
        return Pose(position, multiply(marker.orientation, turn))

    def _phantom(self, marker: Pose) -> Pose:
        """Something else taken for the marker: anywhere in the picture, at a wrong size."""
        uniform = self._generator.uniform
        depth = max(marker.position[2], 1.0) * uniform(0.5, 2.0)
        x, y = (depth * uniform(-self._spread, self._spread) for _ in range(2))
        return Pose((x, y, depth), multiply(marker.orientation, heading(uniform(0.0, math.tau))))
