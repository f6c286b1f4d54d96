"""A campaign's flights: where, how hard and how soon they touched down."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pipg_ros.report.canvas import BLUE, GREEN, GREY, RED, dress, legend, page
from pipg_ros.simulation.campaign import Trial, summarise
from pipg_ros.simulation.suites import SUITES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LISTED_SEEDS = 20


def campaign_picture(suite: str, trials: Sequence[Trial]) -> Figure:
    """A dot for each flight that met the ground. Those that did not land are named."""
    radius, soft = SUITES[suite].radius, SUITES[suite].soft_speed
    summary = summarise(trials, radius, soft)
    title = (
        f"{summary['landed']} of {len(trials)} landed, {summary['on_target']} of them "
        f"within {100 * radius:g} cm and under {soft:g} m/s"
    )
    failed = [trial for trial in trials if trial.outcome != "landed"]
    notes = []
    for outcome, count in Counter(trial.outcome for trial in failed).most_common():
        seeds = [str(trial.seed) for trial in failed if trial.outcome == outcome]
        more = ", …" if count > _LISTED_SEEDS else ""
        notes.append(f"{count} {outcome}: seed {', '.join(seeds[:_LISTED_SEEDS])}{more}")
    figure = page(title, f"Campaign {suite}: {SUITES[suite].description}", 4.4, notes)
    contact, misses, times = figure.subplots(1, 3, gridspec_kw={"wspace": 0.2})
    _draw_contact(contact, trials, 100 * radius, soft)
    _draw_misses(misses, trials, 100 * radius)
    _draw_times(times, trials)
    return figure


def _draw_contact(axes: Axes, trials: Sequence[Trial], radius: float, soft: float) -> None:
    target = [0, radius, radius, 0], [0, 0, soft, soft]
    axes.fill(*target, color=GREEN, alpha=0.09, linewidth=0, label="target")
    _draw_dots(axes, [(t, t.miss_distance, t.touchdown_speed) for t in trials], x_scale=100.0)
    dress(axes, "Touchdown", "miss (cm)", "speed (m/s)")
    legend(axes)


def _draw_misses(axes: Axes, trials: Sequence[Trial], radius: float) -> None:
    """A flight that never met the ground keeps the curve under 100 %."""
    misses = sorted(100 * t.miss_distance for t in trials if t.miss_distance is not None)
    right = 1.05 * max([radius, *misses])
    shares = 100 * np.arange(len(misses) + 1) / len(trials)
    axes.axvspan(0, radius, color=GREEN, alpha=0.09, linewidth=0)
    axes.step([0, *misses, right], [*shares, shares[-1]], where="post", color=BLUE, linewidth=1.8)
    axes.set(xlim=(0, right), ylim=(0, 103))
    dress(axes, "Flights within a distance of the centre", "miss (cm)", "share (%)")


def _draw_times(axes: Axes, trials: Sequence[Trial]) -> None:
    least = [trial.minimum_time for trial in trials if trial.minimum_time is not None]
    if not least:  # the pad moves, or the start is outside the cone: there is no minimum time
        _draw_dots(axes, [(t, t.touchdown_time, t.miss_distance) for t in trials], y_scale=100.0)
        dress(axes, "Time to land", "touchdown (s)", "miss (cm)")
        return
    ends = np.array([0.0, 1.05 * max(least)])
    axes.fill_between(
        ends,
        ends,
        1.3 * ends + 2.0,
        color=GREEN,
        alpha=0.09,
        linewidth=0,
        label="to 1.3 × least + 2 s",
    )
    axes.plot(ends, ends, ":", color=GREY, linewidth=1.0)
    _draw_dots(axes, [(t, t.minimum_time, t.touchdown_time) for t in trials])
    dress(axes, "Time to land", "the least possible in still air (s)", "touchdown (s)")
    legend(axes)


def _draw_dots(
    axes: Axes,
    flights: list[tuple[Trial, float | None, float | None]],
    x_scale: float = 1.0,
    y_scale: float = 1.0,
) -> None:
    for landed, marker, colour, label in ((True, "o", BLUE, ""), (False, "X", RED, "failed")):
        points = [
            (x_scale * x, y_scale * y)
            for trial, x, y in flights
            if x is not None and y is not None and (trial.outcome == "landed") == landed
        ]
        if points:
            axes.plot(
                *np.transpose(points),
                marker,
                color=colour,
                alpha=0.6 if landed else 1.0,
                markersize=4.5 if landed else 7.0,
                markeredgewidth=0,
                label=label,
            )
    axes.set_xlim(left=0.0)
    axes.set_ylim(bottom=0.0)
