"""The flight as RViz markers, in the odometry's frame so that no transform is needed."""

import math
import textwrap
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from pipg_ros.control import Controller, Level, Odometry
from pipg_ros.control.messages import ZERO, Vector
from pipg_ros.control.vectors import add
from pipg_ros.nodes.base.conversions import set_xyz
from pipg_ros.nodes.base.qos import RELIABLE

Colour = tuple[float, float, float, float]

_WHITE, _SKY = (1.0, 1.0, 1.0, 1.0), (0.34, 0.71, 0.91, 1.0)
_GREEN, _GLASS = (0.0, 0.8, 0.55, 1.0), (0.0, 0.8, 0.55, 0.15)
_AMBER, _RED = (1.0, 0.7, 0.0, 1.0), (1.0, 0.3, 0.2, 1.0)
_LEVELS = {Level.OK: _WHITE, Level.WARN: _AMBER, Level.ERROR: _RED}
_LIFETIME = Duration(sec=1)  # a controller that has died must not seem to fly on
_TRAIL_POINTS = 150
_LOWEST_CONE, _HIGHEST_CONE = 2.0, 50.0  # m
_FARTHEST = 1e9  # m; RViz draws in single precision


class View:
    """Publishes ``markers`` when asked to, and builds nothing while nobody listens."""

    def __init__(self, node: Node, controller: Controller) -> None:
        self.odometry: Odometry | None = None
        """The latest, to be set by the node: the vehicle is shown before there is a goal."""
        self._controller = controller
        self._publisher = node.create_publisher(MarkerArray, "markers", RELIABLE)
        self._trail: deque[Point] = deque(maxlen=_TRAIL_POINTS)
        self._cone_height = _LOWEST_CONE
        self._cone, self._airframe = _unit_cone(), _airframe()

    def publish(self) -> None:
        if self.odometry is None or not self._publisher.get_subscription_count():
            self._trail.clear()
            return
        markers = list(self._markers(self.odometry))
        for marker in markers:
            # The stamp stays zero, which means "now" whatever clock RViz follows.
            marker.header.frame_id = self.odometry.frame_id
        self._publisher.publish(MarkerArray(markers=markers))

    def _markers(self, odometry: Odometry) -> Iterator[Marker]:
        goal, cycle = self._controller.goal, self._controller.cycle
        position = odometry.position if math.hypot(*odometry.position) < _FARTHEST else None
        if position is not None:
            yield from self._vehicle(odometry)
            if cycle is not None and cycle.thrust is not None and any(cycle.thrust):
                yield self._thrust(position, cycle.thrust)
        if goal is not None:
            yield from self._pad(goal, position or goal)
        boxes = self._controller.parameters.corridor.boxes
        for first in range(0, len(boxes), 6):
            yield _box(first // 6, *boxes[first : first + 6])
        yield self._caption(position or goal or ZERO)

    def _vehicle(self, odometry: Odometry) -> Iterator[Marker]:
        body = _marker("vehicle", Marker.LINE_LIST, odometry.position, (0.05, 0, 0), _WHITE)
        body.points = self._airframe
        if 0.5 < (size := math.hypot(*odometry.orientation)) < 2.0:
            turn = body.pose.orientation
            turn.x, turn.y, turn.z, turn.w = (float(part / size) for part in odometry.orientation)
        yield body
        if not self._trail or self._trail[-1] != body.pose.position:
            self._trail.append(body.pose.position)
        if len(self._trail) > 1:
            trail = _marker("trail", Marker.LINE_STRIP, ZERO, (0.04, 0, 0), _SKY)
            trail.points = list(self._trail)
            yield trail

    def _thrust(self, position: Vector, thrust: Vector) -> Marker:
        """A metre long where it carries the weight."""
        arrow = _marker("thrust", Marker.ARROW, position, (0.06, 0.16, 0.2), _AMBER)
        arrow.points = _points(
            [ZERO, add(ZERO, thrust, 1 / self._controller.parameters.vehicle.weight)]
        )
        return arrow

    def _pad(self, goal: Vector, position: Vector) -> Iterator[Marker]:
        yield _marker("pad", Marker.CYLINDER, goal, (1.0, 1.0, 0.02), _GREEN)
        height = min(max(self._cone_height, position[2] - goal[2]), _HIGHEST_CONE)
        slope = math.tan(self._controller.parameters.vehicle.approach_cone)
        self._cone_height, radius = height, height * slope
        cone = _marker("cone", Marker.TRIANGLE_LIST, goal, (radius, radius, height), _GLASS)
        cone.points = self._cone
        yield cone

    def _caption(self, position: Vector) -> Marker:
        report = self._controller.diagnostic()
        to_go = "" if math.isnan(report.time_to_go) else f" {report.time_to_go:.1f} s"
        lines = [report.phase.value + to_go, *textwrap.wrap(report.reason, 40, max_lines=3)]
        above = add(position, (0.0, 0.0, 1.5 + 0.25 * len(lines)))
        # For text, x is the width of a space and z the height of a letter.
        text = _marker(
            "phase", Marker.TEXT_VIEW_FACING, above, (0.25, 0, 0.5), _LEVELS[report.level]
        )
        text.text = "\n".join(lines).encode("ascii", "replace").decode()
        return text


def _marker(name: str, shape: int, position: Vector, scale: Vector, colour: Colour) -> Marker:
    red, green, blue, alpha = colour
    marker = Marker(
        ns=name, type=shape, color=ColorRGBA(r=red, g=green, b=blue, a=alpha), lifetime=_LIFETIME
    )
    set_xyz(marker.pose.position, position)
    set_xyz(marker.scale, scale)
    return marker


def _box(number: int, *corners: float) -> Marker:
    x0, y0, z0, x1, y1, z1 = corners
    middle = (x0 + x1) / 2, (y0 + y1) / 2, (z0 + z1) / 2
    box = _marker("corridor", Marker.CUBE, middle, (x1 - x0, y1 - y0, z1 - z0), _GLASS)
    box.id = number
    return box


def _unit_cone() -> list[Point]:
    rim = _circle((0.0, 0.0, 1.0), 1.0, 32)
    return _points(corner for a, b in pairwise(rim) for corner in (ZERO, a, b))


def _airframe() -> list[Point]:
    """Pairs of line ends: four arms and rotors a metre across, and a nose along body x."""
    ends = [ZERO, (0.45, 0.0, 0.0)]
    for hub in ((x, y, 0.0) for x in (-0.3, 0.3) for y in (-0.3, 0.3)):
        ends += [ZERO, hub, *(end for side in pairwise(_circle(hub, 0.2, 8)) for end in side)]
    return _points(ends)


def _circle(centre: Vector, radius: float, sides: int) -> list[Vector]:
    angles = (math.tau * side / sides for side in range(sides + 1))
    return [add(centre, (math.cos(angle), math.sin(angle), 0.0), radius) for angle in angles]


def _points(vectors: Iterable[Vector]) -> list[Point]:
    return [Point(x=float(x), y=float(y), z=float(z)) for x, y, z in vectors]
