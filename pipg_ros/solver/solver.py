"""Set up once; then update, warm start and solve as often as needed."""

import copy
from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from pipg_ros.solver.arrays import Array, as_count, as_vector
from pipg_ros.solver.cones import Zero
from pipg_ros.solver.kernel import compiled
from pipg_ros.solver.layout import Layout
from pipg_ros.solver.metric import prepare
from pipg_ros.solver.problem import Problem
from pipg_ros.solver.result import Result, Status
from pipg_ros.solver.sets import Box, ConvexSet
from pipg_ros.solver.settings import Settings, as_time_limit

_STATUSES = tuple(Status)


class Solver:
    """PIPG on one problem, whose q, g and sets may change between solves.

    `scale` gives the typical size of each variable, one value within a set other than a `Box`.
    Without it the solver equilibrates H.
    """

    def __init__(
        self, problem: Problem, settings: Settings | None = None, scale: ArrayLike | None = None
    ) -> None:
        self._problem = problem
        self._settings = settings = settings or Settings()
        self._max_iterations, self._time_limit = settings.max_iterations, settings.time_limit
        self._n, self._m = len(problem.q), len(problem.g)
        self._domain = list(problem.domain)
        layout, metric = prepare(problem, settings.precondition, scale)
        hot = compiled.Memory(18 * (layout.primal_length + layout.dual_length))
        self._blocks = _set_blocks(self._domain, layout, hot)
        self._recession = _set_blocks(
            [s._recession() for s in self._domain], layout, compiled.Memory(0)
        )
        blocks = self._blocks, self._recession, _polar_blocks(problem, layout, hot)
        self._model = compiled.Model(layout, metric, blocks, hot)
        self._model.bounded = all(part._bounded for part in self._domain)
        self.update(q=problem.q, g=problem.g)
        judge = compiled.Judge(self._model, settings, scale is None)
        self._pipg = compiled.Pipg(self._model, judge, metric.ratio, settings.newton)

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def problem(self) -> Problem:
        """The problem as it stands, after every update."""
        problem = copy.copy(self._problem)
        problem.q, problem.g = self._model.vectors()
        problem.domain = tuple(self._domain)
        return problem

    def update(
        self,
        *,
        q: ArrayLike | None = None,
        g: ArrayLike | None = None,
        domain: Sequence[ConvexSet] | None = None,
    ) -> None:
        """Change data without a new set-up. Each set keeps its kind and size.

        A refused update changes nothing.
        """
        changed = () if domain is None else self._changed_sets(domain)
        if not self._model.update(q, g):
            self._model.update(_checked("q", q, self._n), _checked("g", g, self._m))
        for index, new in changed:
            old, self._domain[index] = self._domain[index], new
            self._blocks[index].load(new._parameters())
            if not (old._bounded and new._bounded):
                self._recession[index].load(new._recession()._parameters())
                self._model.bounded = all(part._bounded for part in self._domain)

    def warm_start(self, z: ArrayLike | None = None, w: ArrayLike | None = None) -> None:
        """Start the next solve here. What is not given stays as the last solve left it."""
        if not self._pipg.warm_start(z, w):
            self._pipg.warm_start(_checked("z", z, self._n), _checked("w", w, self._m))

    def cold_start(self) -> None:
        """Start the next solve as the first one started."""
        self._pipg.cold_start()

    def solve(self, max_iterations: int | None = None, time_limit: float | None = None) -> Result:
        """Go on from the last solve, or start cold if that proved infeasibility.

        The limits replace those of the settings for this solve.
        """
        if max_iterations is None:
            max_iterations = self._max_iterations
        elif type(max_iterations) is not int or max_iterations < 1:
            max_iterations = as_count("max_iterations", max_iterations, 1)
        time_limit = self._time_limit if time_limit is None else as_time_limit(time_limit)
        return Result(*self._pipg.solve(max_iterations, time_limit, _STATUSES))

    def _changed_sets(self, domain: Sequence[ConvexSet]) -> list[tuple[int, ConvexSet]]:
        if len(domain) != len(self._domain):
            raise ValueError(f"domain has {len(domain)} sets; expected {len(self._domain)}")
        changed = []
        for index, old in enumerate(self._domain):
            new = domain[index]
            if new is old:
                continue
            if not (
                (type(new) is type(old) or (isinstance(new, Box) and isinstance(old, Box)))
                and new.dimension == old.dimension
                and new._piece_size() == old._piece_size()
            ):
                raise ValueError(
                    f"domain[{index}] must stay a {type(old).__name__} of the same count and size "
                    f"({old.dimension} entries); for another, set up a new Solver"
                )
            changed.append((index, new))
        return changed


def _checked(name: str, values: ArrayLike | None, size: int) -> Array | None:
    return None if values is None else as_vector(name, values, size)


def _set_blocks(sets: Sequence[ConvexSet], layout: Layout, memory: Any) -> list[Any]:
    return [
        _placed((part._block(), part._parameters()), (*place, layout.triples, memory))
        for part, place in zip(sets, layout.set_places, strict=True)
    ]


def _polar_blocks(problem: Problem, layout: Layout, memory: Any) -> list[Any]:
    """Equality rows have a free dual, and so no block."""
    return [
        _placed(cone._polar_block(), (*layout.cone_places[index], False, memory))
        for index, cone in enumerate(problem.cones)
        if not isinstance(cone, Zero)
    ]


def _placed(loading: tuple[Any, Any], place: tuple[Any, ...]) -> Any:
    block, parameters = loading
    block.place(*place)
    block.load(parameters)
    return block


def parametric(solver: Solver, slope: Array) -> Any:
    """The kernel's `Parametric` for a solver whose g moves by slope · θ in its leading entries.

    With cold caches, the Python between `update` and a `Result` takes as long as a small solve.
    """
    return compiled.Parametric(solver._pipg, solver.problem.g[: len(slope)], slope, _STATUSES)


def port_of(solver: Solver) -> Any:
    """The kernel's `Port` for a solver, which from then on is to be used through that alone."""
    return compiled.Port(solver._pipg, _STATUSES)
