"""All that runs in every control cycle. It is compiled: the other modules here are Cython source.

Between two cycles the caches go cold, and the interpreter would then take ten times as long.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pipg_ros.control.core.controller import Core
    from pipg_ros.control.core.limiter import Limiter
    from pipg_ros.control.core.mpc import STEPS, Mpc, mpc_solver
    from pipg_ros.control.core.odometry import defect
    from pipg_ros.control.core.vectors import add, blend, subtract, to_world
else:
    from pipg_ros.control.core._compiled import (
        STEPS,
        Core,
        Limiter,
        Mpc,
        add,
        blend,
        defect,
        mpc_solver,
        subtract,
        to_world,
    )

__all__ = [
    "STEPS",
    "Core",
    "Limiter",
    "Mpc",
    "add",
    "blend",
    "defect",
    "mpc_solver",
    "subtract",
    "to_world",
]
