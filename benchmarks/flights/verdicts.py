"""Ask Clarabel about the landings that a campaign's controller reported as infeasible.

python -m pipg_ros campaign outside_cone --json > outside_cone.json
python -m benchmarks.flights.verdicts outside_cone.json
"""

import argparse
import json
from pathlib import Path
from typing import Any

from benchmarks.landing.model import Model
from benchmarks.landing.oracle import optimum

_LIMITS = "mass", "gravity", "min_thrust", "max_thrust", "max_tilt_deg", "max_speed"


def check_verdicts(report: dict[str, Any]) -> tuple[int, list[int]]:
    """Return how many verdicts were checked, and the seed of each that Clarabel contradicts."""
    checked, wrong = 0, []
    for flight in report["flights"]:
        for claim in flight["refuted"]:
            checked += 1
            model = Model(**{name: claim["vehicle"][name] for name in _LIMITS})
            if optimum(claim["start"], claim["steps"], model) is not None:
                wrong.append(flight["seed"])
    return checked, wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reports", nargs="+", type=Path, help="outputs of campaign --json")
    agreed = True
    for path in parser.parse_args().reports:
        checked, wrong = check_verdicts(json.loads(path.read_text(encoding="utf-8")))
        print(f"{path}: {checked} verdicts checked, {len(wrong)} false", *wrong)
        agreed &= not wrong
    return 0 if agreed else 1


if __name__ == "__main__":
    raise SystemExit(main())
