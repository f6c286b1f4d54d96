"""The paper's three algorithms as printed, in plain NumPy, one module each.

They are for reading and comparing. Their last test cannot tell a slow problem from an infeasible
one, so they return a ``Guess``; for a verdict, use ``pipg_ros.solver.Solver``.
"""

from pipg_ros.solver.reference import displacement, embedding, pipg
from pipg_ros.solver.reference.guess import Guess

__all__ = ["Guess", "displacement", "embedding", "pipg"]
