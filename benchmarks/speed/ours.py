"""Our planner, timed from outside its Python call."""

from __future__ import annotations

import time

import numpy as np

from benchmarks.landing.planner import Plan
from benchmarks.peers.conic import Array
from pipg_ros.guidance.landing import LandingPlanner
from pipg_ros.guidance.vehicle import Vehicle


class OurPlanner:
    """Gives the same answers as a peer's planner does. With `anew`, each plan makes a planner."""

    def __init__(self, anew: bool = False) -> None:
        self._vehicle = Vehicle()
        self._planner = None if anew else LandingPlanner(self._vehicle)

    def plan(self, start: Array, steps: int | None) -> Plan:
        """Solve from a cold start. A horizon's first call includes its set-up."""
        began = time.perf_counter()
        plan = (self._planner or LandingPlanner(self._vehicle)).plan(start, steps)
        seconds = time.perf_counter() - began
        states = np.zeros((0, 6)) if plan.states is None else plan.states
        thrusts = np.zeros((0, 3)) if plan.thrusts is None else plan.thrusts
        return Plan(plan.status.value, states, thrusts, seconds, plan.iterations)
