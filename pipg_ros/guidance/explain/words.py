"""The sentences of an explanation: one line of ASCII, the cause first."""

import math
from collections.abc import Iterable

import numpy as np

from pipg_ros.guidance.explain.trial import PAPER_STEP, Limits
from pipg_ros.guidance.ground_band import GroundBand
from pipg_ros.solver.arrays import Array

Conflict = dict[str, list[tuple[float, float]]]
"""For each limit in conflict, the spans of time in which it binds, in seconds from now."""

_BRAKING_STEPS = 25

UNITS = {
    "approach_cone_deg": "",
    "max_speed": " m/s",
    "max_sink_rate": " m/s",
    "gentle_sink_rate": " m/s",
    "max_thrust": " N",
    "min_thrust": " N",
    "max_tilt_deg": "",
}
"""The limits that an explanation may blame, and how it writes their values."""


def too_late(
    max_time: float, conflict: Conflict, remedy: Limits, earliest: float | None, exact: bool
) -> str:
    """For a landing that needs more time than it has."""
    clauses = [_conflict(conflict)]
    if earliest is not None:
        clauses.append(f"the earliest landing is {'' if exact else 'about '}{_time(earliest)} s")
    if remedy:
        clauses.append(f"{_time(max_time)} s is feasible with {_remedy(remedy)}")
    return _sentence(f"cannot land within {_time(max_time)} s", clauses)


def hopeless(headline: str, conflict: Conflict, remedy: Limits) -> str:
    """For a start that no amount of time helps."""
    advice = f"a landing is feasible with {_remedy(remedy)}" if remedy else ""
    return _sentence(headline, [_conflict(conflict), advice])


def below_the_pad(start: Array, limits: Limits) -> str:
    """No cone is wide enough for this start, so the advice is only to climb."""
    climb = _metres(_climb_to_cone(start, limits, 0.0))
    return f"{_metres(-start[2])} below the pad: climb {climb} to enter the approach cone"


def cause(start: Array, limits: Limits, band: GroundBand, conflict: Conflict) -> str:
    """What is wrong with a start that has been proved hopeless."""
    _, _, z, *velocity = start.tolist()
    tip_depth, braking = band.tip_depth(z), band.braking
    height, sinking, speed = z + tip_depth, -velocity[2], math.hypot(*velocity)
    below_cone = _climb_to_cone(start, limits, tip_depth)
    if braking <= 0.0:
        return "the downward disturbance is more than full thrust can hold"
    if sinking > 0.0 and (stop := sinking**2 / (2.0 * braking)) > height:
        return (
            "falling too fast to stop above the pad "
            f"(stopping takes {_metres(stop)}, the height is {_metres(z)})"
        )
    if below_cone > 0.0:
        return f"outside the approach cone (climb {_metres(below_cone)} to enter it)"
    if speed > limits["max_speed"] and "max_speed" in conflict:
        return f"too fast ({speed:.1f} m/s) to be within max_speed in {PAPER_STEP} s"
    times = PAPER_STEP * np.arange(1, _BRAKING_STEPS + 1, dtype=float)
    least_sink = sinking - braking * times
    if least_sink[0] > limits["max_sink_rate"]:
        return f"sinking too fast ({sinking:.1f} m/s) to be within max_sink_rate in {PAPER_STEP} s"
    if np.any(band.entered(z, -sinking, times) & (least_sink > band.gentle_rate)):
        return (
            f"sinking too fast for uncertain ground ({sinking:.1f} m/s at a height of {z:.1f} m, "
            f"with ground_tolerance {band.tolerance:g} m)"
        )
    if "approach_cone_deg" in conflict:
        return "moving too fast to stay inside the approach cone"
    return "cannot stay within the limits"


def _climb_to_cone(start: Array, limits: Limits, tip_depth: float) -> float:
    slope = math.tan(math.radians(limits["approach_cone_deg"]))
    return math.hypot(start[0], start[1]) / slope - float(start[2]) - tip_depth


def _sentence(headline: str, clauses: Iterable[str]) -> str:
    details = "; ".join(filter(None, clauses))
    return f"{headline}: {details}" if details else headline


def _conflict(conflict: Conflict) -> str:
    named = [
        f"{'the approach cone' if name == 'approach_cone_deg' else name} "
        f"({', '.join(_span(*span) for span in spans)} s)"
        for name, spans in conflict.items()
    ]
    if len(named) < 2:
        return f"{named[0]} cannot be kept" if named else ""
    return f"{_listed(named)} conflict"


def _remedy(remedy: Limits) -> str:
    return _listed([f"{name} {value:g}{UNITS[name]}" for name, value in remedy.items()])


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _span(first: float, last: float) -> str:
    begin, end = f"{first:.1f}", f"{last:.1f}"
    return begin if begin == end else f"{begin}-{end}"


def _time(seconds: float) -> str:
    return f"{seconds:.2f}".removesuffix("0")


def _metres(length: float) -> str:
    return f"{length:.2f} m" if length < 1.0 else f"{length:.1f} m"
