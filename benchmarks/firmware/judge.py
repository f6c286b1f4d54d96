"""What a flight came to, by the simulator's truth."""

import math
from typing import NamedTuple

import numpy as np

from benchmarks.firmware.trace import Trace

_TOUCHING, _AIRBORNE = 0.02, 0.06  # m
_LONGEST_PAUSE = 0.1  # s without a message, beyond which the machine was too busy
_SLOWEST_CLOCK = 0.9  # of real time


class Outcome(NamedTuple):
    """NaN stands for what did not happen."""

    time: float
    """From the pilot's command to the first touch."""
    speed: float
    """The greatest at any contact."""
    own_miss: float
    """At the first touch, by the vehicle's estimate."""
    true_miss: float
    disarm: float
    """From the first touch."""
    lift: float
    """The greatest height after it."""
    tilt: float
    """The greatest on the ground, in degrees, from a tenth of a second after the touch."""
    lean: float
    """The greatest that the stack asks for then. ArduCopter's simulator holds it level."""
    strayed: float
    """The farthest that it went from the place of a fault."""
    final_speed: float
    mode: str
    starved: bool
    """The machine did not keep up, so the flight says little."""
    error: str

    @property
    def landed_well(self) -> bool:
        gentle = self.speed < 0.8 and self.lift < _AIRBORNE and self.tilt < 20.0
        return gentle and self.disarm < 10.0

    @property
    def came_through(self) -> bool:
        """After a fault: no contact at 1 m/s or more, and at rest or in a mode of the stack's."""
        taken_over = self.mode not in ("OFFBOARD", "GUIDED") or self.final_speed < 0.3
        return not (self.error or math.isnan(self.strayed) or self.speed >= 1.0) and taken_over


def judge(trace: Trace) -> Outcome:
    began, nan = trace.when("pilot", "begins"), math.nan
    if began is None:
        return Outcome(*[nan] * 10, "", False, trace.last("error"))  # type: ignore[call-arg,arg-type]
    truth, estimate, clock = (
        np.array([row for row in rows if row[0] >= began])
        for rows in (trace.truth, trace.estimate, trace.clock)
    )
    times, heights, speeds = truth[:, 0], truth[:, 3], np.linalg.norm(truth[:, 4:7], axis=1)
    pace = np.ptp(clock[:, 1]) / np.ptp(clock[:, 0])
    strayed = nan
    if (fault := trace.when("pilot", "fault")) is not None:
        since = truth[times >= fault, 1:4]
        strayed = np.linalg.norm(since - since[0], axis=1).max()
    touch = [nan] * 8
    down = heights < _TOUCHING
    if len(contacts := np.flatnonzero(down[1:] & ~down[:-1]) + 1):
        first, settled = contacts[0], times[contacts[0]] + 0.1
        believed = [np.interp(times[first], estimate[:, 0], estimate[:, k]) for k in (1, 2)]
        touch = [
            pace * (times[first] - began),
            max(speeds[k - 1 : k + 3].max() for k in contacts),
            math.dist(believed, trace.pad[:2]),
            math.hypot(*truth[first, 1:3]),
            pace * ((trace.when("motors", "disarmed", began) or nan) - times[first]),
            heights[first:].max(),
            truth[down & (times > settled), 7].max(initial=0.0),
            max((row[2] for row in trace.throttle if row[0] > settled), default=nan),
        ]
    starved = bool(pace < _SLOWEST_CLOCK or np.diff(times).max() > _LONGEST_PAUSE)
    figures = map(float, (*touch, strayed, speeds[-1]))
    return Outcome(*figures, trace.last("mode"), starved, trace.last("error"))  # type: ignore[call-arg,arg-type]
