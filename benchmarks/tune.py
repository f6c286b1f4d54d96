"""Search for the formulation and the settings that make a peer fastest while it stays right.

It starts from the peer's present entry, on other seeds than the benchmark reports. Run it on an
idle machine: it takes noise for gains.
"""

from __future__ import annotations

import argparse
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from benchmarks.cycle import entries as cycle_entries
from benchmarks.cycle import formulation
from benchmarks.cycle.recording import record
from benchmarks.landing import entries, oracle
from benchmarks.landing.judge import attempt
from benchmarks.landing.planner import Entry, PeerPlanner
from benchmarks.scoring import Tally, Trial, interleave
from benchmarks.trajectories.cases import MODELS, Family
from benchmarks.trajectories.entries import ENTRIES
from benchmarks.trajectories.runners import runner

Choices = Mapping[str, Sequence[Any]]

#: A change is kept only if it gains more than the noise of the timing.
_GAIN = 0.96
_LOOSE = [1e-5, 3e-5, 1e-4, 3e-4, 1e-3, 1e-2]
_RELATIVE = [1e-9, 1e-7, 1e-6, 1e-5]
_FORMS: Choices = {
    "unknowns": ["all", "states", "inputs", "spline"],
    "centred": [False, True],
    "balance": [0.05, 0.1, 0.2, 0.5, 1.0, 2.0],
    "weight": [1e-3, 1e-2, 0.1, 1.0, 10.0],
}
#: By the peer's name. Other unknowns would mean another compilation for QOCOGEN.
CHOICES: dict[str, Choices] = {
    "Clarabel": {
        **_FORMS,
        "equilibrate_enable": [True, False],
        "iterative_refinement_enable": [True, False],
        "tol_feas": _LOOSE,
        "tol_gap_abs": _LOOSE,
        "tol_infeas_rel": [1e-4, 1e-3, 1e-2, 0.1],
        "tol_ktratio": [1e-6, 1e-3, 1.0, 1e3],
        "max_step_fraction": [0.95, 0.99, 0.999],
    },
    "QOCO": {
        **_FORMS,
        "abstol": _LOOSE,
        "reltol": _RELATIVE,
        "ruiz_iters": [0, 3],
        "max_ir_iters": [0, 1],
    },
    "QOCOGEN": {
        **{name: values for name, values in _FORMS.items() if name != "unknowns"},
        "abstol": _LOOSE,
        "reltol": _RELATIVE,
        "iter_ref_iters": [0, 1],
        "bisect_iters": [3, 5, 7, 10],
    },
    "PIQP": {
        "kkt_solver": ["sparse_multistage", "sparse_ldlt", "sparse_ldlt_cond"],
        "preconditioner_iter": [0, 1, 3, 10],
        "preconditioner_scale_cost": [False, True],
        "eps_abs": _LOOSE,
        "eps_duality_gap_rel": [1e-5, 5e-5, 1e-4, 3e-4],
        "tau": [0.99, 0.999],
        "eps_primal_inf": [1e-8, 1e-6, 1e-4, 1e-2],
    },
    "OSQP": {
        "rho": [0.1, 1.0, 10.0],
        "scaling": [0, 2, 10],
        "adaptive_rho_interval": [10, 25, 50],
        "alpha": [1.6, 1.8],
        "eps_abs": [1e-5, 3e-5, 1e-4],
        "eps_prim_inf": [1e-4, 1e-3, 1e-2],
    },
    "TinyMPC": {"rho": [0.1, 0.3, 1.0, 3.0, 10.0], "offset": [0, 1], "tolerance": _LOOSE[:3]},
    "ECOS": {**_FORMS, "feastol": _LOOSE, "reltol": _LOOSE, "nitref": [0, 1, 9]},
    "SCS": {
        **_FORMS,
        "scale": [0.1, 1.0, 10.0],
        "normalize": [True, False],
        "adaptive_diag_scale": [0, 1],
        "acceleration_lookback": [0, 5, 10],
        "alpha": [1.5, 1.8],
        "eps_abs": [5e-5, 1e-4, 3e-4],
        "eps_infeas": [1e-3, 1e-2, 0.1],
    },
}


def cost(trials: list[Trial]) -> float:
    """Return the median time in ms, raised by 10 % for each 1 % not right."""
    tally = Tally.of(trials)
    return tally.median_ms * (1 + 10 * (1 - tally.right / tally.count))


def descend(
    entry: Entry,
    choices: Choices,
    solver: Callable[[Entry], Callable[[Any], Trial]],
    work: list[Any],
) -> Entry:
    """Improve one choice at a time, comparing its values in one interleaved run."""
    for name, values in choices.items():
        others = [entry.changed(name, value) for value in values]
        candidates = [entry, *(other for other in others if other != entry)]
        solvers = {str(index): solver(each) for index, each in enumerate(candidates)}
        costs = [cost(trials) for trials in interleave(solvers, work, passes=3).values()]
        best = costs.index(min(costs))
        if costs[best] < _GAIN * costs[0]:
            entry = candidates[best]
            print(f"  {name}: {costs[0]:.3f} -> {costs[best]:.3f} ms", flush=True)
    return entry


def main() -> None:
    """Tune the peers that are named, and print their new entries."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["landing", "cycle", *MODELS])
    parser.add_argument("peers", nargs="+")
    parser.add_argument("--seeds", type=int, default=30, help="how many starts or flights, from 0")
    arguments = parser.parse_args()
    known, tune = {
        "landing": (entries.LIBRARIES | entries.GENERATED, _for_landing),
        "cycle": (cycle_entries.LIBRARIES | cycle_entries.GENERATED, _for_cycle),
    }.get(arguments.work) or (
        ENTRIES[arguments.work],
        functools.partial(_for_family, arguments.work),
    )
    if set(arguments.peers) - set(known):
        parser.error(f"the peers for {arguments.work} are: {'; '.join(known)}")
    for name in arguments.peers:
        best = tune(name, CHOICES[name.split(",")[0]], range(arguments.seeds))
        print(name, best.form, best.options, flush=True)


def _for_family(title: str, name: str, choices: Choices, seeds: range) -> Entry:
    family, entry = Family(MODELS[title]), ENTRIES[title][name]
    cases = family.cold_cases(seeds)
    if not entry.tells_infeasible:
        cases = [case for case in cases if case.optimum is not None]
    settings = {name: values for name, values in choices.items() if name not in _FORMS}
    return descend(entry, settings, functools.partial(runner, family), cases)


def _for_landing(name: str, choices: Choices, seeds: range) -> Entry:
    if name in entries.GENERATED:
        cases = oracle.cases_at(entries.GENERATED_HORIZONS, seeds)
    else:
        cases = oracle.cases(seeds)
    entry = (entries.LIBRARIES | entries.GENERATED)[name]
    if not entry.tells_infeasible:
        cases = [case for case in cases if case.objective is not None]
    return descend(
        entry, choices, lambda each: functools.partial(attempt, PeerPlanner(each)), cases
    )


def _for_cycle(name: str, choices: Choices, seeds: range) -> Entry:
    entry = (cycle_entries.LIBRARIES | cycle_entries.GENERATED)[name]
    cases = formulation.cases([cycle for seed in seeds for cycle in record(seed)])
    return descend(entry, choices, formulation.PeerCycle, cases)


if __name__ == "__main__":
    main()
