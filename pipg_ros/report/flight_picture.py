"""One flight on one page."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pipg_ros.report.canvas import (
    AMBER,
    BLUE,
    GREEN,
    GREY,
    INK,
    PINK,
    RED,
    SKY,
    dress,
    legend,
    page,
    stack,
)
from pipg_ros.report.limits import draw_limits
from pipg_ros.report.scene import Scene, Stretch, draw_from_above, draw_oblique, draw_side
from pipg_ros.report.timeline import Moment, Timeline
from pipg_ros.solver.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PHASES = {
    "waiting": GREY,
    "approach": BLUE,
    "descent": SKY,
    "touchdown": PINK,
    "landed": GREEN,
    "holding": AMBER,
    "fault": RED,
}
_VERDICTS = {"solved": GREEN, "undecided": AMBER, "primal_infeasible": RED}
_MOST_NOTES = 8
_LETTER = 0.0115  # of a band's length


def flight_picture(timeline: Timeline, title: str, remarks: Sequence[str] = ()) -> Figure:
    """The path on the left, time on the right, and under them whatever the controller said."""
    said = [moment for moment in timeline.moments if moment.reason]
    notes = [f"({n})  {m.time:.2f} s: {m.reason}" for n, m in enumerate(said[:_MOST_NOTES], 1)]
    if len(said) > _MOST_NOTES:
        notes.append(f"… and {len(said) - _MOST_NOTES} more, up to {said[-1].time:.2f} s")
    if not timeline.cycles:
        why = "No control cycle ran: the controller never had both odometry and a goal."
        return page(title, why, 0.9, [*notes, *remarks])
    camera = (0.9,) if len(timeline.detections) else ()
    figure = page(title, _effort(timeline), 7.2 + 1.3 * len(camera), [*notes, *remarks])
    columns = figure.add_gridspec(1, 2, width_ratios=(1.0, 1.4), wspace=0.13)
    oblique, flat = stack(columns[0], (1.75, 1.0), 0.2)
    _draw_space(oblique, flat, timeline)

    rows = stack(columns[1], (0.22, 1.15, 0.9, 0.9, *camera, 0.22, 0.9), 0.5, sharex=True)
    phases, thrust, tilt, speed, *detections, verdicts, solves = rows
    span = max(timeline.end - timeline.start, 0.1)
    solves.set_xlim(timeline.start - 0.012 * span, timeline.start + 1.02 * span)
    moments = timeline.moments
    _draw_band(phases, "Phase", [(m.time, m.phase.value) for m in moments], _PHASES)
    _draw_band(verdicts, "Verdict", [(m.time, m.solver_status) for m in moments], _VERDICTS)
    limits = thrust, tilt, speed
    draw_limits(limits, timeline.times, timeline.thrusts, timeline.velocities, timeline.vehicle)
    _draw_solves(solves, timeline)
    if detections:
        _draw_detections(detections[0], timeline)
    _mark(limits, said[:_MOST_NOTES])
    return figure


def _effort(timeline: Timeline) -> str:
    count = len(timeline.cycles)
    text = f"{count} cycle{'s' * (count != 1)}"
    times = 1e3 * timeline.solve_times[np.isfinite(timeline.solve_times)]
    if not len(times):
        return f"{text}, and no solve"
    iterations = np.median([cycle.iterations for cycle in timeline.cycles if cycle.iterations])
    return (
        f"{text}. The median solve took {np.median(times):.3f} ms and {iterations:.0f} "
        f"iterations; the slowest took {times.max():.2f} ms."
    )


def _draw_space(oblique: Axes, flat: Axes, timeline: Timeline) -> None:
    goals, path = timeline.goals, timeline.positions
    offsets = path - goals
    known = goals[np.isfinite(goals).all(axis=1)]
    pad, title = known[-1] if len(known) else None, "Path"
    # A goal that was changed jumps once or twice; a pad on the move never rests.
    moves = np.count_nonzero(np.diff(known, axis=0).any(axis=1)) > max(0.2 * len(known), 3)
    if moves and not len(timeline.boxes):
        travel = math.dist(known[0], known[-1])
        path, pad, title = offsets, np.zeros(3), f"Seen from a pad that moved {travel:.1f} m"
        if len(timeline.detections):  # most of that was the goal's error
            title = "Seen from the tracked pad"
    scene = Scene(path, _stretches(timeline), pad, timeline.boxes, cone_deg=timeline.cone_deg)
    draw_oblique(oblique, scene, title)
    if len(timeline.boxes):
        draw_from_above(flat, scene)
    else:
        draw_side(flat, scene._replace(path=offsets))


def _stretches(timeline: Timeline) -> list[Stretch]:
    rows = np.flatnonzero(np.isfinite(timeline.times)).tolist()
    phases = [cycle.phase for cycle in timeline.cycles]
    starts = [i for i, phase in enumerate(phases) if i == 0 or phase is not phases[i - 1]]
    return [
        Stretch(slice(rows[i], rows[j] + 1), _PHASES[phases[i].value])
        for i, j in zip(starts, [*starts[1:], -1], strict=True)
    ]


def _draw_band(
    axes: Axes, title: str, changes: list[tuple[float, str]], colours: Mapping[str, str]
) -> None:
    """A bar coloured by state. A state that is nowhere wide enough for its name gets a key."""
    left, right = axes.get_xlim()
    changes = [new for i, new in enumerate(changes) if i == 0 or new[1] != changes[i - 1][1]]
    ends = [time for time, _ in changes[1:]] + [right]
    spans: dict[str, list[tuple[float, float]]] = {}
    for (time, state), end in zip(changes, ends, strict=True):
        spans.setdefault(state, []).append((time, end - time))
    for state, own in spans.items():
        if state not in colours:
            continue  # no solve yet
        room = _LETTER * (len(state) + 1) * (right - left)
        roomy = [time + length / 2 for time, length in own if length >= room]
        # The edge keeps a single cycle visible, and the graver states are drawn last.
        order = 2 + list(colours).index(state) / 10
        label = "" if roomy else state
        axes.broken_barh(
            own, (0, 1), color=colours[state], linewidth=0.8, label=label, zorder=order
        )
        for middle in roomy:
            axes.text(middle, 0.47, state, color="white", size=8.5, ha="center", va="center")
    dress(axes, title)
    axes.set(yticks=[], ylim=(0, 1))
    axes.grid(False)
    legend(axes)


def _draw_detections(axes: Axes, timeline: Timeline) -> None:
    times, distances, accepted = timeline.detections.T
    distances = np.clip(distances, 1e-3, 1e3)
    for kept, marker, colour, label in ((1, ".", BLUE, "accepted"), (0, "x", RED, "rejected")):
        if (rows := accepted == kept).any():
            axes.semilogy(times[rows], distances[rows], marker, color=colour, ms=3.5, label=label)
    dress(axes, "Detections, from the tracked pad (m)")
    _tick_decades(axes, distances)
    legend(axes)


def _draw_solves(axes: Axes, timeline: Timeline) -> None:
    dress(axes, "Solver time (ms)", "time (s)")
    times = 1e3 * timeline.solve_times
    if not (times > 0.0).any():
        axes.set_yticks([])
        return
    axes.semilogy(timeline.times, times, ".", color=BLUE, markersize=2.5, rasterized=True)
    _tick_decades(axes, times)


def _tick_decades(axes: Axes, values: Array) -> None:
    low, high = np.log10([values[values > 0.0].min(), np.nanmax(values)])
    ticks = 10.0 ** np.arange(math.floor(low), math.floor(high) + 2)
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set_ylim(ticks[0] / 1.2, ticks[-1] * 1.2)
    axes.minorticks_off()


def _mark(rows: Sequence[Axes], said: Sequence[Moment]) -> None:
    """Number the moments that the notes speak of, side by side where they crowd."""
    left, right = rows[0].get_xlim()
    free = -math.inf
    for number, moment in enumerate(said, 1):
        for axes in rows:
            axes.axvline(moment.time, color=INK, linewidth=0.5, alpha=0.5)
        place = max(moment.time, free)
        free = place + 0.03 * (right - left)
        rows[0].text(
            place,
            0.93,
            str(number),
            transform=rows[0].get_xaxis_transform(),
            color="white",
            size=7.5,
            ha="center",
            va="center",
            bbox={"boxstyle": "circle,pad=0.25", "color": INK},
        )
