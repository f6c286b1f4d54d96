"""Publishes what the simulated vehicle's sensors report. A topic exists only if its sensor does."""

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node
from sensor_msgs.msg import Range as RangeMessage
from std_msgs.msg import Bool

from pipg_ros.control import Odometry
from pipg_ros.nodes.base.conversions import set_xyz, to_odometry, to_stamp
from pipg_ros.nodes.base.qos import RELIABLE
from pipg_ros.nodes.simulator.transforms import Transforms
from pipg_ros.parameters import ParameterError
from pipg_ros.simulation.attitude import Pose
from pipg_ros.simulation.sensors.camera import PadPose
from pipg_ros.simulation.sensors.rangefinder import Range
from pipg_ros.simulation.simulator import CHILD_FRAME, GroundContact, Simulator
from pipg_ros.simulation.stacks.parameters import RehearsalParameters

_RANGE_FRAME = "rangefinder"
_X_DOWN = (0.0, 0.5**0.5, 0.0, 0.5**0.5)  # a range is measured along its frame's x axis


class SensorTopics:
    """Under a rehearsed stack, odometry and ground contact are the bridge's to publish."""

    def __init__(
        self, node: Node, settings: RehearsalParameters, simulator: Simulator, epoch: float
    ) -> None:
        self._simulator, self._epoch = simulator, epoch
        self._bare = settings.stack.protocol == "none"
        if self._bare:
            self._odometry = node.create_publisher(OdometryMessage, "odom", RELIABLE)
        if self._bare and settings.ground.report_contact:
            self._contact = node.create_publisher(Bool, "ground_contact", RELIABLE)
        mounts = {}
        if settings.rangefinder.max_range:
            self._range = node.create_publisher(RangeMessage, "range", RELIABLE)
            mounts[_RANGE_FRAME] = Pose((0.0, 0.0, 0.0), _X_DOWN)
        self._camera_frame = settings.camera.frame_id
        if simulator.camera is not None:
            self._pad_pose = node.create_publisher(PoseStamped, "pad_pose", RELIABLE)
            if self._camera_frame:
                mounts[self._camera_frame] = simulator.camera.mount
        self._transforms = Transforms(node, CHILD_FRAME, mounts)
        if self._camera_frame in mounts and not self._transforms.installed:
            raise ParameterError(
                "camera.frame_id is set, but its transform needs the package tf2_msgs: "
                "install it, or leave camera.frame_id empty"
            )

    def publish(self) -> list[float]:
        """Publish this step's messages, and return the stamps of the odometry among them."""
        stamps = []
        for message in self._simulator.messages(with_odometry=self._bare):
            match message:
                case Odometry():
                    stamps.append(self._epoch + message.stamp)
                    self._publish_odometry(message._replace(stamp=stamps[-1]))
                case Range():
                    self._publish_range(message)
                case PadPose():
                    self._publish_detection(message)
                case GroundContact() if self._bare:
                    self._contact.publish(Bool(data=message.touching))
        return stamps

    def _publish_odometry(self, odometry: Odometry) -> None:
        message = to_odometry(odometry, CHILD_FRAME)
        if variances := self._simulator.variances:
            for part, diagonal in zip((message.pose, message.twist), variances, strict=True):
                part.covariance[0:15:7] = diagonal
        self._transforms.follow(message)
        self._odometry.publish(message)

    def _publish_detection(self, detection: PadPose) -> None:
        pose, message = Pose(detection.position, detection.orientation), PoseStamped()
        if self._camera_frame and self._simulator.camera is not None:
            pose = self._simulator.camera.mount.to(pose)
        message.header.stamp = to_stamp(self._epoch + detection.stamp)
        message.header.frame_id = self._camera_frame or CHILD_FRAME
        set_xyz(message.pose.position, pose.position)
        turn = message.pose.orientation
        turn.x, turn.y, turn.z, turn.w = pose.orientation
        self._pad_pose.publish(message)

    def _publish_range(self, reading: Range) -> None:
        message = RangeMessage(radiation_type=RangeMessage.INFRARED, range=reading.distance)
        message.header.stamp = to_stamp(self._epoch + reading.stamp)
        message.header.frame_id = _RANGE_FRAME
        message.min_range, message.max_range = reading.min_range, reading.max_range
        self._range.publish(message)
