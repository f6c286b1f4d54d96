"""A node that answers each odometry message at once: the least that a Python node can take."""

from __future__ import annotations

import contextlib

import rclpy
from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.qos import qos_profile_sensor_data


def main() -> None:
    """Echo until a signal comes."""
    rclpy.init()
    node = rclpy.create_node("echo")
    setpoints = node.create_publisher(Vector3Stamped, "thrust_setpoint", 10)

    def answer(message: Odometry) -> None:
        setpoints.publish(Vector3Stamped(header=message.header))

    node.create_subscription(Odometry, "odom", answer, qos_profile_sensor_data)
    with contextlib.suppress(ExternalShutdownException, KeyboardInterrupt):
        rclpy.spin(node)


if __name__ == "__main__":
    main()
