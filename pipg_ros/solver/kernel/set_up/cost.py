"""P: its symmetry, the part of it that a projection can take exactly, and a root of the rest."""

import cython
from cython import Py_ssize_t as Index
from cython import double, p_double, p_int
from cython.cimports.lanes import as_lanes
from cython.cimports.libc.math import sqrt

from pipg_ros.solver.kernel.compressed import Compressed
from pipg_ros.solver.kernel.set_up.ordering import Ordering, counting
from pipg_ros.solver.kernel.vectors import Memory, dot

# A pivot under this share of its diagonal entry is rounding error.
NO_PIVOT = cython.declare(double, 1e-13)


@cython.cfunc
def diagonal_of(P: Compressed, memory: Memory) -> p_double:
    diagonal: p_double = memory.doubles(P.rows)
    row: Index
    k: Index
    for row in range(P.rows):
        for k in range(P.starts[row], P.starts[row + 1]):
            if P.indices[k] == row:
                diagonal[row] = P.values[k]
    return diagonal


def plainly_semidefinite(P: Compressed, skew: double) -> object:
    """(P + Pᵀ) / 2, if P is symmetric within `skew` and that has a cheap root. Otherwise None."""
    memory: Memory = Memory(P.rows + 32)
    diagonal: p_double = diagonal_of(P, memory)
    entries: Index = 0
    row: Index
    k: Index
    for row in range(P.rows):
        entries += diagonal[row] > 0
    if entries == P.count:
        return P
    even: Compressed = Compressed(P.rows, P.rows, P.count + 1)
    met: p_int = memory.integers(P.rows)  # of each row's entries, by their mirror images
    for row in range(P.rows):
        for k in range(P.starts[row], P.starts[row + 1]):
            column: Index = P.indices[k]
            mirror: Index = P.starts[column] + met[column]
            met[column] += 1
            if mirror == P.starts[column + 1] or P.indices[mirror] != row:
                return None
            gap: double = abs(P.values[k] - P.values[mirror])
            if gap and not gap <= skew * sqrt(diagonal[row]) * sqrt(diagonal[column]):
                return None
            even.add(column, 0.5 * P.values[k] + 0.5 * P.values[mirror])
        even.end_row(row)
    linked = linked_part(even, diagonal, memory.integers(P.rows))
    return None if linked is None or banded_root(linked) is None else even


@cython.cfunc
def split_cost(P: Compressed, pieces: p_int, share: double, diagonal: p_double) -> Compressed:
    """P = diag(diagonal) + the result, with `diagonal` even within each piece.

    It takes this `share` of a coupled variable's entry. With none, the result is semidefinite.
    """
    coupled: Compressed = Compressed(P.rows, P.rows, P.count + 1)
    row: Index
    k: Index
    for row in range(P.rows):
        entry: double = 0.0
        for k in range(P.starts[row], P.starts[row + 1]):
            if P.indices[k] == row:
                entry = P.values[k] * (1.0 if P.starts[row + 1] == P.starts[row] + 1 else share)
        diagonal[pieces[row]] = entry if pieces[row] == row else min(diagonal[pieces[row]], entry)
    for row in range(P.rows):
        diagonal[row] = diagonal[pieces[row]]
        for k in range(P.starts[row], P.starts[row + 1]):
            coupled.add(P.indices[k], P.values[k] - (diagonal[row] if P.indices[k] == row else 0.0))
        coupled.end_row(row)
    return coupled


@cython.cfunc
def linked_part(P: Compressed, diagonal: p_double, kept: p_int) -> object:
    """P on the variables that it links to others, which are listed in `kept`.

    Often they are few, such as a last state's. None if the diagonal has a negative entry.
    """
    memory: Memory = Memory(0)
    places: p_int = memory.integers(P.rows)
    count: Index = 0
    row: Index
    k: Index
    for row in range(P.rows):
        if diagonal[row] < 0:
            return None
        if P.starts[row + 1] - P.starts[row] > (diagonal[row] > 0):
            kept[count], places[row] = row, count
            count += 1
    part: Compressed = Compressed(count, count, P.count + 1)
    for row in range(count):
        for k in range(P.starts[kept[row]], P.starts[kept[row] + 1]):
            part.add(places[P.indices[k]], P.values[k])
        part.end_row(row)
    return part


@cython.cfunc
def root_of(P: Compressed) -> object:
    """R with RᵀR = P, and no empty row. None if P is indefinite or too wide a band."""
    memory: Memory = Memory(P.rows)
    diagonal: p_double = diagonal_of(P, memory)
    kept: p_int = memory.integers(P.rows)
    linked = linked_part(P, diagonal, kept)
    lower = None if linked is None else banded_root(linked)
    if lower is None:
        return None
    part: Compressed = cython.cast(Compressed, lower).transposed()
    R: Compressed = Compressed(P.rows, P.rows, part.count + P.rows + 1)
    R.rows = 0
    done: Index = 0
    row: Index
    k: Index
    for row in range(P.rows):
        if done < part.rows and kept[done] == row:
            for k in range(part.starts[done], part.starts[done + 1]):
                R.add(kept[part.indices[k]], part.values[k])
            done += 1
        elif diagonal[row]:
            R.add(row, sqrt(diagonal[row]))
        R.end_row(R.rows)
        R.rows += R.count > R.starts[R.rows]
    return R


@cython.cfunc
def banded_root(P: Compressed) -> object:
    """L with LLᵀ = P, by Cholesky's method. None if P is indefinite or too wide a band."""
    n: Index = P.rows
    memory: Memory = Memory(n + 64)
    ordering: Ordering = Ordering().find(P, counting(n, memory))
    order: p_int = ordering.order
    places: p_int = memory.integers(n)
    first: p_int = memory.integers(n)
    origins: p_int = memory.integers(n)
    storage: Index = 0
    work: double = 0.0
    i: Index
    j: Index
    k: Index
    for i in range(n):
        places[order[i]] = i
    for i in range(n):
        first[i] = i
        for k in range(P.starts[order[i]], P.starts[order[i] + 1]):
            first[i] = min(first[i], places[P.indices[k]])
        origins[i] = storage - first[i]
        storage += i + 1 - first[i]
        work += min(0.5 * (i - first[i]) * (i - first[i]), storage)
        if work > 2e7 + 200.0 * P.count or storage > 2e7:
            return None
    L: p_double = memory.doubles(storage)
    diagonal: p_double = diagonal_of(P, memory)
    columns: Compressed = Compressed(n, n, storage + 1)
    for i in range(n):
        row: p_double = L + origins[i]
        whole: double = diagonal[order[i]]
        for k in range(P.starts[order[i]], P.starts[order[i] + 1]):
            if places[P.indices[k]] <= i:
                row[places[P.indices[k]]] = P.values[k]
        for j in range(first[i], i + 1):
            rest: double = row[j] - overlap(row, L + origins[j], max(first[i], first[j]), j)
            if j == i:
                if not rest >= -1e3 * NO_PIVOT * whole:
                    return None
                row[j] = sqrt(rest) if rest > NO_PIVOT * whole else 0.0
            elif L[origins[j] + j] > 0:
                row[j] = rest / L[origins[j] + j]
            elif abs(rest) <= 1e3 * NO_PIVOT * sqrt(whole) * sqrt(diagonal[order[j]]):
                row[j] = 0.0
            else:
                return None
    for k in range(n):
        for j in range(first[places[k]], places[k] + 1):
            columns.add(j, L[origins[places[k]] + j])
        columns.end_row(k)
    return columns


@cython.cfunc
@cython.exceptval(check=False)
def overlap(a: p_double, b: p_double, start: Index, stop: Index) -> double:
    fours: Index = (stop - start) // 4
    result: double = dot(fours, as_lanes(a + start), as_lanes(b + start))
    k: Index
    for k in range(start + 4 * fours, stop):
        result += a[k] * b[k]
    return result
