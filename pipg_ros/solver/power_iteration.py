"""The norm of a symmetric operator, from products alone."""

from collections.abc import Callable

import numpy as np

from pipg_ros.solver.arrays import Array


def power_iteration(apply: Callable[[Array], Array], size: int) -> float:
    """An estimate that never exceeds the norm."""
    z = np.random.default_rng(0).standard_normal(size)
    norm = 0.0
    for step in range(300):
        z = apply(z / np.linalg.norm(z))
        previous, norm = norm, float(np.linalg.norm(z))
        if norm == 0 or (step >= 30 and norm - previous < 1e-5 * norm):
            break
    return norm
