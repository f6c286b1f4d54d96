"""The typical size of each variable, read from the data so that it follows the user's units.

Entries of one piece share a size: a ball under unequal scales is no ball. `pieces` gives the first
entry of each entry's piece.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.libc.math import INFINITY, sqrt

from pipg_ros.solver.kernel.compressed import Compressed
from pipg_ros.solver.kernel.exchange import dust
from pipg_ros.solver.kernel.vectors import Memory

RUIZ_PASSES = cython.declare(Index, 10)
LOOSE = cython.declare(double, 1e3)


@cython.cfunc
@cython.exceptval(check=False)
def share(count: Index, pieces: p_int, greatest: cython.bint, values: p_double) -> cython.void:
    """Give each entry the greatest or the least value of its piece."""
    i: Index
    shared: Index = count  # the first entry that has to be given a value
    for i in range(count - 1, -1, -1):
        if pieces[i] != i:
            shared = i
            first: double = values[pieces[i]]
            values[pieces[i]] = max(first, values[i]) if greatest else min(first, values[i])
    for i in range(shared, count):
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
    A set that is far wider than the other data suggest stands for no limit, and is passed over.
    """
    n: Index = H.columns
    memory: Memory = Memory(n + H.rows)
    implied: p_double = memory.doubles(n)
    level: double = INFINITY  # the root of that cost, from the sets
    data: double = 0.0  # and from q and g
    i: Index
    for i in range(n):
        sizes[i] = sizes[i] or INFINITY
        if curvature[i] > 0:
            implied[i] = 1.0 / sqrt(curvature[i])
            level, data = min(level, sizes[i] / implied[i]), max(data, abs(q[i]) * implied[i])
    for i in range(H.rows):
        square: double = row_square(H, i, implied) if g[i] else 0.0
        data = max(data, abs(g[i]) / sqrt(square) if square else 0.0)
    if level > LOOSE * (data or 1.0):
        level = data or 1.0
    for i in range(n):
        implied[i] = min(sizes[i], level * implied[i]) or INFINITY
    share(n, pieces, False, sizes)
    share(n, pieces, False, implied)
    doubted: cython.bint = False
    for i in range(n):
        if implied[i] < INFINITY:
            sizes[i] = implied[i]
        doubted |= implied[i] > sizes[i]
    if doubted:
        spread_sizes(H, g, q, pieces, implied, sizes)
        for i in range(n):
            if sizes[i] > LOOSE * implied[i]:
                sizes[i] = INFINITY
    spread_sizes(H, g, q, pieces, sizes, cython.NULL)


@cython.cfunc
def spread_sizes(
    H: Compressed, g: p_double, q: p_double, pieces: p_int, sizes: p_double, widths: p_double
) -> cython.void:
    """Replace the infinite sizes, outward from what is known, and within `widths` if given.

    Each term is to match the rest of its row.
    """
    n: Index = H.columns
    known: cython.bint = True
    i: Index
    k: Index
    for i in range(n):
        if sizes[i] == INFINITY:
            sizes[i], known = 0.0, False
    if known:
        return
    memory: Memory = Memory(n + H.rows)
    unknown: Compressed = Compressed(H.rows, n, H.count + 1)  # H's terms in the pieces to be sized
    squares: p_double = memory.doubles(H.rows)
    queue: p_int = memory.integers(n)
    queued: p_int = memory.integers(n)
    count: Index = 0
    done: Index = 0
    seed: Index = 0
    data: double = 0.0
    for i in range(H.rows):
        square: double = 0.0
        for k in range(H.starts[i], H.starts[i + 1]):
            size: double = sizes[H.indices[k]]
            square += (H.values[k] * size) * (H.values[k] * size)
            if size == 0:
                unknown.add(pieces[H.indices[k]], H.values[k])
        unknown.end_row(i)
        squares[i], data = square, max(data, abs(g[i]), sqrt(square))
    users: Compressed = unknown.transposed()
    for i in range(H.rows):
        if abs(g[i]) > 100 * dust(data):
            squares[i] += g[i] * g[i]
        if squares[i] > 0:
            count = enqueue(unknown, i, sizes, queued, queue, count)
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
            size = matching(users, queue[i], squares, widths)
            sizes[queue[i]] = size if size < INFINITY else 1.0 / (abs(q[queue[i]]) or 1.0)
        for i in range(done, wave):
            for k in range(users.starts[queue[i]], users.starts[queue[i] + 1]):
                row: Index = users.indices[k]
                if not squares[row] > 0:
                    count = enqueue(unknown, row, sizes, queued, queue, count)
                squares[row] += (users.values[k] * sizes[queue[i]]) ** 2
        done = wave
    # A row with only a weak link to what was known made its variables small. Their other rows help.
    for i in range(count):
        size = matching(users, queue[i], squares, widths)
        if sizes[queue[i]] < size < INFINITY:
            for k in range(users.starts[queue[i]], users.starts[queue[i] + 1]):
                squares[users.indices[k]] += users.values[k] ** 2 * (size**2 - sizes[queue[i]] ** 2)
            sizes[queue[i]] = size
    for i in range(n):
        sizes[i] = sizes[pieces[i]]


@cython.cfunc
@cython.exceptval(check=False)
def matching(users: Compressed, piece: Index, squares: p_double, widths: p_double) -> double:
    """The greatest size at which no term of a piece exceeds what is known of its row."""
    square: double = INFINITY
    k: Index
    for k in range(users.starts[piece], users.starts[piece + 1]):
        if 0 < squares[users.indices[k]] < square * users.values[k] ** 2:
            square = squares[users.indices[k]] / users.values[k] ** 2
    return min(sqrt(square), widths[piece] if widths else INFINITY)


@cython.cfunc
@cython.exceptval(check=False)
def enqueue(
    unknown: Compressed, row: Index, sizes: p_double, queued: p_int, queue: p_int, count: Index
) -> Index:
    k: Index
    for k in range(unknown.starts[row], unknown.starts[row + 1]):
        piece: Index = unknown.indices[k]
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
