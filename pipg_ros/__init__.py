"""Quadrotor landing for ROS 2 with warm-started PIPG."""

__version__ = "0.1.0"
