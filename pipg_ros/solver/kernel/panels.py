"""A matrix by columns, in panels of four rows. A stage's dense block fills its panels."""

import cython
from cython import Py_ssize_t as Index
from cython import p_double, p_int
from cython.cimports.lanes import Lanes, LanesArray, as_doubles, magnitude, splat, totals

from pipg_ros.solver.kernel.vectors import clear


@cython.final
@cython.cclass
class Panels:
    """Column j has `values[k]` in the four rows at `places[k]`, for k from `starts[j]` on.

    The places ascend, and are the same for all the columns of one set.
    """

    height: Index  # in fours, as is the width
    width: Index
    starts: p_int
    places: p_int
    values: LanesArray

    @cython.cfunc
    @cython.exceptval(check=False)
    def multiply(
        self, transposed: cython.bint, sizes: cython.bint, x: LanesArray, out: LanesArray
    ) -> cython.void:
        """With `sizes`, add up the terms' magnitudes."""
        j: Index
        if not transposed:
            self.combine(sizes, as_doubles(x), out)
            return
        for j in range(self.width):
            out[j] = totals(
                self.along(4 * j, sizes, x),
                self.along(4 * j + 1, sizes, x),
                self.along(4 * j + 2, sizes, x),
                self.along(4 * j + 3, sizes, x),
            )

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def along(self, column: Index, sizes: cython.bint, x: LanesArray) -> Lanes:
        result: Lanes = splat(0.0)
        k: Index
        for k in range(self.starts[column], self.starts[column + 1]):
            term: Lanes = self.values[k] * x[self.places[k]]
            result = result + (magnitude(term) if sizes else term)
        return result

    @cython.cfunc
    @cython.exceptval(check=False)
    def combine(self, sizes: cython.bint, x: p_double, out: LanesArray) -> cython.void:
        starts: p_int = self.starts
        places: p_int = self.places
        values: LanesArray = self.values
        column: Index
        k: Index
        clear(self.height, out)
        for column in range(4 * self.width):
            times: Lanes = splat(x[column])
            for k in range(starts[column], starts[column + 1]):
                term: Lanes = times * values[k]
                out[places[k]] = out[places[k]] + (magnitude(term) if sizes else term)
