"""A path among its cone, pad and boxes, seen from a distance and from the side or above.

The oblique view is projected here. Matplotlib's own 3D axes keep no true scale, and fail to import
where a system Matplotlib and pip's are both installed, as they often are beside ROS.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pipg_ros.report.canvas import BLUE, FAINT, GREEN, GREY, INK, dress
from pipg_ros.solver.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ELEVATION = math.radians(20.0)
_ELEVATION_OF_BOXES = math.radians(38.0)
_PLUMB_LINES = 14


class Stretch(NamedTuple):
    """Rows of a path that share a colour."""

    rows: slice
    colour: str


class Scene(NamedTuple):
    """Positions in metres. The path may hold rows of NaN, where it is broken."""

    path: Array
    stretches: Sequence[Stretch]
    pad: Array | None = None
    boxes: Array = np.empty((0, 2, 3))
    samples: Array = np.empty((0, 3))
    """Points to mark with a dot."""
    cone_deg: float = 45.0

    @property
    def slope(self) -> float:
        """The approach cone's radius for each metre of height."""
        return math.tan(math.radians(self.cone_deg))


class _Camera:
    """Looks down a little, at the flight from its side, so that it runs from left to right."""

    def __init__(self, axes: Axes, start: Array, end: Array, elevation: float) -> None:
        self.axes = axes
        course = math.atan2(end[1] - start[1], end[0] - start[0]) + math.radians(20.0)
        cos, sin, lean = math.cos(course), math.sin(course), math.sin(elevation)
        self._view = np.array([[cos, sin, 0.0], [-sin * lean, cos * lean, math.cos(elevation)]])

    def project(self, points: ArrayLike) -> Array:
        return np.asarray(points) @ self._view.T

    def line(self, points: ArrayLike, colour: str, width: float, order: float = 1.0) -> None:
        self.axes.plot(*self.project(points).T, color=colour, linewidth=width, zorder=order)

    def segments(self, pairs: ArrayLike, colour: str, width: float) -> None:
        """Many straight lines, as one that is broken between them."""
        broken = np.pad(pairs, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        self.line(broken.reshape(-1, 3), colour, width)

    def solid(self, corners: Array) -> None:
        from scipy.spatial import ConvexHull  # slow to import, and only pictures need it

        outline = self.project(corners)
        outline = outline[ConvexHull(outline, qhull_options="QJ").vertices]
        self.axes.fill(*outline.T, color=GREEN, alpha=0.09, linewidth=0)


def draw_oblique(axes: Axes, scene: Scene, title: str) -> None:
    """The scene to scale, over a grid at the pad's level on which the path casts a shadow."""
    path = scene.path[np.isfinite(scene.path).all(axis=1)]
    points = np.vstack(
        [path, scene.boxes.reshape(-1, 3), *([] if scene.pad is None else [scene.pad])]
    )
    dress(axes, title)
    axes.set(xticks=[], yticks=[])
    if not len(points):
        return
    end = points[-1] if scene.pad is not None or not len(path) else path[-1]
    elevation = _ELEVATION_OF_BOXES if len(scene.boxes) else _ELEVATION
    camera = _Camera(axes, points[0], end, elevation)
    ground = points[:, 2].min() if scene.pad is None else scene.pad[2]
    spacing = _draw_ground(camera, points, ground)
    axes.set_title(
        f"to scale, on a grid of {spacing:g} m", loc="right", size=8.5, color=GREY, pad=5
    )
    _draw_compass(camera)
    for box in scene.boxes:
        _draw_box(camera, box)
    if scene.pad is not None:
        # After a corridor, the cone holds only the last drop.
        height = 2.0 if len(scene.boxes) else max(1.04 * (points[:, 2].max() - ground), 1.0)
        _draw_cone(camera, scene.pad, height, scene.slope)
        axes.fill(*camera.project(_ring(scene.pad, 0.025 * _size(points))).T, color=INK, zorder=1.5)
    shadow = scene.path * (1.0, 1.0, 0.0) + (0.0, 0.0, ground)
    camera.line(shadow, "#bcc4cc", 1.5)
    if len(path):
        tops = path[np.linspace(0, len(path) - 1, _PLUMB_LINES).astype(int)]
        feet = tops * (1.0, 1.0, 0.0) + (0.0, 0.0, ground)
        camera.segments(np.stack([tops, feet], axis=1), "#cbd2d9", 0.6)
    _draw_path(axes, scene, camera.project)
    axes.margins(0.02)
    axes.set_aspect("equal", adjustable="datalim")


def draw_side(axes: Axes, scene: Scene) -> None:
    """Height against distance from a pad at the origin: inside the wedge is inside the cone."""

    def project(path: Array) -> Array:
        return np.column_stack([np.hypot(path[:, 0], path[:, 1]), path[:, 2]])

    points = project(scene.path)
    known = np.vstack([points[np.isfinite(points).all(axis=1)], (0.0, 0.0), (0.5, 0.5)])
    far, high = 1.1 * known.max(axis=0)
    far = max(far, 0.6 * high)
    axes.fill([0, scene.slope * high, 0], [0, high, high], color=GREEN, alpha=0.09, linewidth=0)
    axes.plot([0, scene.slope * high], [0, high], color=GREEN, linewidth=1.0)
    axes.axhline(0.0, color=GREY, linewidth=0.8)
    _draw_path(axes, scene, project)
    axes.set(xlim=(-0.02 * far, far), ylim=(known[:, 1].min() - 0.04 * high, high))
    dress(axes, "Against the approach cone", "distance from the pad's axis (m)", "height (m)")


def draw_from_above(axes: Axes, scene: Scene) -> None:
    """The boxes and the path as on a map."""
    for (west, south, _), (east, north, _) in scene.boxes:
        outline = [west, east, east, west, west], [south, south, north, north, south]
        axes.fill(*outline, color=GREEN, alpha=0.09, linewidth=0)
        axes.plot(*outline, color=GREEN, linewidth=0.8)
    _draw_path(axes, scene, lambda path: path[:, :2])
    axes.set_aspect("equal", adjustable="datalim")
    dress(axes, "From above", "x (m)", "y (m)")


def _draw_path(axes: Axes, scene: Scene, project: Callable[[Array], Array]) -> None:
    points = project(scene.path)
    # One line for each colour: a flight that flickers between phases has thousands of stretches.
    for colour in dict.fromkeys(stretch.colour for stretch in scene.stretches):
        parts = [points[rows] for rows, own in scene.stretches if own == colour]
        line = np.vstack([row for part in parts for row in (part, (np.nan, np.nan))])
        axes.plot(*line.T, color=colour, linewidth=2.0, zorder=3)
    axes.plot(*project(scene.samples).T, "o", color=BLUE, markersize=4, zorder=3)
    start = points[np.isfinite(points).all(axis=1)][:1]
    axes.plot(*start.T, "o", color="white", markeredgecolor=INK, markersize=6, zorder=4)


def _draw_ground(camera: _Camera, points: Array, level: float) -> float:
    """Returns the grid's spacing."""
    size = _size(points)
    decade = 10.0 ** math.floor(math.log10(size / 9))
    spacing = next(step * decade for step in (1, 2, 5, 10) if size / (step * decade) <= 10)
    low = np.floor(points[:, :2].min(axis=0) / spacing - 1.5)
    high = np.ceil(points[:, :2].max(axis=0) / spacing + 1.5)
    xs, ys = (spacing * np.arange(a, b + 1) for a, b in zip(low, high, strict=True))
    lines = [[(x, ys[0], level), (x, ys[-1], level)] for x in xs]
    lines += [[(xs[0], y, level), (xs[-1], y, level)] for y in ys]
    camera.segments(lines, FAINT, 0.7)
    return spacing


def _draw_compass(camera: _Camera) -> None:
    """Show in a corner which way the world's axes point."""
    line = {"arrowstyle": "-", "color": GREY, "linewidth": 0.8, "shrinkA": 0, "shrinkB": 0}
    for name, direction in zip("xyz", camera.project(np.eye(3)), strict=True):
        camera.axes.annotate(
            name,
            (0.9, 0.1),
            xycoords="axes fraction",
            xytext=direction * (18.0 + 8.0 / np.linalg.norm(direction)),
            textcoords="offset points",
            arrowprops=line,
            color=GREY,
            size=8.5,
            ha="center",
            va="center",
        )


def _draw_cone(camera: _Camera, tip: Array, height: float, slope: float) -> None:
    height = min(height, 2.0 * height / slope)  # a wide cone must not dwarf the path
    rings = [_ring(tip + np.array([0, 0, h]), slope * h) for h in np.linspace(0, height, 5)[1:]]
    camera.solid(np.vstack([tip, rings[-1]]))
    for ring in rings:
        camera.line(ring, "#a3dcc9", 0.6)
    camera.line(rings[-1], GREEN, 0.9)


def _draw_box(camera: _Camera, box: Array) -> None:
    corners = np.array(list(itertools.product(*box.T)))
    edges = [(a, b) for a, b in itertools.combinations(corners, 2) if np.sum(a != b) == 1]
    camera.solid(corners)
    camera.segments(np.reshape(edges, (-1, 2, 3)), GREEN, 0.6)


def _ring(centre: Array, radius: float) -> Array:
    angles = np.linspace(0.0, math.tau, 73)
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles), 0.0 * angles])


def _size(points: Array) -> float:
    return max(float(np.ptp(points, axis=0).max()), 1.0)
