"""The topics that tell of the pad, in whatever frame they come."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry as OdometryMessage

from pipg_ros.control import Controller, Odometry
from pipg_ros.control.sensing.odometry import same_frame
from pipg_ros.control.vectors import to_world
from pipg_ros.nodes.base.configured_node import ConfiguredNode
from pipg_ros.nodes.base.conversions import from_odometry, get_orientation, get_xyz, to_seconds
from pipg_ros.nodes.base.qos import BEST_EFFORT, RELIABLE, StateSubscription
from pipg_ros.nodes.controller.frames import NO_TF2, Frames, Pose
from pipg_ros.nodes.parameters import ControllerNodeParameters
from pipg_ros.parameters import ParameterError

_LINGER = 2.0  # s for which a failed transform is reported
_ORIGIN: Pose = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0)


class PadTopics:
    """Passes them to the controller, and then calls ``changed``."""

    def __init__(
        self,
        node: ConfiguredNode[ControllerNodeParameters],
        controller: Controller,
        changed: Callable[[], None],
    ) -> None:
        self._node, self._controller, self._changed = node, controller, changed
        self._frames = Frames(node)
        self._goal: tuple[Pose, str] | None = None  # one that may need a transform
        self._goal_placed = False
        self._problem, self._problem_at = "", 0.0
        StateSubscription(node, PoseStamped, "goal_pose", self._on_goal)
        node.create_subscription(OdometryMessage, "pad_odom", self._on_odometry, BEST_EFFORT)
        node.create_subscription(PoseStamped, "pad_pose", self._on_pose, BEST_EFFORT)
        if node.settings.pad_frame:
            try:
                from tf2_msgs.msg import TFMessage
            except ImportError:
                raise ParameterError(f"pad_frame {NO_TF2}") from None
            node.create_subscription(TFMessage, "/tf", self._on_transforms, RELIABLE)

    @property
    def problem(self) -> str:
        """Why a pose of the last moments could not be transformed; empty if all could."""
        return self._problem if abs(self._node.now() - self._problem_at) < _LINGER else ""

    def refresh(self) -> None:
        """Keep a goal where its own frame has it: its transform may come late, and drifts."""
        if self._goal is None or self._is_own(self._goal[1]):
            return
        try:
            pose, frame = self._frames.convert(*self._goal, [self._controller.frame_id])
        except LookupError as error:
            self._complain(error)
            return
        if self._goal_placed:
            self._controller.move_goal(pose[0])
        else:
            self._goal_placed = self._controller.on_goal(self._node.now(), pose[0], frame, pose[1])

    def _on_goal(self, message: PoseStamped) -> None:
        goal = _pose(message.pose), message.header.frame_id
        if goal != self._goal or self._is_own(goal[1]):
            self._goal, self._goal_placed = goal, False
            self.refresh()
        if not self._goal_placed:  # it needs no transform, or is refused for want of one
            (position, orientation), frame = goal
            self._controller.on_goal(self._node.now(), position, frame, orientation)
        self._changed()

    def _on_odometry(self, message: OdometryMessage) -> None:
        odometry = from_odometry(message)
        if not self._is_own(odometry.frame_id):
            into = [self._controller.frame_id]
            try:
                pose, frame = self._frames.convert(odometry[2:4], odometry.frame_id, into)
                (_, turn), _ = self._frames.convert(_ORIGIN, odometry.frame_id, into)
            except LookupError as error:
                self._complain(error)
            else:
                in_body = self._node.settings.odom_twist_frame == "body"
                twist = odometry.twist if in_body else to_world(turn, odometry.twist)
                odometry = Odometry(odometry.stamp, frame, *pose, twist)
        self._controller.on_pad_odometry(self._node.now(), odometry)
        self._changed()

    def _on_pose(self, message: PoseStamped) -> None:
        self._detect(message.header, _pose(message.pose))

    def _on_transforms(self, message: Any) -> None:
        for found in message.transforms:
            if same_frame(found.child_frame_id, self._node.settings.pad_frame):
                place = found.transform
                self._detect(
                    found.header, (get_xyz(place.translation), get_orientation(place.rotation))
                )

    def _detect(self, header: Any, pose: Pose) -> None:
        controller, frame = self._controller, header.frame_id
        if not (self._is_own(frame) or same_frame(frame, controller.child_frame_id)):
            # The body's frame first: a camera's mount needs no word on where the vehicle is.
            into = controller.child_frame_id, controller.frame_id
            try:
                pose, frame = self._frames.convert(pose, frame, into, header.stamp)
            except LookupError as error:
                self._complain(error)
                return
        controller.on_pad_pose(self._node.now(), to_seconds(header.stamp), frame, *pose)
        self._changed()

    def _is_own(self, frame: str) -> bool:
        """Before the first odometry there is no telling."""
        own = self._controller.frame_id
        return not (frame and own) or same_frame(frame, own)

    def _complain(self, error: LookupError) -> None:
        self._problem, self._problem_at = str(error), self._node.now()


def _pose(field: Any) -> Pose:
    return get_xyz(field.position), get_orientation(field.orientation)
