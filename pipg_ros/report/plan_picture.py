"""A planned landing or corridor flight; or, where there is none, what was asked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from pipg_ros.guidance.corridor import Corridor, CorridorPlan
from pipg_ros.guidance.corridor.description import corners
from pipg_ros.guidance.landing import STEP, LandingPlan
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.report.canvas import BLUE, page, stack
from pipg_ros.report.limits import draw_limits
from pipg_ros.report.scene import Scene, Stretch, draw_from_above, draw_oblique, draw_side
from pipg_ros.solver.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS_A_STEP = 9


def landing_picture(
    plan: LandingPlan, start: Sequence[float], vehicle: Vehicle, reason: str
) -> Figure:
    """The plan in its approach cone, and against the vehicle's limits."""
    title = f"Landing in {plan.steps} steps ({plan.steps * STEP:.1f} s)"
    asked = Scene(
        np.array([start[:3]], dtype=float), [], pad=np.zeros(3), cone_deg=vehicle.approach_cone_deg
    )
    return _picture(plan, title, asked, STEP, vehicle, reason)


def corridor_picture(
    plan: CorridorPlan, corridor: Corridor, vehicle: Vehicle, reason: str
) -> Figure:
    """The plan in its boxes, and against the vehicle's limits."""
    title = f"Corridor in {plan.steps} steps ({plan.steps * corridor.step_time:g} s)"
    ends = np.array([corridor.start, (np.nan,) * 3, corridor.goal])  # with no line between
    asked = Scene(ends, [], boxes=corners(corridor), samples=ends)
    return _picture(plan, title, asked, corridor.step_time, vehicle, reason)


def _picture(
    plan: LandingPlan | CorridorPlan,
    title: str,
    scene: Scene,
    step: float,
    vehicle: Vehicle,
    reason: str,
) -> Figure:
    effort = f"{plan.iterations} iterations in {1e3 * plan.solve_time:.2f} ms."
    notes = [reason] if reason else []
    if plan.states is None or plan.thrusts is None:
        figure = page(f"No plan: {plan.status.value}", effort, 5.0, notes)
        oblique, flat = figure.subplots(1, 2)
    else:
        effort = f"Objective {plan.objective:.2f} N², after {effort} Dots are the sample points."
        figure = page(f"{title}: {plan.status.value}", effort, 7.2, notes)
        columns = figure.add_gridspec(1, 2, wspace=0.14)
        oblique, flat = stack(columns[0], (1.3, 1.0), 0.2)
        rows = stack(columns[1], (1.0, 1.0, 1.0), 0.25, sharex=True)
        times, path, velocities = _between_samples(plan.states, step)
        rows[-1].set_xlim(0.0, times[-1])
        thrusts = np.repeat(plan.thrusts, _POINTS_A_STEP, axis=0)
        draw_limits(rows, times, thrusts, velocities, lambda name: getattr(vehicle, name))
        rows[-1].set_xlabel("time (s)")
        whole = [Stretch(slice(None), BLUE)]
        scene = scene._replace(path=path, stretches=whole, samples=plan.states[:, :3])
    draw_oblique(oblique, scene, "Path" if scene.stretches else "What was asked")
    if scene.pad is None:
        draw_from_above(flat, scene)
    else:
        draw_side(flat, scene)
    return figure


def _between_samples(states: Array, step: float) -> tuple[Array, Array, Array]:
    """Times, positions and velocities along each step's parabola: it shows a corner being cut."""
    since = np.linspace(0.0, step, _POINTS_A_STEP)[None, :, None]
    positions, before, after = states[:-1, None, :3], states[:-1, None, 3:], states[1:, None, 3:]
    velocities = before + (after - before) * since / step
    path = positions + (before + velocities) / 2 * since
    times = step * np.arange(len(states) - 1)[:, None] + since[..., 0]
    return times.ravel(), path.reshape(-1, 3), velocities.reshape(-1, 3)
