"""Set up once; then update, warm start and solve as often as needed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipg_ros.solver.arrays import Array, as_count, as_vector
from pipg_ros.solver.kernel import compiled
from pipg_ros.solver.matrices import as_matrix, to_scipy
from pipg_ros.solver.problem import Problem, as_offsets
from pipg_ros.solver.result import Result, Status
from pipg_ros.solver.sets import Box, ConvexSet
from pipg_ros.solver.settings import Settings, as_time_limit

_STATUSES = tuple(Status)
_DEFAULTS = Settings()


class Solver:
    """PIPG on one problem, whose data may change between solves.

    `scale` gives the typical size of each variable, one value within a set other than a `Box`.
    Without it the solver reads the sizes from the data. A copy or a pickle is set up afresh, and
    starts where this solver would.
    """

    def __init__(
        self, problem: Problem, settings: Settings | None = None, scale: ArrayLike | None = None
    ) -> None:
        self._settings = settings = settings or _DEFAULTS
        self._max_iterations, self._time_limit = settings.max_iterations, settings.time_limit
        self._n, self._m = len(problem.q), len(problem.g)
        self._scale = None if scale is None else _as_scale(scale, self._n)
        self._set_up(problem._with())

    def _set_up(self, problem: Problem, start: tuple[Array, Array] | None = None) -> None:
        settings, H = self._settings, problem._H
        q = as_vector("q", problem.q, self._n)
        g, void = as_offsets(problem.g, problem.cones, self._m)
        if void is not None:
            H = as_matrix("H", to_scipy(H).multiply(~void[:, None]), H.shape)
        sets = [part._part() for part in problem.domain]
        cones = [cone._polar() for cone in problem.cones]
        wish = None if settings.precondition is None else bool(settings.precondition)
        model = compiled.set_up(problem._P, q, H, _posed(g, void), sets, cones, wish, self._scale)
        judge = compiled.Judge(model, settings, self._scale is None)
        self._pipg = compiled.Pipg(model, judge, settings.newton)
        self._problem, self._model, self._domain = problem, model, list(problem.domain)
        self._void, self._whole_g = void, None if void is None else g.copy()
        if start is not None:
            self._pipg.warm_start(*start)

    def __getstate__(self) -> tuple[Any, ...]:
        return self.problem, self._settings, self._scale, self._pipg.start()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        problem, settings, scale, start = state
        Solver.__init__(self, problem, settings, scale)
        if start is not None:
            self.warm_start(*start)

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def problem(self) -> Problem:
        """The problem as it stands, after every update."""
        problem = self._problem._with()
        problem.q, g = self._model.vectors()
        problem.g = g if self._whole_g is None else self._whole_g.copy()
        problem.domain = tuple(self._domain)
        return problem

    def update(
        self,
        *,
        q: ArrayLike | None = None,
        g: ArrayLike | None = None,
        domain: Sequence[ConvexSet] | None = None,
        P: Any = None,
        H: Any = None,
    ) -> None:
        """Change data, and keep the start of the next solve. Each set keeps its kind and size.

        New matrices are scaled and factored afresh. A refused update changes nothing.
        """
        changed = () if domain is None else self._changed_sets(domain)
        if not (P is None and H is None and self._void is None and self._model.update(q, g)):
            self._update_checked(q, g, P, H)
        for index, new in changed:
            self._domain[index] = new
            self._model.update_set(index, new._parameters())

    def _update_checked(self, q: ArrayLike | None, g: ArrayLike | None, P: Any, H: Any) -> None:
        q, void = _checked("q", q, self._n), self._void
        if g is not None:
            g, void = as_offsets(g, self._problem.cones, self._m)
        if P is None and H is None and np.array_equal(void, self._void):  # type: ignore[arg-type]
            self._model.update_with(q, None if g is None else _posed(g, void))
            if g is not None and void is not None:
                self._whole_g = g.copy()
            return
        problem = self.problem._with(P, H)
        problem.q, problem.g = problem.q if q is None else q, problem.g if g is None else g
        self._set_up(problem, self._pipg.start())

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


def _as_scale(scale: ArrayLike, size: int) -> Array:
    values = as_vector("scale", scale, size)
    if values.min() <= 0:
        raise ValueError(f"scale[{values.argmin()}] is {values.min()}; a scale must be positive")
    return values.copy()


def _posed(g: Array, void: Any) -> Array:
    """Rows without a limit are emptied, and left with a constant that lies inside their cone."""
    return g if void is None else np.where(void, -1.0 * (g <= -compiled.NO_BOUND), g)


def parametric(solver: Solver, slope: Array) -> Any:
    """The kernel's `Parametric` for a solver whose g moves by slope · θ in its leading entries.

    With cold caches, the Python between `update` and a `Result` takes as long as a small solve.
    """
    return compiled.Parametric(
        solver._pipg, solver._model.vectors()[1][: len(slope)], slope, _STATUSES
    )


def port_of(solver: Solver) -> Any:
    """The kernel's `Port` for a solver, which from then on is to be used through that alone."""
    return compiled.Port(solver._pipg, _STATUSES)
