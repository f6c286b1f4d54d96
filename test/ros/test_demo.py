"""The demo as a user runs it: one command, in a process group of its own like a terminal's job."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from ros_harness import DEADLINE, write_parameters

from pipg_ros.nodes.demo.processes import private_domain

pytestmark = pytest.mark.ros

DEMO = [sys.executable, "-m", "pipg_ros", "demo"]


def test_the_demo_lands_and_says_how():
    result = subprocess.run([*DEMO, "--fast"], capture_output=True, text=True, timeout=DEADLINE)
    assert (result.returncode, result.stderr) == (0, "")
    assert "approach" in result.stdout
    assert result.stdout.endswith("picture: flight.png\n")
    assert Path("flight.png").stat().st_size > 50_000  # an empty page is a fifth of that
    figures = re.search(r"landed: touchdown after (\S+) s, (\S+) m .* at (\S+) m/s", result.stdout)
    time, miss, speed = map(float, figures.groups())
    assert (time < 8.0, miss < 0.05, speed < 0.5) == (True, True, True), result.stdout


def test_the_demo_exits_3_when_no_landing_exists(tmp_path):
    path = write_parameters(
        tmp_path / "hold.yaml",
        landing_controller={"on_infeasible": "hold"},
        quadrotor_simulator={"start": [12, 0, 4, 0, 0, 0]},
    )
    command = [*DEMO, "--fast", "--no-picture", "--params-file", path]
    result = subprocess.run(command, capture_output=True, text=True, timeout=DEADLINE)
    assert result.returncode == 3, result.stdout + result.stderr
    assert re.search("^infeasible: .*cone", result.stdout, re.MULTILINE)


@pytest.mark.parametrize("moment", ["Starting", "approach"])
def test_ctrl_c_leaves_no_traceback_and_no_process(moment):
    with subprocess.Popen(
        DEMO, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True
    ) as demo:
        assert any(moment in line for line in demo.stdout)
        nodes = Path(f"/proc/{demo.pid}/task/{demo.pid}/children").read_text().split()
        os.killpg(demo.pid, signal.SIGINT)
        assert "Traceback" not in demo.stdout.read()
        assert demo.wait(DEADLINE) == 130
    assert len(nodes) == 2 or moment == "Starting"
    assert not [pid for pid in nodes if Path(f"/proc/{pid}").exists()]


def test_a_private_domain_is_nobody_elses(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "SUBNET")
    monkeypatch.setenv("ROS_STATIC_PEERS", "localhost")
    monkeypatch.setattr("random.SystemRandom.sample", lambda _, domains, count: [7, *domains])
    with private_domain() as first:
        assert os.environ["ROS_DOMAIN_ID"] == str(first) != "7"
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert "ROS_STATIC_PEERS" not in os.environ
        del os.environ["ROS_DOMAIN_ID"]  # as in another terminal
        with private_domain() as second, private_domain() as third:
            assert first not in (second, third)
    assert (os.environ["ROS_DOMAIN_ID"], os.environ["ROS_STATIC_PEERS"]) == ("7", "localhost")
