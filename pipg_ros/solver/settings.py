"""What a solve is asked for."""

import math
from dataclasses import dataclass
from numbers import Real

from pipg_ros.solver.arrays import as_count


@dataclass(frozen=True, kw_only=True)
class Settings:
    """
    Attributes:
        tolerance: How far Hz − g may be from K, in the user's units. Also the relative accuracy
            of the optimality conditions and of the objective.
        max_iterations: After this many, the status is `undecided`.
        time_limit: Seconds after which the status is `undecided`.
        certificate_tolerance: Where D is unbounded, a certificate rules out every point with a
            norm under 1 / this. Where D is bounded a certificate is exact.
        precondition: Make the equality rows orthonormal, by one banded factorisation at set-up.
            It pays on trajectories, whose band is narrow.
        newton: Let Newton steps finish a preconditioned problem on xyz triples, and follow its
            solution from a warm start.
    """

    tolerance: float = 1e-4
    max_iterations: int = 10_000_000
    time_limit: float = math.inf
    certificate_tolerance: float = 1e-8
    precondition: bool = False
    newton: bool = True

    def __post_init__(self) -> None:
        for name in ("tolerance", "certificate_tolerance"):
            value = getattr(self, name)
            if not (isinstance(value, Real) and 0 < float(value) < 1):
                raise ValueError(f"{name} must be a number between 0 and 1, not {value!r}")
        as_count("max_iterations", self.max_iterations, 1)
        as_time_limit(self.time_limit)


def as_time_limit(value: float) -> float:
    if not (isinstance(value, (float, Real)) and value > 0):
        raise ValueError(f"time_limit must be a positive number of seconds, not {value!r}")
    return value
