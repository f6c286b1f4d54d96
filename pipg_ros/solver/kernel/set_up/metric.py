"""The step sizes: one for each variable, and a metric for the rows."""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double
from cython.cimports.lanes import LanesArray, as_doubles, median
from cython.cimports.libc.math import sqrt

from pipg_ros.solver.kernel.matrices import RowMetric, Sparse
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.tile_band import TileBand
from pipg_ros.solver.kernel.vectors import Memory, dot, rescale, weigh

REDUNDANCY = cython.declare(double, 1e-9)  # of M's diagonal is added to it
POWER_MARGIN = cython.declare(double, 1.03)  # Power iteration comes to a norm from below.


@cython.cfunc
def factor_triples(model: Model, bands: Index) -> cython.void:
    rows: Index = model.m
    Ht: Sparse = model.Ht
    below: p_double = model.memory.doubles(bands * rows)
    pivots: p_double = model.memory.doubles(rows)
    i: Index
    a: Index
    b: Index
    for i in range(Ht.rows):
        size: double = as_doubles(model.column_scale + i)[0]
        for a in range(Ht.starts[i], Ht.starts[i + 1]):
            row: Index = Ht.columns[a]
            left: double = Ht.values[a] * size * size
            pivots[row] += (1.0 + REDUNDANCY) * left * Ht.values[a]
            for b in range(a + 1, Ht.starts[i + 1]):
                below[bands * row + Ht.columns[b] - row - 1] += left * Ht.values[b]
    for i in range(rows):
        column: p_double = below + bands * i
        pivots[i] = 1.0 / (pivots[i] or 1.0)
        for a in range(min(bands, rows - 1 - i)):
            times: double = column[a] * pivots[i]
            pivots[i + 1 + a] -= times * column[a]
            for b in range(a + 1, bands):
                below[bands * (i + 1 + a) + b - a - 1] -= times * column[b]
            column[a] = times
    metric: RowMetric = model.row_metric
    metric.bands, metric.below, metric.inverse = bands, below, pivots


@cython.cfunc
def factor_tiles(model: Model) -> cython.void:
    tiles: TileBand = TileBand().place(model.m, model.band, model.memory)
    j: Index
    tiles.empty()
    for j in range(model.n):
        tiles.add_columns(model.H.tiles, j, model.column_scale[j] * model.column_scale[j])
    tiles.factor(REDUNDANCY)
    model.row_metric.tiles = tiles


@cython.cfunc
def norm_of(model: Model, unit: LanesArray, of_rows: cython.bint) -> double:
    """By power iteration, a bound on the norm of U HᵀM⁻¹H U or U `coupled` U, for U = `unit`."""
    n: Index = model.n
    memory: Memory = Memory(0)
    z: LanesArray = memory.zeros(n)
    other: LanesArray = memory.zeros(n)
    rows: LanesArray = memory.zeros(model.m)
    noise: cython.longlong = 1
    norm: double = 0.0
    i: Index
    for i in range(4 * n):
        noise = noise * 48271 % 2147483647
        as_doubles(z)[i] = noise / 1073741824.0 - 1.0
    rescale(n, 1.0 / sqrt(dot(n, z, z)), z)
    for i in range(300):
        weigh(n, unit, z, other)
        if of_rows:
            model.H.multiply(other, rows)
            model.row_metric.solve(rows)
            model.Ht.multiply(rows, z)
        else:
            model.coupled.multiply(other, z)
        weigh(n, unit, z, z)
        previous: double = norm
        norm = sqrt(dot(n, z, z))
        if not norm > 0 or (i >= 30 and norm - previous < 1e-5 * norm):
            break
        rescale(n, 1.0 / norm, z)
    return POWER_MARGIN * norm


@cython.cfunc
def first_ratio(model: Model, curvature: p_double, sizes: p_double) -> double:
    """A guess at ‖w‖ / ‖z‖ in the scaled problem. Data that is only rounding error is no guide."""
    memory: Memory = Memory(model.n + model.m)
    costs: p_double = memory.doubles(model.primal.size)
    count: Index = 0
    i: Index
    for i in range(model.primal.size):
        costs[count] = curvature[i] * sizes[i] * sizes[i]
        count += costs[count] > 0
    quadratic: double = median(costs, count) if count else 0.0
    scaled: LanesArray = memory.zeros(max(model.n, model.m))
    weigh(model.n, model.column_scale, model.q, scaled)
    cost: double = sqrt(dot(model.n, scaled, scaled))
    weigh(model.m, model.row_scale, model.g, scaled)
    size: double = sqrt(dot(model.m, scaled, scaled))
    if cost < 1e-13 and (model.triples or not model.factored):  # The barrier needs no guide.
        cost = 0.0
    return cost / (size if size > 1e-9 else 1.0) + quadratic or 1.0
