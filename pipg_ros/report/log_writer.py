"""Writes a flight log from a thread of its own, so that no state of the disk can delay a cycle."""

import contextlib
import itertools
import json
import math
import os
import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from pipg_ros import __version__
from pipg_ros.control import Controller, Cycle
from pipg_ros.control.messages import Detection
from pipg_ros.parameters import flatten
from pipg_ros.report.log import FORMAT, IDLE, IDLE_PERIOD, VERSION

BACKLOG = 10_000  # records that may wait for the disk: 200 s at 50 Hz, in about 7 MB
_WRITE_PERIOD = 0.1  # s, which is what a kill can lose
_SYNC_PERIOD = 1.0  # s, which is what a power cut can lose
_BATCH = 16  # records encoded between writes, during which the cycle cannot have the interpreter
_PATIENCE = 2.0  # s, after which a disk that has not answered is stalled

Record = dict[str, Any]


class LogWriter:
    """Logs a controller to a new file in ``directory``. No method raises or touches the disk.

    What the disk does not take is kept and offered again, so the file is always the beginning of
    a valid log. Once the backlog is full, records are counted in place of being kept.
    """

    def __init__(self, directory: str, namespace: str = "") -> None:
        self.path = ""
        """Of the file, once it exists."""
        self._directory = directory
        self._name = "_".join(["flight", *filter(None, namespace.split("/"))])
        self._started = time.gmtime()
        # The cycle appends and the thread pops, which a deque allows without a lock.
        self._queue: deque[tuple[Cycle | Record, object, int]] = deque()
        self._lost = 0
        self._cycle: Cycle | None = None
        self._revision: int | None = None
        self._kept_time, self._kept_at = -math.inf, math.nan
        self._error = ""
        self._busy_since = math.inf
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="flight log", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str:
        """Why nothing reaches the disk just now; empty while all is well."""
        stalled = time.monotonic() - self._busy_since > _PATIENCE
        cause = "the disk does not answer" if stalled else self._error
        return cause and f"cannot write the flight log in {self._directory}: {cause}"

    def observe(self, now: float, controller: Controller) -> None:
        """Record whatever is new. Call this after each call to the controller."""
        cycle, revised = controller.cycle, controller.revision != self._revision
        self._revision = controller.revision
        if cycle is not None and cycle is not self._cycle:
            self._cycle = cycle
            idling = cycle.phase in IDLE and 0.0 <= cycle.time - self._kept_time < IDLE_PERIOD
            if revised or not idling:
                self._kept_time, self._kept_at = cycle.time, now
                self._keep(cycle, controller.parameters)
                for detection in controller.detections:
                    self._keep(_detection_record(detection), controller.parameters)
        elif revised:
            report = controller.diagnostic()
            change = {
                "type": "change",
                "delay": _number(now - self._kept_at),
                "phase": report.phase.value,
                "solver_status": report.solver_status,
                "reason": report.reason,
            }
            self._keep(change, controller.parameters)

    def close(self) -> None:
        """Finish the file, or give it up if the disk has not taken the rest within seconds."""
        self._closing.set()
        self._thread.join(_PATIENCE)

    def _keep(self, record: Cycle | Record, parameters: object) -> None:
        if len(self._queue) < BACKLOG:
            self._queue.append((record, parameters, self._lost))
            self._lost = 0
        else:
            self._lost += 1

    def _serve(self) -> None:
        descriptor, unwritten, synced_at = None, b"", -math.inf
        records = self._records()
        closing = False
        while not closing:
            closing = self._closing.wait(_WRITE_PERIOD)
            try:
                self._busy_since = time.monotonic()
                if descriptor is None:
                    descriptor = self._create()
                while unwritten := unwritten or _encode(records):
                    unwritten = unwritten[os.write(descriptor, unwritten) :]
                    self._busy_since = time.monotonic()
                if closing or time.monotonic() - synced_at > _SYNC_PERIOD:
                    os.fsync(descriptor)
                    synced_at = time.monotonic()
                self._error = ""
            except (OSError, ValueError) as error:
                self._error = getattr(error, "strerror", None) or str(error)
            self._busy_since = math.inf
        if descriptor is not None:
            with contextlib.suppress(OSError):
                os.close(descriptor)

    def _create(self) -> int:
        directory = os.path.abspath(os.path.expanduser(self._directory))
        with contextlib.suppress(FileExistsError):  # if it is a file, opening says so better
            os.makedirs(directory)
        stem = f"{self._name}_{time.strftime('%Y%m%dT%H%M%SZ', self._started)}"
        # A vehicle without a battery for its clock can start at the same second on every boot.
        path, attempt = os.path.join(directory, f"{stem}.jsonl"), 1
        while True:
            try:
                descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
            except FileExistsError:
                attempt += 1
                path = os.path.join(directory, f"{stem}_{attempt}.jsonl")
            else:
                self.path = path
                return descriptor

    def _records(self) -> Iterator[Record | None]:
        """The whole log, with None wherever there is nothing more for now."""
        started = time.strftime("%Y-%m-%dT%H:%M:%SZ", self._started)
        yield {"format": FORMAT, "version": VERSION, "software": __version__, "started": started}
        written = None
        while not self._closing.is_set() or self._queue:
            if not self._queue:
                yield None
                continue
            record, parameters, lost = self._queue.popleft()
            if lost:
                yield {"type": "lost", "records": lost}
            if parameters is not written:
                written = parameters
                yield {"type": "parameters", "values": flatten(parameters)}
            yield _cycle_record(record) if isinstance(record, Cycle) else record
        if self._lost:
            yield {"type": "lost", "records": self._lost}
        yield {"type": "end"}


def _encode(records: Iterator[Record | None]) -> bytes:
    batch = itertools.takewhile(bool, itertools.islice(records, _BATCH))
    return "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in batch).encode()


def _cycle_record(cycle: Cycle) -> Record:
    # Spelt out, so that renaming a field of Cycle cannot change the format.
    return {
        "type": "cycle",
        "time": cycle.time,
        "position": list(map(_number, cycle.position)),
        "velocity": list(map(_number, cycle.velocity)),
        "goal": list(map(_number, cycle.goal)),
        "thrust": None if cycle.thrust is None else list(map(_number, cycle.thrust)),
        "phase": cycle.phase.value,
        "solver_status": cycle.solver_status,
        "iterations": int(cycle.iterations),
        "solve_time": _number(cycle.solve_time),
        "time_to_go": _number(cycle.time_to_go),
        "reason": cycle.reason,
    }


def _detection_record(detection: Detection) -> Record:
    return {
        "type": "detection",
        "time": _number(detection.stamp),
        "position": list(map(_number, detection.position)),
        "accepted": detection.accepted,
    }


def _number(value: float) -> float | None:
    """JSON has no NaN."""
    return float(value) if math.isfinite(value) else None
