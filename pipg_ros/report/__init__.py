"""Flight logs, and pictures of flights, plans and campaigns. Matplotlib loads only to draw."""

from pipg_ros.report.log import FlightLog
from pipg_ros.report.log_reader import read_log

__all__ = ["FlightLog", "read_log"]
