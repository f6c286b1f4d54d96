"""Writes a limit's value for each step of a plan. Cython compiles it: NumPy is slow to wake."""

import cython
from cython import declare, double


@cython.final
@cython.cclass
class Ramp:
    """Fills an array in place, from a near value to a far one."""

    _values = declare(double[:])
    _shares = declare(double[:])

    def __init__(self, values: double[:], shares: double[:]) -> None:
        """``shares`` says how far each of the ``values`` is on the way."""
        self._values, self._shares = values, shares

    def fill(self, near: float, far: float) -> None:
        """Write every value."""
        for step in range(len(self._values)):
            self._values[step] = near + self._shares[step] * (far - near)

    def hold(self, value: float) -> None:
        """Write the same value throughout, which may be infinite."""
        self._values[:] = value

    def lower(self, first: float, rise: float) -> None:
        """Lower the values to a line, wherever they are above it."""
        for step in range(len(self._values)):
            self._values[step] = min(self._values[step], first + step * rise)
