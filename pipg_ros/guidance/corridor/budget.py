"""What a corridor's searches may spend between them, and what they have."""

import math
import time
from dataclasses import dataclass, field


@dataclass
class Budget:
    """Convex problems and seconds."""

    max_solves: int
    time_limit: float = math.inf
    solves: int = 0
    iterations: int = 0
    reported: float = 0.0  # the elapsed time at the last report of progress
    began: float = field(default_factory=time.perf_counter)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.began

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.elapsed

    @property
    def spent(self) -> bool:
        return self.solves >= self.max_solves or self.seconds_left <= 0.0
