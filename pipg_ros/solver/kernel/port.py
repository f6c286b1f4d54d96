"""A solver's data and answer in fixed arrays, for a caller that is itself compiled."""

import cython
from cython import Py_ssize_t as Index
from cython import p_double
from cython.cimports.libc.math import INFINITY, M_PI
from cython.cimports.records import Doubles

from pipg_ros.solver.kernel.blocks.rounds import RoundBlock
from pipg_ros.solver.kernel.model import Model
from pipg_ros.solver.kernel.pipg import Pipg
from pipg_ros.solver.kernel.product import Part
from pipg_ros.solver.kernel.round_tables import first_bad, load_round
from pipg_ros.solver.kernel.verdicts import SOLVED


@cython.cfunc
def first_of(array: Doubles) -> p_double:
    return cython.address(array[0])


@cython.final
@cython.cclass
class Port:
    """For a problem whose sets are all round and bounded."""

    # g, then each batch of sets, packed.
    data = cython.declare(object, visibility="readonly")
    # The last solve's iterations and seconds; then the objective and z of the last solution.
    answer = cython.declare(object, visibility="readonly")
    pipg: Pipg
    statuses: tuple
    inlet: p_double
    outlet: p_double

    def __init__(self, pipg: Pipg, statuses: tuple) -> None:
        model: Model = pipg.model
        size: Index = model.dual.size
        part: Part
        for part in model.sets:
            if part.kind is not RoundBlock:
                raise TypeError("a port takes only round sets")
            size += part.count * (3 + part.size)
        self.pipg, self.statuses = pipg, statuses
        self.answer, self.data = model.hot.array(3 + model.primal.size), model.hot.array(size)
        self.inlet, self.outlet = first_of(self.data), first_of(self.answer)

    def load(self) -> bool:
        """Take `data`. False, and nothing changes, if it holds no valid problem."""
        model: Model = self.pipg.model
        sets: p_double = self.inlet + model.dual.size
        part: Part
        for part in model.sets:
            if first_bad(sets, part.count, part.size, M_PI, True) >= 0:
                return False
            sets += part.count * (3 + part.size)
        if not model.dual.hold(self.inlet):
            return False
        model.dual.commit(model.g)
        sets = self.inlet + model.dual.size
        for part in model.sets:
            block: RoundBlock = cython.cast(RoundBlock, part.block)
            part.bounded, block.recedes = (
                load_round(block.batch, part.first, part.count, sets),
                False,
            )
            sets += part.count * (3 + part.size)
        model.note_bounds()
        return True

    def solve(self, max_iterations: Index, /) -> object:
        """Go on from the last solve, as `Solver.solve` does, and return the status."""
        pipg: Pipg = self.pipg
        verdict: cython.int = pipg.attempt(max_iterations, INFINITY)
        pipg.carry_over(verdict)
        self.outlet[0], self.outlet[1] = pipg.iterations, pipg.elapsed
        if verdict == SOLVED:
            self.outlet[2] = pipg.judge.objective
            pipg.model.primal.gather(pipg.steps.stepped.z, self.outlet + 3)
        return self.statuses[verdict]
