"""One of our problems in the peers' standard form, with its sets as rows."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from benchmarks.peers.conic import Structure, Vectors
from pipg_ros.solver import Ball, Box, Cone, Problem
from pipg_ros.solver.problem import spans


class StandardForm:
    """For a problem with one `Zero` cone and at most one `Nonnegative`, whose g alone changes."""

    def __init__(self, problem: Problem) -> None:
        self._q, self._equalities = problem.q, problem.cones[0].dimension
        identity = sparse.identity(len(problem.q), format="csr")
        linear, curved = [problem.H[self._equalities :]], []
        bounds, radii, sizes = [np.zeros(0)], [np.zeros(0)], []
        slopes: list[float] = []
        for part, span in spans(problem.domain):
            entries = identity[span]
            if isinstance(part, Box):
                for sign, bound in ((1, part.lower), (-1, part.upper)):
                    linear.append(sign * entries[np.isfinite(bound)])
                    bounds.append(-sign * bound[np.isfinite(bound)])
                continue
            if isinstance(part, Ball):
                rows = np.eye(part.size + 1, part.size, -1)
                radii.append(np.kron(part.radius, np.eye(part.size + 1)[0]))
            else:
                assert isinstance(part, Cone)
                rows = np.eye(part.size, k=-1)
                rows[0, -1] = np.tan(part.half_angle[0])
                radii.append(np.zeros(part.dimension))
            curved.append(sparse.kron(sparse.identity(part.count), rows) @ entries)
            sizes += [len(rows)] * part.count
            slopes += [np.hypot(1, rows[0, -1])] * part.count
        G = -sparse.vstack(linear + curved, format="csc")
        G.eliminate_zeros()
        self._limits, self._slopes = np.concatenate(bounds + radii), np.array(slopes)
        A = problem.H[: self._equalities].tocsc()
        self.structure = Structure(problem.P.tocsc(), A, G, G.shape[0] - sum(sizes), tuple(sizes))

    def vectors(self, g: np.ndarray) -> Vectors:
        """Return the vectors that go with this g."""
        b, floors = np.split(g, [self._equalities])
        return Vectors(self._q, b, np.append(-floors, self._limits))

    def violation(self, g: np.ndarray, z: np.ndarray) -> float:
        """Return the most by which z misses a row or a bound, or its distance from a cone."""
        structure, vectors = self.structure, self.vectors(g)
        slack = vectors.h - structure.G @ z
        misses = [np.abs(structure.A @ z - vectors.b), -slack[: structure.linear]]
        if structure.second_order:
            slack = slack[structure.linear :]
            starts = np.cumsum([0, *structure.second_order[:-1]])
            bounds, slack[starts] = slack[starts], 0.0
            norms = np.sqrt(np.add.reduceat(slack**2, starts))
            misses.append((norms - bounds) / self._slopes)
        return float(np.max(np.concatenate(misses)))
