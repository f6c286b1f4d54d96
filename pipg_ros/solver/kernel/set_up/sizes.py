"""The typical size of each variable, read from the data so that it follows the user's units.

Entries of one piece share a size: a ball under unequal scales is no ball. `pieces` gives the first
entry of each entry's piece.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.lanes import median
from cython.cimports.libc.math import INFINITY, sqrt

from pipg_ros.solver.kernel.compressed import Compressed
from pipg_ros.solver.kernel.exchange import dust
from pipg_ros.solver.kernel.vectors import Memory

RUIZ_PASSES = cython.declare(Index, 10)


@cython.cfunc
@cython.exceptval(check=False)
def share(count: Index, pieces: p_int, greatest: cython.bint, values: p_double) -> cython.void:
    """Give each entry the greatest or the least value of its piece."""
    i: Index
    for i in range(count):
        if values[i] > values[pieces[i]] if greatest else values[i] < values[pieces[i]]:
            values[pieces[i]] = values[i]
    for i in range(count):
        values[i] = values[pieces[i]]


@cython.cfunc
@cython.exceptval(check=False)
def row_square(H: Compressed, row: Index, sizes: p_double) -> double:
    """The sum of a row's squared terms, for variables of these sizes."""
    result: double = 0.0
    k: Index
    for k in range(H.starts[row], H.starts[row + 1]):
        term: double = H.values[k] * sizes[H.indices[k]]
        result += term * term
    return result


@cython.cfunc
def find_sizes(
    H: Compressed, g: p_double, q: p_double, curvature: p_double, pieces: p_int, sizes: p_double
) -> cython.void:
    """`sizes` comes with the sets' half-widths, and `curvature` is P's diagonal.

    A variable is as large as its set, or as makes it cost what the others do, whichever is less.
    """
    n: Index = H.columns
    memory: Memory = Memory(n + H.rows)
    per_root: p_double = memory.doubles(n)
    level: double = INFINITY  # the root of that cost
    i: Index
    for i in range(n):
        sizes[i] = sizes[i] or INFINITY
        if curvature[i] > 0:
            per_root[i] = 1.0 / sqrt(curvature[i])
            level = min(level, sizes[i] / per_root[i])
    if level == INFINITY:
        level = 0.0
        for i in range(n):
            level = max(level, abs(q[i]) * per_root[i])
        for i in range(H.rows):
            square: double = row_square(H, i, per_root) if g[i] else 0.0
            level = max(level, abs(g[i]) / sqrt(square) if square else 0.0)
    for i in range(n):
        if per_root[i]:
            sizes[i] = min(sizes[i], (level or 1.0) * per_root[i])
    share(n, pieces, False, sizes)
    known: cython.bint = True
    for i in range(n):
        if sizes[i] == INFINITY:
            sizes[i], known = 0.0, False
    if not known:
        spread_sizes(H, g, q, pieces, sizes, memory)


@cython.cfunc
def spread_sizes(
    H: Compressed, g: p_double, q: p_double, pieces: p_int, sizes: p_double, memory: Memory
) -> cython.void:
    """Fill in the zeros, outward from what is known: each term is to match the rest of its row."""
    n: Index = H.columns
    users: Compressed = H.transposed_into(pieces, n)
    squares: p_double = memory.doubles(H.rows)
    guesses: p_double = memory.doubles(H.count)
    queue: p_int = memory.integers(n)
    queued: p_int = memory.integers(n)
    count: Index = 0
    done: Index = 0
    seed: Index = 0
    i: Index
    k: Index
    data: double = 0.0
    for i in range(H.rows):
        squares[i] = row_square(H, i, sizes)
        data = max(data, abs(g[i]), sqrt(squares[i]))
    for i in range(H.rows):
        if abs(g[i]) > 100 * dust(data):
            squares[i] += g[i] * g[i]
        if squares[i] > 0:
            count = enqueue(H, i, pieces, sizes, queued, queue, count)
    while True:
        if done == count:  # Nothing links the rest to a size.
            while seed < n and (sizes[pieces[seed]] or queued[pieces[seed]]):
                seed += 1
            if seed == n:
                break
            queue[count], queued[seed] = seed, True
            count += 1
        wave: Index = count
        for i in range(done, wave):
            found: Index = 0
            for k in range(users.starts[queue[i]], users.starts[queue[i] + 1]):
                guesses[found] = sqrt(squares[users.indices[k]]) / abs(users.values[k])
                found += guesses[found] > 0
            sizes[queue[i]] = median(guesses, found) if found else 1.0 / (abs(q[queue[i]]) or 1.0)
        for i in range(done, wave):
            for k in range(users.starts[queue[i]], users.starts[queue[i] + 1]):
                row: Index = users.indices[k]
                if not squares[row] > 0:
                    count = enqueue(H, row, pieces, sizes, queued, queue, count)
                squares[row] += (users.values[k] * sizes[queue[i]]) ** 2
        done = wave
    for i in range(n):
        sizes[i] = sizes[pieces[i]]


@cython.cfunc
@cython.exceptval(check=False)
def enqueue(
    H: Compressed,
    row: Index,
    pieces: p_int,
    sizes: p_double,
    queued: p_int,
    queue: p_int,
    count: Index,
) -> Index:
    k: Index
    for k in range(H.starts[row], H.starts[row + 1]):
        piece: Index = pieces[H.indices[k]]
        if not (sizes[piece] or queued[piece]):
            queue[count], queued[piece] = piece, True
            count += 1
    return count


@cython.cfunc
def equilibrate(
    H: Compressed, row_pieces: p_int, pieces: p_int, rows: p_double, columns: p_double
) -> cython.void:
    """Change the scales so that H's entries come near one, as diagonal steps need.

    Ruiz's passes even out the largest entries; Pock and Chambolle's last one evens out the sums.
    """
    memory: Memory = Memory(H.rows + H.columns)
    by_row: p_double = memory.doubles(H.rows)
    by_column: p_double = memory.doubles(H.columns)
    remaining: Index
    i: Index
    k: Index
    for remaining in range(RUIZ_PASSES, -1, -1):
        for i in range(H.rows):
            for k in range(H.starts[i], H.starts[i + 1]):
                j: Index = H.indices[k]
                size: double = abs(H.values[k]) * rows[i] * columns[j]
                by_row[i] = max(by_row[i], size) if remaining else by_row[i] + size
                by_column[j] = max(by_column[j], size) if remaining else by_column[j] + size
        share(H.rows, row_pieces, True, by_row)
        share(H.columns, pieces, True, by_column)
        for i in range(H.rows):
            rows[i], by_row[i] = rows[i] / sqrt(by_row[i] or 1.0), 0.0
        for i in range(H.columns):
            columns[i], by_column[i] = columns[i] / sqrt(by_column[i] or 1.0), 0.0
