"""Old, short and re-saved logs are read; damaged and newer ones are refused with the cause."""

import hashlib
import json
import random
from pathlib import Path

import pytest
from logged_cockpit import LoggedCockpit

from pipg_ros.control import Cycle, Phase
from pipg_ros.report import read_log

# Written by release 0.1.0. Users have such files: never edit or regenerate it.
VERSION_1 = Path(__file__).with_name("version_1.jsonl")
TEXT = VERSION_1.read_text(encoding="ascii")
LINES = TEXT.splitlines(keepends=True)


def read(content):
    Path("log.jsonl").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_log("log.jsonl")


def with_field(number, **fields):
    record = json.loads(LINES[number - 1]) | fields
    return "".join([*LINES[: number - 1], json.dumps(record) + "\n", *LINES[number:]])


def test_a_version_1_log_is_read_as_it_was_written():
    assert hashlib.sha256(TEXT.encode()).hexdigest()[:16] == "0517332088558142"
    log = read_log(VERSION_1)
    assert (len(log.cycles), log.lost, log.closed) == (34, 5, True)
    assert log.cycles[1] == Cycle(
        time=0.08,
        position=(0.1979888033430151, 0.0, 0.6006070554542785),
        velocity=(-0.05027991642462255, 0.0, 0.015176386356961587),
        goal=(0.0, 0.0, 0.0),
        thrust=(-0.30819809869119397, 0.0, 3.3289004786084733),
        phase=Phase.APPROACH,
        solver_status="solved",
        iterations=10,
        solve_time=2.2663999970973236e-05,
        time_to_go=2.5333333333333337,
        reason="",
    )
    assert [log.parameters[first]["vehicle.max_speed"] for first in (0, 8)] == [5.0, 3.0]
    assert log.changes[1][:3] == (4, 0.56, Phase.FAULT)


def test_what_is_written_today_has_all_that_version_1_had_and_is_documented(tmp_path):
    def fields(text):
        records = [json.loads(line) for line in text.splitlines()]
        return {(record.get("type"), name) for record in records for name in record}

    cockpit = LoggedCockpit(tmp_path)
    cockpit.run(0.1)
    cockpit.run(0.6, spoil=lambda _: [])
    cockpit.log()
    today = fields(Path(cockpit.writer.path).read_text())
    assert today >= {field for field in fields(TEXT) if field[0] != "lost"}
    page = (Path(__file__).parents[2] / "docs/flight_log.md").read_text(encoding="utf-8")
    assert not [word for field in today for word in field if word and f"`{word}`" not in page]


def test_a_log_cut_anywhere_gives_the_cycles_before_the_cut():
    whole = list(map(repr, read_log(VERSION_1).cycles))
    cuts = random.Random(0).sample(range(len(LINES[0]), len(TEXT) - 1), 150)
    for cut in [len(LINES[0]), *cuts]:
        complete = [line for line in TEXT[:cut].splitlines() if line.endswith("}")]
        count = sum('"cycle"' in line for line in complete)
        log = read(TEXT[:cut] + "\0" * (cut % 2) * 4096)  # a power cut can leave zeros
        assert (list(map(repr, log.cycles)), log.closed) == (whole[:count], False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("ending", ["\r\n", "\r", "\n\n"])
def test_a_log_saved_again_by_an_editor_is_the_same_log(encoding, ending):
    assert repr(read(TEXT.replace("\n", ending).encode(encoding))) == repr(read_log(VERSION_1))


def test_fields_and_records_that_a_later_release_adds_are_passed_over():
    later = with_field(5, battery=11.1).replace(LINES[5], LINES[5] + '{"type":"wind","x":1}\n')
    assert repr(read(later)) == repr(read_log(VERSION_1))


REFUSED = {
    "is empty": "",
    "stops within its first line": TEXT[:50],
    "is not a flight log": "time,x,y,z\n0,1,2,3\n",
    "is not a flight log: its": bytes(range(256)) * 8,
    "is not a flight log: its first": "[" * 100_000,
    "version 2 log, from pipg_ros 9.0.*Upgrade": with_field(1, version=2, software="9.0"),
    "line 1 is damaged: its version": with_field(1, version="1"),
    "line 2 is damaged: its vehicle.min_thrust is missing": with_field(2, values={}),
    "line 3 is damaged: a cycle comes before any parameters": TEXT.replace(LINES[1], ""),
    "line 5 is damaged: it is not a JSON object": TEXT.replace(LINES[4], LINES[4][:99] + "\n"),
    r"line 6 is damaged: its position is \[1, 2\]": with_field(6, position=[1, 2]),
    'line 6 is damaged: its phase is "flying"': with_field(6, phase="flying"),
    'line 6 is damaged: its solve_time is "0,1"': with_field(6, solve_time="0,1"),
    "line 6 is damaged: its time is not finite": with_field(6, time=None),
    "line 6 is damaged: its time is 1000": with_field(6, time=10**400),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_refused_with_the_file_and_the_cause(cause):
    with pytest.raises(ValueError, match=rf"log\.jsonl.*{cause}"):
        read(REFUSED[cause])
