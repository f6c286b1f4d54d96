"""What the barrier asks of the sets: limits, each a slack s = Cz + h in a cone with a price λ.

W is Nesterov and Todd's scaling, for which W²s = λ.
"""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import LanesArray

from pipg_ros.solver.kernel.blocks.block import Block


@cython.cclass
class Limits:
    """Some limits on one block. A step is `stiffen`, `push` and `respond` twice, and `advance`."""

    block: Block
    count: Index  # of the fours in which some set has a limit
    # One over the lengths at which the last moves of s and of λ leave their cones.
    primal_pace: double
    dual_pace: double

    @cython.cfunc
    def begin(self, z: LanesArray, sizes: LanesArray, product: double, room: LanesArray) -> Index:
        """Start at least `sizes` inside, with s ∘ λ = `product`. How many slacks are there?"""
        raise NotImplementedError

    @cython.cfunc
    @cython.exceptval(check=False)
    def stiffen(self, z: LanesArray, squares: LanesArray) -> double:
        """Take W, add CᵀW²C to the lower triangles of the block's squares, and return s · λ."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def push(self, product: double, corrects: cython.bint, force: LanesArray) -> cython.void:
        """Add the force on a z that stays, if s ∘ λ is to become `product`.

        If it `corrects`, that allows for the product of the last moves.
        """

    @cython.cfunc
    @cython.exceptval(check=False)
    def respond(self, dz: LanesArray) -> cython.void:
        """Set the moves of s and λ, and their paces."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def advance(self, primal: double, dual: double) -> double:
        """Go so far along the moves of s and of λ, and return s · λ."""

    @cython.cfunc
    @cython.exceptval(check=False)
    def pay(self, force: LanesArray) -> cython.void:
        """Add the force of the prices as they are."""
