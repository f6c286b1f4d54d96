"""One controller holds and lands, again and again, for a simulated hour. Is its memory flat?

python -m benchmarks.flights.endurance
"""

import argparse
import gc
import os
import sys
from pathlib import Path

from pipg_ros.control import Controller, ControllerParameters, Phase
from pipg_ros.simulation import Outcome, Simulator, SimulatorParameters
from pipg_ros.simulation.flight import exchange, run
from pipg_ros.simulation.suites import HUMMINGBIRD, conditions

_HOLD = 30.0  # s
_REPORTS = 6
_ALLOWED_GROWTH = 1.02


def hold_and_land(controller: Controller, seed: int) -> tuple[float, bool]:
    """Fly one sortie, a third of them from outside the cone. Return its length and its success."""
    suite = "outside_cone" if seed % 3 == 0 else "windy"
    simulator = Simulator(conditions(suite, seed, SimulatorParameters(vehicle=HUMMINGBIRD)))
    controller.set_engaged(False)
    while simulator.time < 0.1:
        exchange(controller, simulator)
    controller.set_engaged(True)
    while simulator.time < _HOLD:
        exchange(controller, simulator)
        if controller.phase is Phase.APPROACH and simulator.time > 1.0:
            controller.abort()
    held = controller.phase is Phase.HOLDING
    controller.set_engaged(False)
    controller.set_engaged(True)
    landed = run(controller, simulator).outcome is Outcome.LANDED
    return simulator.time, held and landed


def memory() -> tuple[int, int]:
    """The process's resident bytes (Linux), and the blocks that Python has allocated."""
    gc.collect()
    pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE"), sys.getallocatedblocks()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60.0, help="simulated (default: 60)")
    seconds = 60.0 * parser.parse_args().minutes
    controller = Controller(ControllerParameters(vehicle=HUMMINGBIRD))
    flown, sorties, successes, readings = 0.0, 0, 0, []
    print("minutes  sorties  landed  resident MB  Python blocks")
    for report in range(1, _REPORTS + 1):
        while flown < seconds * report / _REPORTS:
            length, success = hold_and_land(controller, sorties)
            flown, sorties, successes = flown + length, sorties + 1, successes + success
        resident, blocks = memory()
        readings.append((resident, blocks))
        print(f"{flown / 60:7.1f}  {sorties:7}  {successes:6}  {resident / 1e6:11.2f}  {blocks:13}")
    flat = all(
        last <= _ALLOWED_GROWTH * first
        for first, last in zip(*readings[:: _REPORTS - 1], strict=True)
    )
    return 0 if flat and successes == sorties else 1


if __name__ == "__main__":
    raise SystemExit(main())
