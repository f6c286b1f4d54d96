"""Each solver on a family's cases. A run's first case sets up anew, and that is timed."""

from __future__ import annotations

import time
from collections.abc import Callable

from benchmarks.landing.planner import Entry
from benchmarks.peers.conic import Answer, Options
from benchmarks.peers.tinympc import TinyMpc
from benchmarks.scoring import Trial
from benchmarks.trajectories.cases import Case, Family
from benchmarks.trajectories.regulators import Regulator
from pipg_ros.solver import Solver


class OurRunner:
    """At default settings, timed from outside: the `Problem` or the update, and the solve."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self._solver: Solver | None = None

    def __call__(self, case: Case) -> Trial:
        """Solve one case and judge the answer."""
        if case.first:
            self._solver = None
        began = time.perf_counter()
        if self._solver is None:
            self._solver = Solver(self._family.model.problem(case.g))
        else:
            self._solver.update(g=case.g)
        result = self._solver.solve()
        seconds = time.perf_counter() - began
        answer = Answer(result.status.value, result.z, seconds, result.iterations)
        return self._family.judge(case, answer)


class PeerRunner:
    """A peer on the standard form."""

    def __init__(self, family: Family, entry: Entry) -> None:
        self._family, self._entry = family, entry

    def __call__(self, case: Case) -> Trial:
        """Solve one case and judge the answer."""
        form = self._family.form
        vectors = form.vectors(case.g)
        if case.first:
            self._peer = self._entry.peer(form.structure, vectors, self._entry.options)
        answer = self._peer.solve(vectors)
        if not case.first:
            answer = Answer(answer.status, answer.x, answer.seconds, answer.iterations)
        return self._family.judge(case, answer)


class TinyRunner:
    """TinyMPC on the plant."""

    def __init__(self, family: Family, options: Options) -> None:
        assert isinstance(family.model, Regulator)
        self._family, self._model, self._options = family, family.model, options

    def __call__(self, case: Case) -> Trial:
        """Solve one case and judge the answer."""
        if case.first:
            self._peer = TinyMpc(self._model, self._options)
        return self._family.judge(case, self._peer.solve(case.start))


def runner(family: Family, entry: Entry) -> Callable[[Case], Trial]:
    """Return a peer's runner."""
    tiny = entry.peer is TinyMpc
    return TinyRunner(family, entry.options) if tiny else PeerRunner(family, entry)
