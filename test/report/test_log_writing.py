"""The log holds what the controller did, and no trouble with the disk reaches the cycle."""

import errno
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from logged_cockpit import LoggedCockpit

from pipg_ros.control import Phase
from pipg_ros.parameters import flatten, with_values
from pipg_ros.report import log_writer, read_log
from pipg_ros.report.log_writer import LogWriter


def wait_for(condition):
    """The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 60.0
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def exact(cycles):
    """Equal where every bit is, NaN included."""
    return [repr(cycle) for cycle in cycles]


@pytest.fixture(autouse=True)
def patient_close(monkeypatch):
    """A slow machine must not be taken for a stalled disk."""
    monkeypatch.setattr(log_writer, "_PATIENCE", 60.0)


@pytest.fixture
def disk(monkeypatch):
    """Fills after ``room`` more bytes, even in the middle of a line; stalls unless ``answers``."""

    class Disk:
        room = 10**9
        answers = threading.Event()
        asked = threading.Event()

    def write(descriptor, data, real=os.write):
        if threading.current_thread().name == "flight log":
            Disk.asked.set()
            Disk.answers.wait()
            if not Disk.room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            data = data[: Disk.room]
            Disk.room -= len(data)
        return real(descriptor, data)

    Disk.answers.set()
    monkeypatch.setattr(os, "write", write)
    yield Disk
    Disk.answers.set()


def test_a_flight_comes_back_bit_for_bit(tmp_path):
    cockpit = LoggedCockpit(tmp_path / "new" / "folder", sensor__position_noise=0.01)
    cockpit.land()
    log = cockpit.log()
    assert exact(log.cycles) == exact(cockpit.cycles)
    assert log.parameters == {0: flatten(cockpit.controller.parameters)}
    assert (log.lost, log.closed) == (0, True)
    for line in Path(cockpit.writer.path).read_text(encoding="ascii").splitlines():
        json.loads(line, parse_constant=pytest.fail)  # NaN is not JSON


def test_a_fault_between_cycles_and_a_change_of_parameters_are_kept_in_their_place(tmp_path):
    cockpit = LoggedCockpit(tmp_path)
    cockpit.run(0.2)
    cockpit.run(0.7, spoil=lambda _: [])
    controller = cockpit.controller
    controller.reconfigure(with_values(controller.parameters, {"vehicle.max_speed": 3.0}))
    cockpit.run(0.2)
    log = cockpit.log()
    (change,) = log.changes
    assert (change.after, change.phase) == (10, Phase.FAULT)
    assert change.delay == pytest.approx(controller.parameters.odom_timeout, abs=0.021)
    assert "stale" in change.reason
    assert {at: values["vehicle.max_speed"] for at, values in log.parameters.items()} == {
        0: 5.0,
        10: 3.0,
    }


def test_a_landed_vehicle_is_logged_once_a_second(tmp_path):
    cockpit = LoggedCockpit(tmp_path, start=(0, 0, 0.6, 0, 0, 0))
    cockpit.land()
    cockpit.run(5.5)
    assert [cycle.phase for cycle in cockpit.log().cycles].count(Phase.LANDED) == 6


def test_logs_begun_in_the_same_second_do_not_overwrite_each_other(tmp_path, monkeypatch):
    monkeypatch.setattr(time, "gmtime", lambda at=0, real=time.gmtime: real(at))
    earlier = tmp_path / "flight_fleet_uav1_19700101T000000Z.jsonl"
    earlier.write_text("an earlier flight")
    writers = [LogWriter(str(tmp_path), "/fleet/uav1") for _ in range(3)]
    for writer in writers:
        writer.close()
    assert earlier.read_text() == "an earlier flight"
    names = sorted(Path(writer.path).name for writer in writers)
    assert names == [f"{earlier.stem}_{number}.jsonl" for number in (2, 3, 4)]
    assert all(read_log(writer.path).closed for writer in writers)


def test_a_full_disk_is_reported_and_loses_nothing_if_room_is_made(tmp_path, disk):
    disk.room = 5000
    cockpit = LoggedCockpit(tmp_path)
    cockpit.run(1.0)
    wait_for(lambda: "No space left" in cockpit.writer.problem)
    so_far = read_log(cockpit.writer.path)
    assert so_far.cycles
    assert exact(so_far.cycles) == exact(cockpit.cycles[: len(so_far.cycles)])
    assert not so_far.closed
    cockpit.land()
    disk.room = 10**9
    wait_for(lambda: not cockpit.writer.problem)
    assert exact(cockpit.log().cycles) == exact(cockpit.cycles)


def test_a_stalled_disk_holds_up_no_cycle_and_what_is_lost_is_counted(tmp_path, disk, monkeypatch):
    monkeypatch.setattr(log_writer, "BACKLOG", 50)
    disk.answers.clear()
    cockpit = LoggedCockpit(tmp_path)
    wait_for(disk.asked.is_set)
    cockpit.land()  # all of it inside one write
    with monkeypatch.context() as hurry:
        hurry.setattr(log_writer, "_PATIENCE", 0.0)
        assert "does not answer" in cockpit.writer.problem
        cockpit.writer.close()  # nor does it hold up the node's exit
    disk.answers.set()
    log = cockpit.log()
    assert 50 <= len(log.cycles) < len(cockpit.cycles)
    assert exact(log.cycles) == exact(cockpit.cycles[: len(log.cycles)])
    assert log.lost == len(cockpit.cycles) - len(log.cycles)


def test_a_folder_that_cannot_be_made_is_reported_and_tried_again(tmp_path):
    obstacle = tmp_path / "logs"
    obstacle.write_text("a file")
    cockpit = LoggedCockpit(obstacle)
    cockpit.run(0.2)
    wait_for(lambda: cockpit.writer.problem)
    assert cockpit.writer.problem == f"cannot write the flight log in {obstacle}: Not a directory"
    obstacle.unlink()
    assert len(cockpit.log().cycles) == 10


def test_a_killed_controller_leaves_a_log_that_reads(tmp_path):
    program = f"""
import sys, time
sys.path[:] = {sys.path}
from logged_cockpit import LoggedCockpit
LoggedCockpit("logs").run(1.0)
time.sleep(120)
"""
    with subprocess.Popen([sys.executable, "-c", program]) as process:
        try:
            lines = lambda: "".join(map(Path.read_text, tmp_path.glob("logs/*")))  # noqa: E731
            wait_for(lambda: process.poll() or lines().count("\n") >= 52)
        finally:
            process.kill()
    assert process.returncode == -signal.SIGKILL
    log = read_log(*tmp_path.glob("logs/*"))
    assert (len(log.cycles), log.closed) == (50, False)
