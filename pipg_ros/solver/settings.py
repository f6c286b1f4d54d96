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
        certificate_tolerance: How small a share of its terms may be left of a sum that a
            certificate needs to be zero. Where D is bounded there is no such sum.
        precondition: Make the rows orthonormal, by one banded factorisation at set-up. None does
            so where that is cheap, as on trajectories, and True wherever the band fits in memory.
        newton: Let Newton steps finish a preconditioned problem, and follow its solution from a
            warm start.
    """

    tolerance: float = 1e-4
    max_iterations: int = 10_000_000
    time_limit: float = math.inf
    certificate_tolerance: float = 1e-12
    precondition: bool | None = None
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
