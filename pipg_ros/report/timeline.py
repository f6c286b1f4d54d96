"""A flight log as arrays on one time axis, and the moments at which something changed."""

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pipg_ros.control import Phase
from pipg_ros.report.log import IDLE, IDLE_PERIOD, FlightLog
from pipg_ros.solver.arrays import Array

_SILENCE = 0.5  # s without a cycle, across which no line is drawn
_ABSURD = 1e12  # a figure past this is left out, as NaN is
_FIGURE = re.compile(r"-?\d[\d.e+]*")


class Moment(NamedTuple):
    """A change of phase, of verdict or of the kind of reason."""

    time: float
    distance: float
    """From the pad; NaN before there is one."""
    phase: Phase
    solver_status: str
    reason: str

    def __str__(self) -> str:
        distance = "" if math.isnan(self.distance) else f"{self.distance:6.2f} m from the pad"
        line = f"{self.time:6.2f} s  {self.phase.value:<9}  {distance:<21}  {self.solver_status}"
        return f"{line}: {self.reason}" if self.reason else line


class Timeline:
    """Time runs from the first cycle that was not waiting, and never backwards.

    The arrays have a row for each cycle from ``start`` to ``end`` seconds, which by default leave
    out the idling before and after, and a row of NaN wherever cycles stopped for a while.
    """

    def __init__(self, log: FlightLog, start: float | None = None, end: float | None = None):
        cycles = log.cycles
        idle = np.array([cycle.phase in IDLE for cycle in cycles], dtype=bool)
        stamps = np.clip([cycle.time for cycle in cycles], -_ABSURD, _ABSURD)
        steps = np.diff(stamps, prepend=stamps[:1])
        times = np.cumsum(np.where(steps < 0.0, 2 * _SILENCE, steps))
        times -= next((t for t, c in zip(times, cycles, strict=True) if c.phase is not IDLE[0]), 0)
        moments = _moments(log, times)
        first, last = _whole_flight(times, idle, moments)
        self.start = first if start is None else start
        self.end = last if end is None else end

        chosen = np.flatnonzero((self.start <= times) & (times <= self.end))
        if cycles and not len(chosen):
            raise ValueError(
                f"no cycle lies between {self.start:g} and {self.end:g} s: "
                f"the log runs from {times[0]:.2f} to {times[-1]:.2f} s"
            )
        self.start = max([self.start, *times[:1]])
        self.end = min(self.end, max([*times[-1:], last]))
        self.cycles = [cycles[index] for index in chosen]
        earlier = [moment for moment in moments if moment.time < self.start][-1:]
        self.moments = [moment._replace(time=self.start) for moment in earlier]
        self.moments += [moment for moment in moments if self.start <= moment.time <= self.end]

        allowed = _SILENCE + IDLE_PERIOD * idle[chosen[:-1]]
        self._breaks = 1 + np.flatnonzero(np.diff(times[chosen]) > allowed)
        firsts = sorted(log.parameters)
        held = np.searchsorted(firsts, chosen, side="right") - 1
        self._parameters = [log.parameters[firsts[index]] for index in held]
        self.boxes = np.reshape(
            self._parameters[0].get("corridor.boxes", ()) if self.cycles else (), (-1, 2, 3)
        )
        self.times = self._column(times[chosen])
        self.positions = self._vectors(cycle.position for cycle in self.cycles)
        self.velocities = self._vectors(cycle.velocity for cycle in self.cycles)
        self.goals = self._vectors(cycle.goal for cycle in self.cycles)
        # The zero that follows a landing is no thrust to hold against the limits.
        self.thrusts = self._vectors(
            cycle.thrust if cycle.thrust and cycle.phase is not Phase.LANDED else (math.nan,) * 3
            for cycle in self.cycles
        )
        self.solve_times = self._column(
            cycle.solve_time if cycle.iterations else math.nan for cycle in self.cycles
        )
        seen = _detections(log, times)
        seen = seen[np.isfinite(seen).all(axis=1)]
        self.detections = seen[(self.start <= seen[:, 0]) & (seen[:, 0] <= self.end)]
        """Rows of a time, a distance from the pad as then believed, and 1 if accepted."""

    def vehicle(self, name: str) -> Array:
        """One of the vehicle's parameters, as it stood at each cycle."""
        return self._column(values[f"vehicle.{name}"] for values in self._parameters)

    @property
    def cone_deg(self) -> float:
        """The approach cone's half-angle at the end. A log that gives none was flown at 45°."""
        angle = self._parameters[-1].get("vehicle.approach_cone_deg") if self._parameters else None
        return float(angle) if isinstance(angle, int | float) and 1.0 <= angle < 90.0 else 45.0

    def _vectors(self, rows: Iterable[Any]) -> Array:
        return self._column(rows).reshape(-1, 3)

    def _column(self, rows: Iterable[Any]) -> Array:
        values = np.insert(np.array(list(rows), dtype=float), self._breaks, np.nan, axis=0)
        return np.where(np.abs(values) < _ABSURD, values, np.nan)


def _moments(log: FlightLog, times: Array) -> list[Moment]:
    reports: list[tuple[float, Moment]] = [
        (index, Moment(time, math.dist(c.position, c.goal), c.phase, c.solver_status, c.reason))
        for index, (time, c) in enumerate(zip(times.tolist(), log.cycles, strict=True))
    ]
    for after, delay, phase, status, reason in log.changes:
        if log.cycles and not after:
            continue  # the wait before the first cycle has no place on the time axis
        time, distance = reports[after - 1][1][:2] if after else (0.0, math.nan)
        if 0.0 < delay < _ABSURD:
            time = min([time + delay, *times[after : after + 1]])
        reports.append((after - 0.5, Moment(time, distance, phase, status, reason)))
    moments, last = [], None
    for _, moment in sorted(reports, key=lambda report: report[0]):
        kind = moment.phase, moment.solver_status, _FIGURE.sub("", moment.reason)
        if kind != last:
            last = kind
            moments.append(moment)
    return moments


def _detections(log: FlightLog, times: Array) -> Array:
    rows = []
    for after, stamp, position, accepted in log.detections if log.cycles else ():
        last = max(after - 1, 0)
        time = times[last] + (stamp - log.cycles[last].time)
        # A pad may have moved since the picture was taken.
        then = log.cycles[min(int(np.searchsorted(times, time)), last)]
        rows.append((time, min(math.dist(position, then.goal), _ABSURD), accepted))
    return np.array(rows, dtype=float).reshape(-1, 3)


def _whole_flight(times: Array, idle: Any, moments: list[Moment]) -> tuple[float, float]:
    """From a little before the first cycle of flight to a little after the last."""
    flown = times[~idle] if (~idle).any() else times
    if not len(flown):
        return 0.0, 0.0
    # A fault after the last cycle has no end in the log, and needs some room to be seen.
    faults = [moment.time + IDLE_PERIOD for moment in moments if moment.phase is Phase.FAULT]
    return flown[0] - IDLE_PERIOD, max([min(flown[-1] + IDLE_PERIOD, times[-1]), *faults])
