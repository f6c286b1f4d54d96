"""Detections of the pad, made from the truth of the firmware's own simulator."""

import math
import random

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from benchmarks.firmware.trace import Trace
from pipg_ros.cli.params_file import load
from pipg_ros.nodes.base.conversions import set_xyz, to_stamp
from pipg_ros.nodes.base.qos import RELIABLE
from pipg_ros.simulation import SimulatorParameters
from pipg_ros.simulation.attitude import Pose, multiply
from pipg_ros.simulation.sensors.camera import Camera

_PAD = Pose((0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0))
_SWAP_WORLD = math.sqrt(0.5), math.sqrt(0.5), 0.0, 0.0  # north-east-down to east-north-up
_SWAP_BODY = 1.0, 0.0, 0.0, 0.0  # front-left-up to front-right-down


class TruthCamera:
    """The simulator's camera that ``files`` describe, on the firmware's vehicle."""

    def __init__(self, node: Node, trace: Trace, files: list[str], seed: int) -> None:
        parameters = load(files, "quadrotor_simulator", SimulatorParameters()).camera
        self._camera, self._trace = Camera(parameters, random.Random(seed)), trace
        self._publisher = node.create_publisher(PoseStamped, "pad_pose", RELIABLE)
        node.create_timer(0.02, self._look)

    def _look(self) -> None:
        trace = self._trace
        if not (trace.odom and trace.attitude):
            return
        (heard_at, x, y, z, *_), (w, i, j, k) = trace.truth[-1], trace.attitude
        attitude = multiply(multiply(_SWAP_WORLD, (i, j, k, w)), _SWAP_BODY)
        # The odometry that came soonest after its stamp shows best how the two clocks differ.
        now = heard_at + max(row[1] - row[0] for row in trace.odom[-50:])
        for stamp, position, orientation in self._camera.look(now, Pose((x, y, z), attitude), _PAD):
            message = PoseStamped()
            message.header.stamp, message.header.frame_id = to_stamp(stamp), "base_link"
            set_xyz(message.pose.position, position)
            turn = message.pose.orientation
            turn.x, turn.y, turn.z, turn.w = orientation
            self._publisher.publish(message)
