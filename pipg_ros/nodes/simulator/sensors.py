"""Publishes what the simulated vehicle's sensors report. A topic exists only if its sensor does."""

from nav_msgs.msg import Odometry as OdometryMessage
from rclpy.node import Node
from sensor_msgs.msg import Range as RangeMessage
from std_msgs.msg import Bool

from pipg_ros.control import Odometry
from pipg_ros.nodes.base.conversions import to_odometry, to_stamp
from pipg_ros.nodes.base.qos import RELIABLE
from pipg_ros.simulation.sensors.rangefinder import Range
from pipg_ros.simulation.simulator import GroundContact, Simulator
from pipg_ros.simulation.stacks.parameters import RehearsalParameters

_CHILD_FRAME = "base_link"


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
        if settings.rangefinder.max_range:
            self._range = node.create_publisher(RangeMessage, "range", RELIABLE)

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
                case GroundContact() if self._bare:
                    self._contact.publish(Bool(data=message.touching))
        return stamps

    def _publish_odometry(self, odometry: Odometry) -> None:
        message = to_odometry(odometry, _CHILD_FRAME)
        if variances := self._simulator.variances:
            for part, diagonal in zip((message.pose, message.twist), variances, strict=True):
                part.covariance[0:15:7] = diagonal
        self._odometry.publish(message)

    def _publish_range(self, reading: Range) -> None:
        message = RangeMessage(radiation_type=RangeMessage.INFRARED, range=reading.distance)
        message.header.stamp = to_stamp(self._epoch + reading.stamp)
        message.header.frame_id = "rangefinder"
        message.min_range, message.max_range = reading.min_range, reading.max_range
        self._range.publish(message)
