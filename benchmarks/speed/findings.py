"""How much work a part of the benchmark does, and what it hands back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress

import numpy as np

from benchmarks.report import Table, figure
from benchmarks.scoring import OURS, Tally, Trial, fastest_peer


@dataclass(frozen=True)
class Effort:
    """The size of a run. Seeds below 1000 are kept for tuning."""

    starts: range
    flights: range
    passes: int
    generated: bool
    """Whether QOCOGEN takes part."""


@dataclass(frozen=True)
class Race:
    """Every solver on one kind of work."""

    title: str
    trials: Mapping[str, Sequence[Trial]]

    @classmethod
    def of(
        cls, title: str, trials: Mapping[str, Sequence[Trial]], chosen: Sequence[bool] | None = None
    ) -> Race:
        """Take the trials, or the chosen ones among them."""
        if chosen is not None:
            trials = {name: list(compress(each, chosen)) for name, each in trials.items()}
        return cls(title, trials)

    @cached_property
    def tallies(self) -> dict[str, Tally]:
        """Each solver's summary."""
        return {name: Tally.of(each) for name, each in self.trials.items()}

    def standing(self) -> list[str | float]:
        """Return a row of the headline table: ours beside the fastest peer that gets it right."""
        ours, rival = self.tallies[OURS], fastest_peer(self.tallies)
        right = f"{ours.right:,} of {ours.count:,}"
        if rival is None:
            return [self.title, right, ours.median_ms, "none is right", "", "", ""]
        peer = self.tallies[rival]
        pairs = zip(self.trials[OURS], self.trials[rival], strict=True)
        low, high = np.percentile([b.seconds / a.seconds for a, b in pairs], [10, 90])
        median, tail = peer.median_ms / ours.median_ms, peer.p99_ms / ours.p99_ms
        ratios = [f"**{figure(median)}×**", f"{figure(low)}–{figure(high)}×", f"{figure(tail)}×"]
        if median < 1:
            ratios[0] += " (the peer wins)"
        return [self.title, right, ours.median_ms, rival, *ratios]


@dataclass
class Findings:
    """The races that make the headline, and further tables by their names."""

    races: list[Race] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)


def headline(races: Sequence[Race]) -> Table:
    """Return one row for each race."""
    columns = ["Work", "Right", "PIPG, ms", "Fastest peer", "Speed-up", "Spread", "At p99"]
    return Table(columns, [race.standing() for race in races])


def details(races: Sequence[Race]) -> Table:
    """Return one row for each solver in each race."""
    rows: list[list[str | float]] = []
    for race in races:
        for index, (name, tally) in enumerate(race.tallies.items()):
            title = "" if index else f"{race.title} ({tally.count:,})"
            times = [tally.median_ms, tally.p99_ms, tally.iterations]
            rows.append([title, name, *times, tally.inaccurate, tally.missing, tally.wrong])
    columns = ["Work", "Solver", "Median, ms", "p99, ms", "Iterations"]
    return Table([*columns, "Inaccurate", "No verdict", "Wrong"], rows)
