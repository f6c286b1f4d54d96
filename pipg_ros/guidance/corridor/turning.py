"""A bound on the effort of passing a corridor's gates, whenever each of them is passed.

The search's relaxations are weak until they know when each corner is turned. This needs no timing.
For any function λ(t), ∫‖a‖² ≥ 2∫λ·a − ∫‖λ‖². Let λ run straight from λᵢ at gate i to λᵢ₊₁ at the
next, τᵢ later. From rest to rest, and with any price ν on Στᵢ = T, the right side is

    Σ [ 2 (λᵢ − λᵢ₊₁)·(pᵢ₊₁ − pᵢ) / τᵢ + (ν − (‖λᵢ‖² + λᵢ·λᵢ₊₁ + ‖λᵢ₊₁‖²) / 3) τᵢ ] − νT.

Its least value over the durations τᵢ and the points pᵢ in the gates bounds every flight. That is
concave in the points, so it is a shortest path over the gates' corners. Every λ and ν give a valid
bound, and a quasi-Newton ascent finds good ones.
"""

import numpy as np

from pipg_ros.guidance.corridor.gates import corners_of
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver.arrays import Array

# Of the effort's scale. A soft minimum is under the true one, and has a gradient to climb.
_SOFTNESS = (0.03, 0.002)
_ASCENT_STEPS = 60


def least_effort(gates: Array, vehicle: Vehicle, steps: int, step_time: float) -> float:
    """No flight from rest to rest with a sample in each gate has a smaller ½Σ‖thrust‖²."""
    from scipy.optimize import minimize  # slow to import, and small corridors do without

    apart = np.maximum(gates[1:, 0] - gates[:-1, 1], gates[:-1, 0] - gates[1:, 1])
    gaps = np.linalg.norm(np.maximum(apart, 0.0), axis=1)
    # In these units a leg takes about 1 and is about 1 long.
    length, time = max(float(gaps.mean()), 1e-3), steps * step_time / len(gaps)
    corners = corners_of(gates) / length
    moves = corners[1:, None, :] - corners[:-1, :, None]
    shortest = np.maximum(gaps / vehicle.max_speed, step_time) / time
    hovering = steps * vehicle.weight**2 / 2
    if shortest.sum() >= len(gaps):
        return hovering
    # λ is best where it is the acceleration: at first, the change of course between gates' middles.
    turns = np.diff(moves.mean(axis=(1, 2)), axis=0, prepend=0.0, append=0.0)
    prices, best = np.append(turns, 3 * np.sum(turns**2) / len(turns)), 0.0
    for softness in _SOFTNESS:
        ascent = minimize(
            _negative_bound,
            prices,
            (moves, shortest, softness * max(best / len(gaps), 1.0)),
            method="L-BFGS-B",
            jac=True,
            options={"maxfun": _ASCENT_STEPS, "maxiter": _ASCENT_STEPS},
        )
        prices = ascent.x
        best = max(best, -_negative_bound(prices, moves, shortest, 1e-9)[0])
    return hovering + vehicle.mass**2 / (2 * step_time) * best * length**2 / time**3


def _negative_bound(
    prices: Array, moves: Array, shortest: Array, softness: float
) -> tuple[float, Array]:
    """And its gradient. ``moves`` is indexed by leg, corner left, corner reached and axis."""
    legs, price = len(moves), prices[-1]
    first, last = prices[:-4].reshape(-1, 3), prices[3:-1].reshape(-1, 3)
    pull = 2 * np.einsum("lijx,lx->lij", moves, first - last)
    rent = (price - (first**2 + first * last + last**2).sum(axis=1) / 3)[:, None, None]
    low = shortest[:, None, None]
    high = legs - shortest.sum() + low
    # pull / τ + rent τ is least where it is stationary, if it is convex, or else at an end.
    inner = np.clip(np.sqrt(np.abs(pull) / np.maximum(rent, 1e-12)), low, high)
    end = np.where(pull / low + rent * low < pull / high + rent * high, low, high)
    durations = np.where(pull > 0.0, inner, end)
    value, shares = _soft_shortest_path(pull / durations + rent * durations, softness)

    velocity = 2 * np.einsum("lij,lijx->lx", shares / durations, moves)
    spent = (shares * durations).sum(axis=(1, 2))[:, None]
    gradient = np.zeros((legs + 1, 3))
    gradient[:-1] += velocity - spent * (2 * first + last) / 3
    gradient[1:] -= velocity + spent * (2 * last + first) / 3
    return price * legs - value, -np.append(gradient, spent.sum() - legs)


def _soft_shortest_path(costs: Array, softness: float) -> tuple[float, Array]:
    """Through ``costs[leg, from, to]``; and the share of the paths that takes each entry."""
    scores, ahead = -costs / softness, np.zeros((len(costs) + 1, costs.shape[1]))
    for leg in reversed(range(len(costs))):
        ahead[leg] = np.logaddexp.reduce(scores[leg] + ahead[leg + 1], axis=1)
    shares = np.exp(np.minimum(scores + ahead[1:, None, :] - ahead[:-1, :, None], 0.0))
    here = np.eye(costs.shape[1])[0]  # the start's corners are all one point
    for share in shares:
        share *= here[:, None]
        here = share.sum(axis=0)
    return float(-softness * ahead[0, 0]), shares
