"""Seeded conic problems whose verdicts are known by construction.

A solvable one is built round a point that meets the optimality conditions, an infeasible one
round a separating hyperplane, and an unbounded one round a ray of descent. Nothing here calls the
solver's projections.
"""

from dataclasses import dataclass, replace

import numpy as np

from pipg_ros.solver import (
    Ball,
    Box,
    Cone,
    Free,
    HalfSpace,
    Nonnegative,
    Problem,
    SecondOrder,
    Semidefinite,
    Status,
    Zero,
)

FAMILIES = ("lp", "qp", "socp", "sdp")
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Rows:
    """A cone with a member `s`, an orthogonal member `w` of its polar, and a factor on each row."""

    cone: object
    s: np.ndarray
    w: np.ndarray
    factor: np.ndarray


@dataclass(frozen=True)
class Columns:
    """A set with a member `z`, a normal there, a direction that never leaves it, and its units."""

    region: object
    z: np.ndarray
    normal: np.ndarray
    ray: np.ndarray
    unit: np.ndarray


@dataclass(frozen=True)
class Known:
    """A problem and its truth. `blocks` are its cones with their rows."""

    problem: Problem
    status: Status
    optimum: float | None
    H: np.ndarray
    g: np.ndarray
    blocks: list

    def violation(self, z):
        """The most by which Hz - g misses its cone."""
        slack = self.H @ z - self.g
        ends = np.cumsum([len(block.s) for block in self.blocks], dtype=int)
        parts = zip(self.blocks, np.split(slack, ends), strict=False)
        return max((_outside(block.cone, part) for block, part in parts), default=0.0)


def _outside(cone, s):
    """A lower bound on the largest entry of the step from s to the cone."""
    if isinstance(cone, Zero):
        return np.abs(s).max()
    if isinstance(cone, Nonnegative):
        return -s.min()
    if isinstance(cone, SecondOrder):
        return (np.linalg.norm(s[1:]) - s[0]) / np.sqrt(2 * len(s))
    order = int(np.sqrt(2 * len(s)))
    matrix = np.zeros((order, order))
    matrix[np.tril_indices(order)] = s / _triangle(np.ones((order, order)))
    return -np.linalg.eigvalsh(matrix)[0] / np.sqrt(len(s))


def _triangle(matrix):
    rows, columns = np.tril_indices(len(matrix))
    return matrix[rows, columns] * np.where(rows == columns, 1.0, np.sqrt(2))


def _direction(random, size):
    vector = random.normal(size=size)
    return vector / np.linalg.norm(vector)


def _rows(random, kind, magnitudes):
    size = int(random.integers(2, 6))
    if kind is Zero:
        return Rows(Zero(size), np.zeros(size), random.normal(size=size), magnitudes(size))
    values = random.uniform(0.2, 2.0, size)
    active = np.append([True, False], random.uniform(size=size - 2) < 0.5)
    s, w = values * ~active, -values * active
    if kind is Nonnegative:
        return Rows(Nonnegative(size), s, w, magnitudes(size))
    if kind is SecondOrder:
        side = _direction(random, size - 1)
        cone, s, w = SecondOrder(size), s[1] * np.append(1, side), w[0] * np.append(1, -side)
    else:
        basis = np.linalg.qr(random.normal(size=(size, size)))[0]
        cone, s, w = Semidefinite(size), *(_triangle(basis * each @ basis.T) for each in (s, w))
    return Rows(cone, s, w, np.full(len(s), magnitudes(1)[0]))


def _columns(random, kind, magnitudes):
    size = int(random.integers(2, 7)) if kind in (Free, Box) else 3
    z, push = random.normal(size=size), random.uniform(0.2, 2.0)
    unit = magnitudes(size) if kind in (Free, Box) else np.full(size, magnitudes(1)[0])
    side = _direction(random, size)
    if kind is Free:
        return Columns(Free(size), z, np.zeros(size), side, unit)
    if kind is Box:
        # Each bound is met by z, or loose, or absent.
        below, above = random.choice([0.0, 1.0, np.inf], (2, size))
        box = Box(unit * (z - below), unit * (z + above))
        normal = push * (1.0 * (above == 0) - 1.0 * (below == 0))
        return Columns(box, z, normal, 1.0 * np.isinf(above) - 1.0 * np.isinf(below), unit)
    if kind is HalfSpace:
        return Columns(HalfSpace(side, unit[0] * side @ z), z, push * side, -side, unit)
    if kind is Ball:
        return Columns(Ball(unit[0] * push, unit * z), z + push * side, side, np.zeros(3), unit)
    angle, bearing = random.uniform(0.2, 1.3), _direction(random, 2)
    edge = np.append(np.sin(angle) * bearing, np.cos(angle))
    normal = np.append(np.cos(angle) * bearing, -np.sin(angle))
    return Columns(Cone(angle, unit * z), z + edge, push * normal, np.array([0, 0, 1.0]), unit)


def _joined(blocks, name):
    return np.concatenate([np.zeros(0), *(getattr(block, name) for block in blocks)])


def make(seed, family, status, decades=0.0, shape="plain", far=1.0):
    """Return a problem of this family with this status. One seed gives one size for every status.

    Rows, variables and the objective are each scaled by up to `decades` powers of ten either way.
    `shape` is "plain", "redundant" (repeated equalities), "no rows", or "one point" (feasible).
    All the variables and rows are `far` times as large, and the objective that squared.
    """
    random = np.random.default_rng([seed, FAMILIES.index(family)])

    def magnitudes(size):
        return far * 10.0 ** random.uniform(-decades, decades, size)

    round_sets = [Ball, Cone] if family in ("socp", "sdp") else []
    sets = [Free, *random.choice([Box, Box, HalfSpace, *round_sets], random.integers(0, 4))]
    columns = [_columns(random, kind, magnitudes) for kind in random.permutation(sets)]
    z, normal, ray, unit = (_joined(columns, name) for name in ("z", "normal", "ray", "unit"))
    extra = {"socp": [SecondOrder, SecondOrder], "sdp": [Semidefinite]}.get(family, [])
    kinds = [] if shape == "no rows" else [Zero, Nonnegative, *extra]
    blocks = [_rows(random, kind, magnitudes) for kind in kinds]
    s, w = _joined(blocks, "s"), _joined(blocks, "w")
    H = random.normal(size=(len(s), len(z))) * (random.uniform(size=(len(s), len(z))) < 0.7)
    curved = family == "qp" or (family != "lp" and seed % 2)
    root = random.normal(size=(random.integers(1, len(z) + 1) if curved else 0, len(z)))

    if status is Status.PRIMAL_INFEASIBLE:  # Make -H'w a normal of D at z.
        H -= np.outer(w, H.T @ w + normal) / (w @ w)
    if status is Status.DUAL_INFEASIBLE:  # Make the ray keep Hz - g in K, with no curvature.
        H += np.outer(s - H @ ray, ray) / (ray @ ray)
        root -= np.outer(root @ ray, ray) / (ray @ ray)
    P = root.T @ root
    g = H @ z - s
    q = -P @ z - H.T @ w - normal
    if status is Status.DUAL_INFEASIBLE:
        q -= (q @ ray + random.uniform(0.2, 2.0)) * ray / (ray @ ray)
    if status is Status.PRIMAL_INFEASIBLE:  # Far enough that no point is within the tolerance.
        within_tolerance = TOLERANCE * min(far, 1) * np.abs(w / _joined(blocks, "factor")).sum()
        g -= max(random.uniform(0.05, 2.0), 10 * within_tolerance) * w / (w @ w)

    if shape == "redundant":
        mix = random.integers(-1, 2, (4, len(blocks[0].s)))
        H, g = np.vstack([H, mix @ H[: mix.shape[1]]]), np.append(g, mix @ g[: mix.shape[1]])
        blocks.append(Rows(Zero(4), np.zeros(4), np.zeros(4), magnitudes(4)))
    if shape == "one point":  # No entry may fall, and their sum may not rise.
        pins = np.vstack([np.eye(len(z)), -np.ones(len(z))])
        H, g, none = np.vstack([H, pins]), np.append(g, pins @ z), np.zeros(len(pins))
        blocks.append(Rows(Nonnegative(len(pins)), none, none, magnitudes(len(pins))))
        q = random.normal(size=len(z))

    factor, weight = _joined(blocks, "factor"), far * magnitudes(1)[0]
    optimum = weight * (z @ P @ z / 2 + q @ z)
    H, g = factor[:, None] * H / unit, factor * g
    problem = Problem(
        weight * P / np.outer(unit, unit),
        weight * q / unit,
        H,
        g,
        cones=[block.cone for block in blocks],
        domain=[block.region for block in columns],
    )
    known = Known(problem, status, None, H, g, blocks)
    return replace(known, optimum=optimum) if status is Status.SOLVED else known


def unstable(seed, feasible):
    """A plant that grows by up to 1e40 over the horizon, with bounded inputs and free states.

    Any inputs are feasible, unless the last state is bounded: none can hold the fastest mode.
    """
    random = np.random.default_rng(seed)
    size, steps = int(random.integers(2, 5)), int(random.integers(10, 100))
    rates = np.append(random.uniform(1.1, 2.5), random.uniform(0.3, 1.1, size - 1))
    modes = np.linalg.qr(random.normal(size=(size, size)))[0]
    A, B = modes * rates @ modes.T, random.normal(size=(size, 1))
    held = abs(modes[:, 0] @ B[:, 0]) / (
        rates[0] - 1
    )  # The most of that mode that |u| ≤ 1 can undo.
    start = (held + size) * random.uniform(1.5, 3) * modes[:, 0]
    states = np.eye(size * steps) - np.kron(np.eye(steps, k=-1), A)
    H = np.hstack([states, -np.kron(np.eye(steps), B)])
    g = np.append(A @ start, np.zeros(size * (steps - 1)))
    last = Free(size) if feasible else Box(-1, np.ones(size))
    domain = [Free(size * (steps - 1)), last, Box(-1, np.ones(steps))]
    return Problem(np.eye(H.shape[1]), np.zeros(H.shape[1]), H, g, [Zero(len(g))], domain)
