"""The algebra of four second-order cones of `width` entries. J is diag(1, −1, …, −1)."""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import Lanes, LanesArray, root, splat
from cython.cimports.records import LimitPointer

from pipg_ros.solver.kernel.vectors import dot_lanes


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def lorentz(width: Index, a: LanesArray, b: LanesArray) -> Lanes:
    """aᵀJb."""
    return a[0] * b[0] - dot_lanes(width - 1, a + 1, b + 1)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def scaled(width: Index, limit: LimitPointer, x: LanesArray, out: LanesArray) -> cython.void:
    """out = Wx, with W = stretch · (2 axis axisᵀ − J)."""
    twice: Lanes = 2.0 * dot_lanes(width, limit.axis, x)
    i: Index
    out[0] = limit.stretch * (x[0] if width == 1 else twice * limit.axis[0] - x[0])
    for i in range(1, width):
        out[i] = limit.stretch * (twice * limit.axis[i] + x[i])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def scale_between(width: Index, limit: LimitPointer, middle: LanesArray) -> Lanes:
    """Find the W with W²s = λ, which is W² = stretch² · (2 middle middleᵀ − J). Returns s · λ."""
    s: LanesArray = limit.slack
    price: LanesArray = limit.price
    product: Lanes = dot_lanes(width, s, price)
    slack_size: Lanes = s[0] if width == 1 else root(lorentz(width, s, s))
    price_size: Lanes = price[0] if width == 1 else root(lorentz(width, price, price))
    limit.size = root(slack_size * price_size)
    limit.per_size = splat(1.0) / limit.size
    limit.stretch = price_size * limit.per_size
    if width == 1:
        middle[0], limit.unit[0] = splat(1.0), splat(1.0)
        return product
    per_square: Lanes = limit.per_size * limit.per_size
    times: Lanes = per_square / root(2.0 + 2.0 * product * per_square)
    i: Index
    for i in range(width):
        middle[i] = times * (slack_size * price[i] + (-1.0 if i else 1.0) * price_size * s[i])
    times = splat(1.0) / root(2.0 * middle[0] + 2.0)
    for i in range(width):
        limit.axis[i] = times * (middle[i] + (0.0 if i else 1.0))
    scaled(width, limit, s, limit.unit)
    for i in range(width):
        limit.unit[i] = limit.per_size * limit.unit[i]
    return product


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def divide(width: Index, limit: LimitPointer, product: double) -> cython.void:
    """Solve (size · unit) ∘ target = product − ds ∘ dl."""
    target: LanesArray = limit.target
    i: Index
    target[0] = limit.per_size * (product - dot_lanes(width, limit.ds, limit.dl))
    if width == 1:
        return
    for i in range(1, width):
        target[i] = -1.0 * limit.per_size * (limit.ds[0] * limit.dl[i] + limit.dl[0] * limit.ds[i])
    target[0] = lorentz(width, limit.unit, target)
    per_first: Lanes = splat(1.0) / limit.unit[0]
    for i in range(1, width):
        target[i] = per_first * (target[i] - target[0] * limit.unit[i])


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def leaving(width: Index, limit: LimitPointer, move: LanesArray) -> Lanes:
    """One over the length at which a move from size · unit leaves the cone; negative if never."""
    if width == 1:
        return -1.0 * limit.per_size * move[0]
    unit: LanesArray = limit.unit
    inward: Lanes = lorentz(width, unit, move)
    share: Lanes = (inward + move[0]) / (unit[0] + 1.0)
    square: Lanes = splat(0.0)
    i: Index
    for i in range(1, width):
        square = square + (move[i] - share * unit[i]) * (move[i] - share * unit[i])
    return limit.per_size * (root(square) - inward)
