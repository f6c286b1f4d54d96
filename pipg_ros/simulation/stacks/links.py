"""What the stacks' links share: when to report, and rotations as matrices."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from pipg_ros.simulation.stacks.autopilot import Autopilot, Setpoint

Messages = Iterator[tuple[str, dict[str, Any]]]
"""Topics without their prefix, each with the fields of a message."""


class Link(ABC):
    """An autopilot's topics. Takes any object with a message's fields, and gives fields by name."""

    def __init__(self, autopilot: Autopilot, epoch: float) -> None:
        self.autopilot = autopilot
        self._epoch = epoch
        self._reported: dict[str, tuple[float, object]] = {}

    @property
    def now(self) -> float:
        return self._epoch + self.autopilot.simulator.time

    @abstractmethod
    def receive(self, topic: str, message: Any) -> None:
        """Take a message, or a service's request."""

    @abstractmethod
    def messages(self) -> Messages:
        """What the stack publishes after a step."""

    def _due(self, topic: str, period: float, watched: object = None) -> bool:
        """Whether a period has passed since the last report, or ``watched`` has changed."""
        at, before = self._reported.get(topic, (-math.inf, None))
        due = self.now - at >= period - 1e-6 or watched != before
        if due:
            self._reported[topic] = self.now, watched
        return due

    def _fly_attitude(self, body_to_world: np.ndarray, throttle: float) -> None:
        """Pass on an attitude that turns front-left-up into east-north-up."""
        yaw = math.atan2(body_to_world[1, 0], body_to_world[0, 0])
        self.autopilot.take(Setpoint(body_to_world[:, 2], throttle), yaw)

    def _rotation(
        self, x: float, y: float, z: float, w: float, throttle: float
    ) -> np.ndarray | None:
        """A setpoint's rotation matrix; None, and a violation, unless all of it is sound."""
        if abs(math.hypot(x, y, z, w) - 1.0) < 1e-3 and 0.0 <= throttle <= 1.0:
            return np.asarray(Rotation.from_quat([x, y, z, w]).as_matrix())
        self.autopilot.violate("an attitude needs a unit quaternion, and a throttle from 0 to 1")
        return None
