"""Thrust, tilt and speed over time, each against its limits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from pipg_ros.report.canvas import BLUE, GREY, RED, SKY, dress, legend
from pipg_ros.solver.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_limits(
    rows: Sequence[Axes],
    times: Array,
    thrusts: Array,
    velocities: Array,
    vehicle: Callable[[str], Array | float],
) -> None:
    """Fill three axes. ``vehicle`` gives a parameter by name: one value, or one for each time."""
    thrust, tilt, speed = rows
    sideways = np.hypot(thrusts[:, 0], thrusts[:, 1])

    # The ceiling is on the whole thrust, but the floor is on its upward part.
    _curve(thrust, times, np.hypot(sideways, thrusts[:, 2]), "total")
    _curve(thrust, times, thrusts[:, 2], "upward", SKY, zorder=1.9)
    weight = np.broadcast_to(vehicle("mass") * vehicle("gravity"), times.shape)
    thrust.plot(times, weight, ":", color=GREY, linewidth=1.0, label="weight")
    _bound(thrust, times, vehicle("max_thrust"), vehicle("min_thrust"))
    dress(thrust, "Thrust (N)")
    legend(thrust)

    _curve(tilt, times, np.degrees(np.arctan2(sideways, thrusts[:, 2])))
    _bound(tilt, times, vehicle("max_tilt_deg"))
    dress(tilt, "Tilt of the thrust (deg)")

    _curve(speed, times, np.linalg.norm(velocities, axis=1))
    _bound(speed, times, vehicle("max_speed"))
    dress(speed, "Speed (m/s)")


def _curve(
    axes: Axes, times: Array, values: Array, label: str = "", colour: str = BLUE, zorder: float = 2
) -> None:
    # A value with no neighbour makes no line, so it gets a dot.
    known = np.pad(np.isfinite(values), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    axes.plot(times, values, color=colour, linewidth=1.5, label=label, zorder=zorder)
    axes.plot(times[alone], values[alone], ".", color=colour, zorder=zorder)


def _bound(axes: Axes, times: Array, high: Array | float, low: Array | float | None = None) -> None:
    """Dash the limits from edge to edge, and tint what lies beyond them."""
    known = np.isfinite(times)
    left, right = axes.get_xlim()
    across = np.concatenate([[left], times[known], [right]])
    ceiling, floor = (
        np.pad(np.broadcast_to(limit, times.shape)[known], 1, mode="edge")
        for limit in (high, 0.0 if low is None else low)
    )
    values = np.concatenate([ceiling, floor, *(np.ravel(x.get_ydata()) for x in axes.get_lines())])
    least, greatest = np.nanmin(values), np.nanmax(values)
    room = 0.14 * (greatest - least) or 1.0
    bottom, top = least - (0.3 if low is None else 1.0) * room, greatest + room
    for limit, edge in [(ceiling, top), (floor, bottom)][: 1 if low is None else 2]:
        label = "limit" if edge == top else ""
        axes.plot(across, limit, "--", color=RED, linewidth=1.0, label=label, zorder=1.5)
        axes.fill_between(across, limit, edge, color=RED, alpha=0.07, linewidth=0)
    axes.set_ylim(bottom, top)
