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
    """Keeps one set-up for each horizon. With `anew`, each plan has one, which is timed."""

    def __init__(self, entry: Entry, model: Model = PAPER, anew: bool = False) -> None:
        self._anew = anew
        self._entry = entry
        self._model = model
        self._landings: dict[int, Landing] = {}
        self._peers: dict[int, Peer] = {}

    def plan(self, start: Array, steps: int) -> Plan:
        """Solve one landing. Posing it for the peer is never timed."""
        if steps not in self._landings:
            self._landings[steps] = Landing(steps, self._entry.form, self._model)
        landing = self._landings[steps]
        vectors = landing.program.vectors(np.append(start, 1.0))
        if self._anew or steps not in self._peers:
            structure = landing.program.structure
            self._peers[steps] = self._entry.peer(structure, vectors, self._entry.options)
        answer = self._peers[steps].solve(vectors)
        states, thrusts = landing.trajectory(start, answer.x)
        seconds = answer.seconds + (answer.set_up if self._anew else 0.0)
        return Plan(landing.program.verdict(answer), states, thrusts, seconds, answer.iterations)
