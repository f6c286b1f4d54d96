"""The user's own builds of the firmware, and a place to run them where they can reach nothing."""

import contextlib
import importlib.util
import os
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

PROGRAMS = {
    "PIPG_PX4": "build/px4_sitl_default/bin/px4 in PX4's tree",
    "PIPG_XRCE_AGENT": "MicroXRCEAgent",
    "PIPG_ARDUCOPTER": "build/sitl/bin/arducopter in ArduPilot's tree",
}
NEEDS = {
    "px4": ("PIPG_PX4", "PIPG_XRCE_AGENT"),
    "mavros_px4": ("PIPG_PX4",),
    "mavros_ardupilot": ("PIPG_ARDUCOPTER",),
}


def missing(protocol: str) -> str:
    """What has to be given before ``protocol`` can be flown; empty if nothing."""
    unset = [name for name in NEEDS[protocol] if not os.path.isfile(os.environ.get(name, ""))]
    packages = "pymavlink", "rclpy", "px4_msgs" if protocol == "px4" else "mavros_msgs"
    steps = [f"set {name} to the path of {PROGRAMS[name]}" for name in unset]
    steps += [f"install {name}" for name in packages if not importlib.util.find_spec(name)]
    steps += [f"install {name}" for name in ("unshare", "ip") if not shutil.which(name)]
    return "; ".join(steps)


def program(name: str) -> Path:
    return Path(os.environ[name]).resolve()


def isolated(command: Sequence[str]) -> list[str]:
    """``command`` with loopback for its only network, and no process that outlives it.

    The agent ignores ROS's discovery range, and DDS also talks through shared memory.
    """
    spaces = ["--net", "--mount", "--pid", "--fork", "--kill-child"]
    if os.geteuid():  # real root is better: PX4's threads then get their real-time priorities
        spaces.append("--map-root-user")
    prepare = 'ip link set lo up && mount -t tmpfs none /dev/shm && exec "$@"'
    return ["unshare", *spaces, "sh", "-c", prepare, "sh", *command]


def with_own_tmp(command: Sequence[str]) -> list[str]:
    """PX4 keeps a lock in /tmp, which would allow one flight at a time."""
    if Path(command[0]).is_relative_to("/tmp"):
        return list(command)
    return ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs no /tmp && exec "$@"', "sh", *command]


@contextlib.contextmanager
def running(
    name: str, command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """Run ``command`` in ``folder``, where its output goes to ``name``.log."""
    with (folder / f"{name}.log").open("wb") as log:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        try:
            yield process
        finally:
            process.kill()
            process.wait()
