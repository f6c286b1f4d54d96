"""How a primal step responds to the dual, on triples: what both kinds of Newton step stand on."""

import cython
from cython import Py_ssize_t as Index
from cython import double
from cython.cimports.lanes import LanesArray, lanes

from pipg_ros.solver.kernel.block_band import BlockBand, combine
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.product import differentiate_at


@cython.final
@cython.cclass
class Curvature:
    """z = π_D[gain · (… − Hᵀw)] moves by −G Hᵀ dw, and so Hz by −`hessian` dw."""

    model: Model
    # The rows of G's 3 × 3 diagonal blocks: every first row, every second, every third.
    G: LanesArray
    hessian: BlockBand
    # The gain that they were taken with; null if they are of no use.
    gain: LanesArray

    def __init__(self, model: Model) -> None:
        self.model = model
        self.G = model.hot.zeros(3 * model.n)
        self.hessian = BlockBand(model.m, model.row_metric.bands, model.hot)

    @cython.cfunc
    def take(self, unprojected: LanesArray, gain: LanesArray, damping: double) -> cython.bint:
        """G = gain · (π_D's Jacobian + damping · I). False if the Hessian is not definite."""
        n: Index = self.model.n
        G: LanesArray = self.G
        i: Index
        differentiate_at(self.model.domain, unprojected, G, n)
        for i in range(n):
            G[i] = gain[i] * (G[i] + lanes(damping, 0, 0, 0))
            G[n + i] = gain[i] * (G[n + i] + lanes(0, damping, 0, 0))
            G[2 * n + i] = gain[i] * (G[2 * n + i] + lanes(0, 0, damping, 0))
        self.gain = gain if self.hessian.factor(self.model.Ht, G) else cython.NULL
        return self.gain == gain

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def give_way(self, z: LanesArray, force: LanesArray) -> cython.void:
        """z ← z − G · force."""
        n: Index = self.model.n
        G: LanesArray = self.G
        i: Index
        for i in range(n):
            z[i] = z[i] - combine(force[i], G[i], G[n + i], G[2 * n + i])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def restore_rows(self, z: LanesArray, force: LanesArray, dw: LanesArray) -> cython.void:
        """Let z give way to `force`, and set dw to the change of w that then makes Hz = g."""
        self.give_way(z, force)
        self.model.residual(z, dw)
        self.hessian.solve(dw)
