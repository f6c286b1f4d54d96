"""What a solve gives."""

from dataclasses import dataclass
from enum import Enum

from pipg_ros.solver.arrays import Array


class Status(Enum):
    # In the order of the kernel's verdict codes.
    UNDECIDED = "undecided"
    SOLVED = "solved"
    PRIMAL_INFEASIBLE = "primal_infeasible"
    DUAL_INFEASIBLE = "dual_infeasible"


@dataclass(slots=True, eq=False)
class Result:
    """
    Attributes:
        status: The verdict. `undecided` says nothing about the problem.
        z: The last primal iterate, in D.
        w: The last dual iterate, in K°. The Lagrangian is ½zᵀPz + qᵀz + wᵀ(Hz − g).
        objective: ½zᵀPz + qᵀz at z. It is the optimum only when solved.
        certificate: w̄ when primal infeasible, z̄ when dual infeasible, otherwise None.
        iterations: PIPG steps and Newton steps together.
        solve_time: Seconds in the kernel.
        newton_steps: How many of the iterations were Newton steps.
    """

    status: Status
    z: Array
    w: Array
    objective: float
    certificate: Array | None
    iterations: int
    solve_time: float
    newton_steps: int = 0
