"""Reads a flight log of this or any earlier version, whole or cut short."""

import codecs
import io
import json
import math
import os
from collections.abc import Iterator
from typing import Any

from pipg_ros.control import Cycle, Phase
from pipg_ros.control.messages import Vector
from pipg_ros.report.log import FORMAT, VERSION, Change, FlightLog, Sighting

_LONGEST_LINE = 1 << 20  # characters
_OPENING = f'{{"format":"{FORMAT}"'
_LIMITS = ("min_thrust", "max_thrust", "max_tilt_deg", "max_speed", "mass", "gravity")

Record = dict[str, Any]


def read_log(path: str | os.PathLike[str]) -> FlightLog:
    """Raises ``OSError``, or ``ValueError`` with the line, for a file that is no readable log."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            return _read(_lines(file), os.fspath(path))
    except OSError as error:
        raise OSError(f"cannot read {path}: {error.strerror}") from None


def _lines(file: io.BufferedReader) -> Iterator[tuple[int, str]]:
    """Numbered lines that hold something, however an editor or a shell has encoded them since."""
    start, encoding = file.peek(4), "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        for number, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), start=1):
            # After a power cut a file can end in zeros.
            if line.strip("\0 \t\n"):
                yield number, line.rstrip("\0")


def _read(lines: Iterator[tuple[int, str]], path: str) -> FlightLog:
    _check_header(next(lines, (0, ""))[1], path)
    log = FlightLog(closed=False)
    for number, line in lines:
        try:
            _add(log, _parse(line))
        except ValueError as error:
            if not line.endswith("\n") and next(lines, None) is None:
                break  # the writer was stopped in the middle of this line
            raise ValueError(
                f"{path}, line {number} is damaged: {error}. "
                "Each line stands alone: repair or delete it in a copy to read the rest"
            ) from None
    return log


def _check_header(line: str, path: str) -> None:
    if not line.endswith("\n") and _OPENING.startswith(line[: len(_OPENING)]) and "}" not in line:
        raise ValueError(f"{path} is empty, or stops within its first line")
    try:
        header = _parse(line)
    except ValueError:
        header = {}
    if header.get("format") != FORMAT:
        raise ValueError(f'{path} is not a flight log: its first line has no "format":"{FORMAT}"')
    version = header.get("version")
    if type(version) is not int or version < 1:
        raise ValueError(f"{path}, line 1 is damaged: its version is {version!r}")
    if version > VERSION:
        raise ValueError(
            f"{path} is a version {version} log, from pipg_ros {header.get('software')}; "
            f"this release reads up to version {VERSION}. Upgrade pipg_ros"
        )


def _parse(line: str) -> Record:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise ValueError("it is not a JSON object")
    return record


def _add(log: FlightLog, record: Record) -> None:
    """Types and fields that are not known here are a later release's, and are passed over."""
    kind = _field(record, "type", str)
    if kind == "cycle":
        if not log.parameters:
            raise ValueError("a cycle comes before any parameters")
        log.cycles.append(_cycle(record))
    elif kind == "parameters":
        log.parameters[len(log.cycles)] = _parameters(_field(record, "values", dict))
    elif kind == "change":
        status, reason = _field(record, "solver_status", str), _field(record, "reason", str)
        delay = _number(record, "delay")
        log.changes.append(Change(len(log.cycles), delay, _phase(record), status, reason))
    elif kind == "detection":
        seen = _number(record, "time"), _vector(record, "position")
        log.detections.append(Sighting(len(log.cycles), *seen, _field(record, "accepted", bool)))
    elif kind == "lost":
        log.lost += _field(record, "records", int)
    elif kind == "end":
        log.closed = True


def _cycle(record: Record) -> Cycle:
    if not math.isfinite(time := _number(record, "time")):
        raise ValueError("its time is not finite")
    return Cycle(
        time=time,
        position=_vector(record, "position"),
        velocity=_vector(record, "velocity"),
        goal=_vector(record, "goal"),
        thrust=None if record.get("thrust", ()) is None else _vector(record, "thrust"),
        phase=_phase(record),
        solver_status=_field(record, "solver_status", str),
        iterations=_field(record, "iterations", int),
        solve_time=_number(record, "solve_time"),
        time_to_go=_number(record, "time_to_go"),
        reason=_field(record, "reason", str),
    )


def _parameters(values: Record) -> Record:
    """Only what the picture needs is checked. Today's ranges must not judge an old flight."""
    for name in _LIMITS:
        if not math.isfinite(_number(values, f"vehicle.{name}")):
            raise ValueError(f"its vehicle.{name} is not finite")
    boxes = values.get("corridor.boxes", [])
    if type(boxes) is not list or len(boxes) % 6 or not all(map(_is_number, boxes)):
        raise ValueError("its corridor.boxes is not six numbers a box")
    return {name: tuple(value) if type(value) is list else value for name, value in values.items()}


def _field(record: Record, name: str, kind: type) -> Any:
    if type(record.get(name)) is not kind:
        raise _bad(record, name)
    return record[name]


def _phase(record: Record) -> Phase:
    try:
        return Phase(record.get("phase"))
    except ValueError:
        raise _bad(record, "phase") from None


def _number(record: Record, name: str) -> float:
    value = record.get(name, "")
    if value is not None and not _is_number(value):
        raise _bad(record, name)
    return math.nan if value is None else float(value)


def _vector(record: Record, name: str) -> Vector:
    values = _field(record, name, list)
    if len(values) != 3 or not all(value is None or _is_number(value) for value in values):
        raise _bad(record, name)
    x, y, z = (math.nan if value is None else float(value) for value in values)
    return x, y, z


def _is_number(value: object) -> bool:
    return type(value) is float or (type(value) is int and value.bit_length() < 1000)


def _bad(record: Record, name: str) -> ValueError:
    found = f"{json.dumps(record[name]):.40}" if name in record else "missing"
    return ValueError(f"its {name} is {found}")
