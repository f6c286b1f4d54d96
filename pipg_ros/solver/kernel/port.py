"""A solver's data and answer in fixed arrays, for a caller that is itself compiled."""

import cython
from cython import Py_ssize_t as Index
from cython import p_double
from cython.cimports.libc.math import INFINITY
from cython.cimports.records import Doubles

from pipg_ros.solver.kernel.pipg import Pipg
from pipg_ros.solver.kernel.product import RoundBlock
from pipg_ros.solver.kernel.round_tables import first_bad, load_round
from pipg_ros.solver.kernel.verdicts import SOLVED


@cython.final
@cython.cclass
class Port:
    """For a problem whose sets are all round and bounded. Nothing here allocates.

    `data` is g, then each batch of sets, packed. `answer` is the last solve's iterations and
    seconds, then the objective and z of the last problem that was solved.
    """

    pipg: Pipg
    data: p_double
    answer: p_double
    arrays: tuple

    def __init__(self, pipg: Pipg, data: Doubles, answer: Doubles) -> None:
        self.pipg, self.arrays = pipg, (data, answer)
        self.data, self.answer = cython.address(data[0]), cython.address(answer[0])

    def load(self) -> bool:
        """Take `data`. False, and nothing changes, if it holds no valid problem."""
        model = self.pipg.model
        g: p_double = self.data
        sets: p_double = g + model.dual.size
        block: RoundBlock
        if not model.dual.hold(g):
            return False
        for block in model.domain:
            if first_bad(sets, block.batch.count, block.batch.size, 3.141592653589793, True) >= 0:
                return False
            sets += block.batch.count * (3 + block.batch.size)
        model.dual.commit(model.g)
        sets = g + model.dual.size
        for block in model.domain:
            load_round(block.batch, sets)
            sets += block.batch.count * (3 + block.batch.size)
        return True

    def solve(self, max_iterations: Index, /) -> bool:
        """Go on from the last solve, and say whether the problem is solved."""
        pipg: Pipg = self.pipg
        answer: p_double = self.answer
        verdict: cython.int = pipg.attempt(max_iterations, INFINITY)
        pipg.carry_over(verdict)
        answer[0], answer[1] = pipg.iterations, pipg.elapsed
        if verdict == SOLVED:
            answer[2] = pipg.judge.objective
            pipg.model.primal.gather(pipg.stepped.z, answer + 3)
        return verdict == SOLVED
