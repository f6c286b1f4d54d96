"""Fly a plain PID on the seeds of a campaign, and set its figures beside the controller's.

python -m pipg_ros campaign field --json > field.json
python -m benchmarks.flights.against_pid field.json
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.flights.pid import Gains, Pid
from pipg_ros.cli.params_file import add_params_file, load_suite
from pipg_ros.control import ControllerParameters, Odometry, Phase
from pipg_ros.simulation import Simulator, SimulatorParameters
from pipg_ros.simulation.campaign import LONGEST_FLIGHT, Trial, summarise
from pipg_ros.simulation.flight import outcome_of
from pipg_ros.simulation.outcome import CRASH_SPEED
from pipg_ros.simulation.simulator import GroundContact
from pipg_ros.simulation.suites import SUITES, conditions

_COUNTS = "flights", "landed", "landed_in_good_time", "cuts_in_air", "hops"
_FIGURES = "miss_distance", "hardest_impact", "touchdown_time", "landed_time"


def fly_pid(told: ControllerParameters, world: SimulatorParameters, gains: Gains) -> Trial:
    simulator = Simulator(world)
    if simulator.pad_moves:
        raise ValueError("the PID lands only on a pad that stands still")
    pid, legs = Pid(told.vehicle, simulator.goal, gains), simulator.legs
    cut_in_air = False
    while not pid.landed and legs.hardest_impact <= CRASH_SPEED and simulator.time < LONGEST_FLIGHT:
        for message in simulator.messages():
            if isinstance(message, GroundContact):
                pid.landed |= message.touching
            elif isinstance(message, Odometry):
                simulator.command(pid.on_odometry(message))
        cut_in_air = pid.landed and simulator.airborne
        simulator.step()
    outcome = outcome_of(Phase.LANDED if pid.landed else Phase.DESCENT, "none", simulator)
    time, miss, speed = legs.touchdown or (None, None, None)
    return Trial(
        *(world.seed, outcome.value, time, miss, speed, None, 0, 0, 0, 0, 0, 0.0),
        landed_time=simulator.flight_time if pid.landed else None,
        hardest_impact=legs.hardest_impact if legs.touchdown else None,
        rise=legs.rise if legs.touchdown else None,
        cut_in_air=cut_in_air,
    )


def column(suite: str, trials: Sequence[Trial]) -> dict[str, str]:
    """A flight that lacks a figure counts as the worst, so that failing cannot improve one."""
    summary = summarise(trials, SUITES[suite].radius)
    rows = {name: str(summary[name]) for name in _COUNTS}
    for name in _FIGURES:
        values = np.sort([np.inf if (v := getattr(t, name)) is None else v for t in trials])
        ranks = [round(share * (len(values) - 1)) for share in (0.5, 0.95, 1.0)]
        rows[f"{name}: 50, 95, 100 %"] = " ".join(f"{value:6.3f}" for value in values[ranks])
    return rows


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", type=Path, help="the output of campaign --json")
    add_params_file(parser)
    args = parser.parse_args()
    report = json.loads(args.report.read_text(encoding="utf-8"))
    suite, ours = report["suite"], [Trial(**flight) for flight in report["flights"]]
    told, base = load_suite(suite, args.params_file)
    theirs = [fly_pid(told, conditions(suite, trial.seed, base), Gains()) for trial in ours]
    left, right = column(suite, ours), column(suite, theirs)
    print(f"{suite:<32}{'pipg_ros':>24}{'PID':>24}")
    for name in left:
        print(f"{name:<32}{left[name]:>24}{right[name]:>24}")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
