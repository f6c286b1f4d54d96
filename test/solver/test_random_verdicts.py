"""On problems whose verdicts are known by construction, the solver is right or undecided."""

from dataclasses import replace

import pytest
from random_problems import FAMILIES, TOLERANCE, make, unstable

from pipg_ros.solver import Settings, Solver, Status, verify_certificate

VERDICTS = (Status.SOLVED, Status.PRIMAL_INFEASIBLE, Status.DUAL_INFEASIBLE)
SETTINGS = Settings(tolerance=TOLERANCE, max_iterations=20_000)
SEEDS = range(12)


def fault(known, result):
    """Say what is false in a result, or return None."""
    if result.status is Status.UNDECIDED:
        return None
    if result.status is not known.status:
        return f"{result.status.value} for a problem that is {known.status.value}"
    if result.status is not Status.SOLVED:
        proved = verify_certificate(known.problem, result.certificate, result.status)
        return None if proved else "a certificate that does not pass"
    if not (violation := known.violation(result.z)) <= TOLERANCE:
        return f"solved with a constraint violated by {violation:.1e}"
    # A point that uses the tolerance on the constraints may cost less than the optimum.
    if not result.objective - known.optimum <= 1e-3 * max(1.0, abs(known.optimum)):
        return f"solved at {result.objective:.6g}, where the optimum is {known.optimum:.6g}"
    return None


def check(solve, problems, decided_share):
    """No answer is false, and enough are decided that this means something."""
    results = [solve(seed, known) for seed, known in enumerate(problems)]
    faults = enumerate(map(fault, problems, results))
    assert not {seed: text for seed, text in faults if text}
    decided = sum(result.status is not Status.UNDECIDED for result in results)
    assert decided >= decided_share * len(problems)


def cold(_seed, known):
    return Solver(known.problem, SETTINGS).solve()


@pytest.mark.parametrize("status", VERDICTS)
@pytest.mark.parametrize("family", FAMILIES)
class TestNoWrongVerdict:
    def test_well_scaled(self, family, status):
        share = 1.0 if status is Status.SOLVED else 0.9
        check(cold, [make(seed, family, status) for seed in SEEDS], share)

    @pytest.mark.parametrize("decades", [2, 4])
    def test_badly_scaled(self, family, status, decades):
        check(cold, [make(seed, family, status, decades) for seed in SEEDS], 0.25)

    def test_with_redundant_rows(self, family, status):
        check(cold, [make(seed, family, status, shape="redundant") for seed in SEEDS], 0.9)

    def test_from_another_problems_diverged_iterates(self, family, status):
        def warm(seed, known):
            others = [other for other in VERDICTS[1:] if other is not status]
            diverged = cold(seed, make(seed, family, others[seed % len(others)]))
            further = 10.0 ** (3 * (seed % 3))  # As if it had been left to run.
            solver = Solver(known.problem, SETTINGS)
            solver.warm_start(further * diverged.z, further * diverged.w)
            return solver.solve()

        check(warm, [make(seed, family, status) for seed in SEEDS], 0.25)


@pytest.mark.parametrize("status", [Status.SOLVED, Status.DUAL_INFEASIBLE])
@pytest.mark.parametrize("family", ["lp", "qp", "socp"])
@pytest.mark.parametrize("decades", [0, 4])
def test_no_wrong_verdict_without_constraint_rows(family, status, decades):
    check(cold, [make(seed, family, status, decades, "no rows") for seed in range(25)], 0.5)


@pytest.mark.parametrize("decades", [0, 4])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_single_feasible_point_is_not_called_infeasible(family, decades):
    check(cold, [make(seed, family, Status.SOLVED, decades, "one point") for seed in SEEDS], 0.5)


@pytest.mark.parametrize("status", VERDICTS)
@pytest.mark.parametrize("family", ["lp", "qp", "socp"])
class TestWithAndWithoutFactors:
    def test_nothing_factored(self, family, status):
        settings = replace(SETTINGS, precondition=False)
        problems = [make(seed, family, status, 2) for seed in SEEDS]
        check(lambda _, known: Solver(known.problem, settings).solve(), problems, 0.9)

    @pytest.mark.parametrize("far", [1e-7, 1e9])
    def test_a_problem_is_as_easy_when_its_solution_is_tiny_or_huge(self, family, status, far):
        for seed in SEEDS:
            known = make(seed, family, status, far=far)
            usual, result = cold(seed, make(seed, family, status)), cold(seed, known)
            assert result.status is usual.status
            assert result.iterations <= 3 * usual.iterations
            assert fault(known, result) is None
            if status is Status.SOLVED:
                assert result.objective == pytest.approx(known.optimum, rel=1e-3, abs=0)


@pytest.mark.parametrize("precondition", [None, False])
def test_unstable_dynamics_with_free_states_are_never_called_infeasible(precondition):
    for seed in SEEDS:
        result = Solver(unstable(seed, True), Settings(precondition=precondition)).solve(2000)
        assert result.status in (Status.SOLVED, Status.UNDECIDED)


def test_unstable_dynamics_that_must_end_in_a_box_are_proved_infeasible():
    for seed in SEEDS:
        problem = unstable(seed, False)
        assert verify_certificate(problem, Solver(problem).solve(200).certificate)
