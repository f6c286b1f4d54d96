"""Draws flights from seeds, and flies each in a network of its own."""

import json
import math
import os
import random
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.firmware.programs import isolated
from benchmarks.firmware.trace import Case, Trace

_ROOT = Path(__file__).resolve().parents[2]
_STRONGEST_WIND = 8.0  # m/s


def draw(protocol: str, seed: int, **choices: Any) -> Case:
    """A start 6 to 12 m up and 2 to 8 m aside, at any heading.

    ArduCopter gets 0, 2, 4, 6 or 8 m/s of wind, right down to the ground. SIH has none.
    """
    dice = random.Random(seed)
    bearing, distance = dice.uniform(0.0, math.tau), dice.uniform(2.0, 8.0)
    start = [distance * math.cos(bearing), distance * math.sin(bearing), dice.uniform(6.0, 12.0)]
    case = Case(protocol, seed, start, dice.uniform(-math.pi, math.pi), **choices)
    if protocol == "mavros_ardupilot":
        wind = {"SIM_WIND_SPD": _STRONGEST_WIND * (seed % 5) / 4, "SIM_WIND_T": 1}
        case.firmware = {**wind, "SIM_WIND_DIR": dice.uniform(0.0, 360.0), **case.firmware}
    return case


def fly(case: Case, folder: Path) -> Trace:
    """Leaves the case, the trace and each program's output in ``folder``, which must be new."""
    folder = folder.resolve()
    folder.mkdir(parents=True)
    (folder / "case.json").write_text(json.dumps(vars(case)))
    # The network is the fence, so ROS needs no other, and a user's settings must not interfere.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("ROS_") or "DISTRO" in k}
    paths = [str(_ROOT), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment |= {"PYTHONPATH": os.pathsep.join(paths), "ROS_LOG_DIR": str(folder / "ros")}
    environment |= {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "OPENBLAS_NUM_THREADS": "1"}
    command = isolated([sys.executable, "-m", "benchmarks.firmware.flight", str(folder)])
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=400)
    if not (folder / "trace.json").exists():
        raise ChildProcessError(f"the flight could not be run:\n{done.stderr}")
    return load(folder)


def load(folder: Path) -> Trace:
    return Trace(**json.loads((folder / "trace.json").read_text()))
