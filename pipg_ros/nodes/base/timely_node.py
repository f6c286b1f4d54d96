"""A node that keeps time, and spends little of it in rclpy's executor."""

from collections.abc import Callable, Iterator
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

_EVENT_PERIOD = 0.25  # s; also the longest wait, and signal handlers run only between waits


class TimelyNode(Node):
    """Looks for QoS events a few times a second, and not at every message.

    rclpy gives each topic two, to warn of a peer whose QoS or type does not match. An event stays
    until it is taken, and waiting on them all would cost the controller a fifth of its time.
    """

    _events_due = False

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._wall_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._next_wait = self.create_guard_condition(self._ignore_events)
        self.create_wall_timer(_EVENT_PERIOD, self._look_for_events)

    @property
    def waitables(self) -> Iterator[Any]:
        """What the executor waits on beside topics, services and timers: here, only the events."""
        return super().waitables if self._events_due else iter(())

    def now(self) -> float:
        """The node's clock, in seconds."""
        return float(self.get_clock().now().nanoseconds) * 1e-9

    def create_wall_timer(self, period: float, callback: Callable[[], object]) -> Timer:
        """A timer that runs whether or not simulated time does."""
        return self.create_timer(period, callback, clock=self._wall_clock)

    def _look_for_events(self) -> None:
        self._events_due = True
        self._next_wait.trigger()  # after a wait, the executor serves events before guards

    def _ignore_events(self) -> None:
        self._events_due = False
