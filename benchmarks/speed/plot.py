"""Draw every race on one logarithmic axis of time."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.report import figure
from benchmarks.scoring import OURS
from benchmarks.speed.findings import Race


def draw(races: Sequence[Race], path: Path) -> None:
    """Save a panel for each race: a dot at each solver's median, and a line to its p99."""
    shown = [
        sorted(
            ((name, tally) for name, tally in race.tallies.items() if tally.right),
            key=lambda pair: pair[1].median_ms,
        )
        for race in races
    ]
    heights = [len(rows) + 0.5 for rows in shown]
    picture = Figure(
        figsize=(8, 0.6 + 0.17 * sum(heights) + 0.3 * len(races)), layout="constrained"
    )
    panels = picture.subplots(
        len(races), sharex=True, squeeze=False, gridspec_kw={"height_ratios": heights}
    )[:, 0]
    for panel, race, rows in zip(panels, races, shown, strict=True):
        for row, (name, tally) in enumerate(rows):
            colour = "tab:red" if name.startswith(OURS) else "tab:gray"
            panel.plot([tally.median_ms, tally.p99_ms], [row, row], "o-", markevery=[0], c=colour)
            panel.annotate(
                figure(tally.median_ms),
                (tally.median_ms, row),
                xytext=(-6, 0),
                textcoords="offset points",
                ha="right",
                va="center",
                size=8,
            )
        panel.set_yticks(range(len(rows)), [name for name, _ in rows], size=8)
        panel.set(xscale="log", ylim=(len(rows) - 0.3, -0.7), xmargin=0.1)
        panel.set_title(race.title, loc="left", size=10, pad=3)
        panel.grid(axis="x", alpha=0.3)
    panels[-1].xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    panels[-1].set_xlabel("Milliseconds: the median (dot) to the 99th percentile. Less is better.")
    picture.savefig(path, dpi=110)
