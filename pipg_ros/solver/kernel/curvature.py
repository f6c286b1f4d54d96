"""How a primal step responds to the dual: what every kind of Newton step stands on."""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import LanesArray, lanes

from pipg_ros.solver.kernel.block_band import BlockBand, combine
from pipg_ros.solver.kernel.blocks.block import Block
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.response import Response


@cython.final
@cython.cclass
class Curvature:
    """z = π_D[gain · (… − Hᵀw)] moves by −G Hᵀ dw, and so Hz by −H G Hᵀ dw."""

    model: Model
    # On triples, the rows of G's 3 × 3 diagonal blocks: every first row, every second, every third.
    G: LanesArray
    hessian: BlockBand
    response: Response  # holds both for any other problem
    # The gain that they were taken with; null if they are of no use.
    gain: LanesArray

    def __init__(self, model: Model) -> None:
        self.model = model
        if model.triples:
            self.G = model.hot.zeros(3 * model.n)
            self.hessian = BlockBand(model.m, model.row_metric.bands, model.hot)
        else:
            self.response = Response(model)

    @cython.cfunc
    def take(self, unprojected: LanesArray, gain: LanesArray, damping: double) -> cython.bint:
        """G = gain · (π_D's Jacobian + damping · I). False if the Hessian is not definite."""
        n: Index = self.model.n
        G: LanesArray = self.G
        i: Index
        block: Block
        if not G:
            self.response.take(unprojected, gain, damping)
            self.gain = gain
            return True
        for block in self.model.domain.blocks:
            block.differentiate(unprojected + block.start, G + block.start, n)
        for i in range(n):
            G[i] = gain[i] * (G[i] + lanes(damping, 0, 0, 0))
            G[n + i] = gain[i] * (G[n + i] + lanes(0, damping, 0, 0))
            G[2 * n + i] = gain[i] * (G[2 * n + i] + lanes(0, 0, damping, 0))
        self.gain = gain if self.hessian.factor(self.model.Ht, G) else cython.NULL
        return self.gain == gain

    @cython.cfunc
    def take_inverse(self) -> cython.void:
        """G is the inverse of what has been written into the response's squares."""
        self.gain = cython.NULL
        self.response.factor(True)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def solve(self, x: LanesArray) -> cython.void:
        """x ← (H G Hᵀ)⁻¹x."""
        if self.G:
            self.hessian.solve(x)
        else:
            self.response.hessian.solve(x)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def give_way(self, z: LanesArray, force: LanesArray) -> cython.void:
        """z ← z − G · force."""
        n: Index = self.model.n
        G: LanesArray = self.G
        i: Index
        if not G:
            self.response.give_way(z, force)
            return
        for i in range(n):
            z[i] = z[i] - combine(force[i], G[i], G[n + i], G[2 * n + i])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def restore_rows(self, z: LanesArray, force: LanesArray, dw: LanesArray) -> cython.void:
        """Let z give way to `force`, and set dw to the change of w that then makes Hz = g."""
        self.give_way(z, force)
        self.model.residual(z, dw)
        self.solve(dw)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def newton_step(self, z: LanesArray, force: LanesArray, dw: LanesArray) -> cython.void:
        """z gives way to `force`, and then to the dw that restores the rows. Changes `force`."""
        self.restore_rows(z, force, dw)
        self.model.Ht.multiply(dw, force)
        self.give_way(z, force)
