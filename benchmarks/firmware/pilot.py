"""Plays the pilot over a MAVLink connection of its own, and records what the vehicle does."""

import contextlib
import math
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks.firmware.mavlink import PILOT_PORT, Connection, dialect
from benchmarks.firmware.trace import Trace

METRES_A_DEGREE = math.radians(6_371_000.0)
_STREAMS = {"LOCAL_POSITION_NED": 25, "HEARTBEAT": 5, "ATTITUDE_TARGET": 10}  # Hz
_SETTLING = 10.0  # s from booting, at least, before the take-off


def _tilt(attitude: Sequence[float]) -> float:
    return math.degrees(2.0 * math.asin(min(math.hypot(attitude[1], attitude[2]), 1.0)))


class Pilot(ABC):
    """Places are east, north and up in the vehicle's own estimate. The pad is where it stood."""

    TRUTH: str
    """The message in which the simulator tells it."""
    LAND: str

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.link = Connection(PILOT_PORT, 255, 190)
        self.firmware: subprocess.Popen[bytes] | None = None
        self.latest: dict[str, Any] = {}
        self._ground: tuple[float, float, float] | None = None
        self._sticks_at = -math.inf

    @abstractmethod
    def boot(self, folder: Path) -> contextlib.AbstractContextManager[Any]:
        """Run the firmware, at its stock parameters."""

    @abstractmethod
    def set_parameter(self, name: str, value: float) -> None: ...

    @abstractmethod
    def go_to(self, place: Sequence[float], heading: float) -> None:
        """Have the stack fly there by itself. ``heading`` is in radians right of north."""

    @abstractmethod
    def lose_gps(self) -> None: ...

    @abstractmethod
    def _arm_and_lift(self) -> None:
        """Ask for the next step of a take-off. The stack refuses until it is ready."""

    @abstractmethod
    def _read_truth(self, message: Any) -> tuple[Sequence[float], Sequence[float], Sequence[float]]:
        """Latitude, longitude and altitude; velocity north-east-down; a quaternion, w first."""

    @abstractmethod
    def _hold_sticks(self) -> None: ...

    @property
    def height(self) -> float:
        """The true one."""
        return self.trace.truth[-1][3]

    def wait(self, condition: Callable[[], object], seconds: float) -> bool:
        """Listen until ``condition`` holds, or for ``seconds``. Returns whether it does."""
        end = time.monotonic() + seconds
        while not condition():
            if (now := time.monotonic()) > end:
                return False
            if now - self._sticks_at > 0.1:
                self._sticks_at = now
                if self.firmware is not None and self.firmware.poll() is not None:
                    raise ChildProcessError("the firmware has exited: see its log, with --keep")
                self._hold_sticks()
            for message in self.link.receive():
                self._record(message)
        return True

    def insist(
        self, action: Callable[[], object], condition: Callable[[], object], what: str
    ) -> None:
        """Repeat ``action`` until ``condition`` holds."""
        for _ in range(120):
            action()
            if self.wait(condition, 0.5):
                return
        raise TimeoutError(f"waited a minute for {what}")

    def fly_to_start(
        self, start: Sequence[float], heading: float, parameters: Mapping[str, float]
    ) -> None:
        """Take off, and come to rest at ``start`` from the pad."""
        trace = self.trace
        self.insist(self._ask_for_streams, lambda: trace.truth and trace.estimate, "an estimate")
        for name, value in parameters.items():
            self.set_parameter(name, value)
        self.wait(lambda: trace.clock[-1][1] > _SETTLING, _SETTLING)
        self.insist(self._arm_and_lift, lambda: self.height > 1.0, "the take-off")
        place = [pad + offset for pad, offset in zip(trace.pad, start, strict=True)]
        self.insist(lambda: self.go_to(place, heading), lambda: self._rests_at(place), "the start")

    def land_by_itself(self, heading: float, height: float) -> None:
        """The stack's go-to, to ``height`` over the pad, and at once its Land.

        It has arrived when it is within 5 cm, or within half a metre and no longer closing in.
        """
        east, north, up = self.trace.pad
        place = east, north, up + height
        self.go_to(place, heading)

        def arrived() -> bool:
            before, now = self.trace.estimate[-8], self.trace.estimate[-1]
            was, off = (math.dist(row[1:3], place[:2]) for row in (before, now))
            return abs(now[3] - place[2]) < 0.3 and (off < 0.05 or was <= off < 0.5)

        self.wait(arrived, 60.0)
        self.link.set_mode(self.LAND)

    def _rests_at(self, place: Sequence[float]) -> bool:
        before, now = self.trace.estimate[-25], self.trace.estimate[-1]
        return math.dist(now[1:4], place) < 0.7 and math.dist(now[1:4], before[1:4]) < 0.3

    def _ask_for_streams(self) -> None:
        for name, rate in {**_STREAMS, self.TRUTH: 50}.items():
            number = getattr(dialect, f"MAVLINK_MSG_ID_{name}")
            self.link.command("SET_MESSAGE_INTERVAL", number, 1e6 / rate)

    def _record(self, m: Any) -> None:
        trace, kind, now = self.trace, m.get_type(), time.monotonic()
        self.latest[kind] = m
        if kind == self.TRUTH:
            (latitude, longitude, altitude), (north, east, down), attitude = self._read_truth(m)
            if self._ground is None or not trace.armed_once:
                self._ground = latitude, longitude, altitude
            place = (
                METRES_A_DEGREE * (longitude - self._ground[1]) * math.cos(math.radians(latitude)),
                METRES_A_DEGREE * (latitude - self._ground[0]),
                altitude - self._ground[2],
            )
            trace.truth.append([now, *place, east, north, -down, _tilt(attitude)])
            trace.attitude = list(attitude)
        elif kind == "LOCAL_POSITION_NED":
            trace.estimate.append([now, m.y, m.x, -m.z, m.vy, m.vx, -m.vz])
            trace.clock.append([now, 1e-3 * m.time_boot_ms])
            if not trace.armed_once:
                trace.pad = [m.y, m.x, -m.z]
        elif kind == "ATTITUDE_TARGET":
            trace.throttle.append([now, m.thrust, _tilt(m.q)])
        elif kind == "HEARTBEAT":
            trace.armed_once |= self.link.armed
            trace.note("mode", self.link.mode)
            trace.note("motors", "armed" if self.link.armed else "disarmed")
        elif kind == "STATUSTEXT":
            trace.hear(m.text.strip())
