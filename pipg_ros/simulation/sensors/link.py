"""A link that delivers in order, but late, unevenly and in bursts."""

import math
import random
from collections import deque
from collections.abc import Sequence
from typing import Generic, TypeVar

from pipg_ros.simulation.sensors.parameters import LinkParameters

Message = TypeVar("Message")

_INSTANT = 1e-9  # s


class Link(Generic[Message]):
    def __init__(self, parameters: LinkParameters, generator: random.Random) -> None:
        self._parameters = parameters
        self._generator = generator
        self._in_transit: deque[tuple[float, Sequence[Message]]] = deque()
        self._stalled_until = -math.inf
        self._next_stall = self._time_between_stalls()

    def send(self, now: float, messages: Sequence[Message]) -> None:
        link = self._parameters
        if now >= self._next_stall:
            self._stalled_until = now + link.stall_time
            self._next_stall = self._stalled_until + self._time_between_stalls()
        delay = link.latency + link.jitter * self._generator.random()
        self._in_transit.append((max(now, self._stalled_until) + delay, messages))

    def receive(self, now: float) -> list[Message]:
        """All that has arrived since the last call."""
        arrived: list[Message] = []
        while self._in_transit and self._in_transit[0][0] <= now + _INSTANT:
            arrived += self._in_transit.popleft()[1]
        return arrived

    def _time_between_stalls(self) -> float:
        rate = self._parameters.stall_rate
        return self._generator.expovariate(rate) if rate else math.inf
