"""A cycle's problem as a standard conic program, and the check of any solver's answer to it.

The controller's unknowns are z = (inner positions, inner velocities, accelerations), in units of
one step. A peer gets z as the least solution of the dynamics plus its own choice of unknowns, and
is spared the ball round the positions, which the speed limit implies.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from benchmarks.cycle.recording import PARAMETERS, Recorded
from benchmarks.landing.formulation import UNKNOWNS
from benchmarks.landing.model import outside_cone
from benchmarks.landing.planner import Entry
from benchmarks.peers import conic
from benchmarks.peers.clarabel import Clarabel
from benchmarks.peers.conic import Array
from benchmarks.peers.program import TOLERANCE, Cones, Program
from benchmarks.scoring import Trial, grade
from pipg_ros.control.mpc.transfer import STEPS

_POSITIONS = slice(0, 3 * (STEPS - 1))
_VELOCITIES = slice(3 * (STEPS - 1), 6 * (STEPS - 1))
_ACCELERATIONS = slice(6 * (STEPS - 1), 9 * STEPS - 6)


@dataclass(frozen=True)
class Case:
    """A recorded cycle, the parameters that describe it to a peer, and its optimal cost."""

    recorded: Recorded
    parameters: Array
    optimum: float
    limited: bool
    """Whether a limit binds: the optimum of the dynamics alone would fail the check."""


def cases(cycles: list[Recorded]) -> list[Case]:
    """Add the right answers, from Clarabel at its tight defaults."""
    P, H = cycles[0].problem.P.toarray(), cycles[0].problem.H.toarray()
    least_solution = np.linalg.pinv(H)
    rows, columns = H.shape
    conditions = np.block([[P, H.T], [H, np.zeros((rows, rows))]])
    free_optimum = np.linalg.inv(conditions)[:columns, -rows:]
    found, reference = [], PeerCycle(Entry(Clarabel))
    for cycle in cycles:
        cone, ball, thrust = _sets(cycle)
        limits = [ball.radius, thrust.radius, thrust.floor, [1.0]]
        centres = [each.center.ravel() for each in (cone, ball, thrust)]
        parameters = np.concatenate([least_solution @ cycle.problem.g, *centres, *limits])
        status, z, _ = reference.solve(cycle, parameters)
        # Within its tolerance, the controller may fly an infeasible one.
        if status == conic.SOLVED:
            limited = _measure(cycle, free_optimum @ cycle.problem.g)[0] > TOLERANCE
            found.append(Case(cycle, parameters, _objective(cycle, z), limited))
    return found


class PeerCycle:
    """A peer that is set up at the first cycle, and updated after."""

    def __init__(self, entry: Entry) -> None:
        self._entry = entry
        self._set_up: tuple[sparse.csr_matrix, Program, conic.Peer] | None = None

    def solve(self, cycle: Recorded, parameters: Array) -> tuple[str, Array, conic.Answer]:
        """Return the verdict, the controller's z, and the peer's own answer."""
        if self._set_up is None:
            z, program = _pose(cycle, len(parameters), self._entry)
            vectors = program.vectors(parameters)
            peer = self._entry.peer(program.structure, vectors, self._entry.options)
            self._set_up = z, program, peer
        z, program, peer = self._set_up
        answer = peer.solve(program.vectors(parameters))
        return program.verdict(answer), z @ program.values(parameters, answer.x), answer

    def __call__(self, case: Case) -> Trial:
        """Solve one case and judge the answer."""
        status, z, answer = self.solve(case.recorded, case.parameters)
        return judge(case, status, z, answer.seconds, answer.iterations)


def judge(case: Case, status: str, z: Array, seconds: float, iterations: int) -> Trial:
    """Check an answer against the recorded problem, in SI units."""
    measure = functools.partial(_measure, case.recorded, z)
    return Trial(grade(status, case.optimum, measure), seconds, iterations)


def _sets(cycle: Recorded) -> tuple[Any, ...]:
    return tuple(cycle.problem.domain)


def _pose(cycle: Recorded, parameters: int, entry: Entry) -> tuple[sparse.csr_matrix, Program]:
    """Return z and the program, as functions of the peer's unknowns and the parameters."""
    motion = UNKNOWNS[entry.form.unknowns](STEPS, 1.0)
    axis = np.vstack([motion.positions[1:-1], motion.velocities[1:-1], motion.accelerations])
    free = sparse.kron(sparse.csr_matrix(axis[:, :-2]), sparse.identity(3), format="csr")
    size, unknowns = free.shape
    columns = sparse.identity(unknowns + parameters, format="csr")
    ends = unknowns + np.cumsum([0, size, size, STEPS - 1, STEPS, STEPS, 1])
    least, centres, speed, ceiling, floor, one = map(
        columns.__getitem__, map(slice, ends, ends[1:])
    )
    moved = free @ columns[:unknowns]
    z = moved + least
    positions, velocities, thrusts = (
        (z - centres)[part] for part in (_POSITIONS, _VELOCITIES, _ACCELERATIONS)
    )
    cone, _, thrust = _sets(cycle)
    dynamics = cycle.problem.H @ moved
    dynamics.eliminate_zeros()
    cones = Cones(one)
    cones.equal_zero(dynamics[np.diff(dynamics.indptr) > 0])
    cones.at_least(thrusts[2::3] - floor, 0.0)
    cones.in_cone(thrusts, thrust.half_angle)
    cones.in_ball(thrusts, ceiling)
    balance = entry.form.balance
    cones.in_cone(balance**2 * positions, cone.half_angle)
    cones.in_ball(balance * velocities, balance * speed)
    return z, Program(z[_ACCELERATIONS], cones, parameters, entry.form)


def _objective(cycle: Recorded, z: Array) -> float:
    """Return the controller's cost plus that of hovering, which gives it the paper's scale."""
    return float(np.sum(z[_ACCELERATIONS] ** 2) + STEPS * PARAMETERS.vehicle.gravity**2) / 2


def _measure(cycle: Recorded, z: Array) -> tuple[float, float]:
    """Return the worst violation in m, m/s or N, and the cost."""
    cone, ball, thrust = _sets(cycle)
    step, mass = cycle.transfer.duration / STEPS, PARAMETERS.vehicle.mass
    positions = z[_POSITIONS].reshape(-1, 3) - cone.center
    velocities = z[_VELOCITIES].reshape(-1, 3) - ball.center
    thrusts = z[_ACCELERATIONS].reshape(-1, 3) - thrust.center
    dynamics = np.abs(cycle.problem.H @ z - cycle.problem.g).reshape(STEPS, 2, 3)
    violations = [
        step**2 * dynamics[:, 0].ravel(),
        step * dynamics[:, 1].ravel(),
        step**2 * outside_cone(positions, cone.half_angle),
        step * (np.linalg.norm(velocities, axis=1) - ball.radius),
        mass * outside_cone(thrusts, thrust.half_angle),
        mass * (np.linalg.norm(thrusts, axis=1) - thrust.radius),
        mass * (thrust.floor - thrusts[:, 2]),
    ]
    return float(np.max(np.concatenate(violations))), _objective(cycle, z)
