"""Plan landings with a peer."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from benchmarks.landing.formulation import Landing
from benchmarks.landing.model import PAPER, Model
from benchmarks.peers.conic import Array, Options, Peer, PeerFactory
from benchmarks.peers.program import Form


@dataclass(frozen=True)
class Entry:
    """A peer with the formulation and the settings that it competes with."""

    peer: PeerFactory
    form: Form = field(default_factory=Form)
    options: Options = field(default_factory=dict)
    tells_infeasible: bool = True

    def changed(self, name: str, value: object) -> Entry:
        """Return this entry with one choice, of its form or of its options, made otherwise."""
        choice: dict[str, Any] = {name: value}
        if hasattr(Form, name):
            return replace(self, form=replace(self.form, **choice))
        return replace(self, options={**self.options, **choice})


@dataclass(frozen=True)
class Plan:
    """What any solver says of one landing. The trajectory means something only if solved."""

    status: str
    states: Array
    thrusts: Array
    seconds: float
    iterations: int


class PeerPlanner:
    """Keeps one set-up for each horizon."""

    def __init__(self, entry: Entry, model: Model = PAPER) -> None:
        self._entry = entry
        self._model = model
        self._horizons: dict[int, tuple[Landing, Peer]] = {}

    def plan(self, start: Array, steps: int) -> Plan:
        """Solve one landing. Only the peer's bare solve is timed."""
        parameters = np.append(start, 1.0)
        if steps not in self._horizons:
            landing = Landing(steps, self._entry.form, self._model)
            vectors = landing.program.vectors(parameters)
            peer = self._entry.peer(landing.program.structure, vectors, self._entry.options)
            self._horizons[steps] = landing, peer
        landing, peer = self._horizons[steps]
        answer = peer.solve(landing.program.vectors(parameters))
        states, thrusts = landing.trajectory(start, answer.x)
        verdict = landing.program.verdict(answer)
        return Plan(verdict, states, thrusts, answer.seconds, answer.iterations)
