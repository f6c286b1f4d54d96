"""The sink rate, the cone's angle and the ground's band, against Clarabel.

The oracle has only thrusts for unknowns, and tries every step at which the band may be entered.
"""

import math
import re
from dataclasses import replace

import clarabel
import numpy as np
import pytest
from scipy import sparse

from pipg_ros.guidance import LandingPlanner, Vehicle, plan_landing
from pipg_ros.guidance.explain import Explainer, explain_plan
from pipg_ros.solver import Status, verify_certificate

OUTDOOR = Vehicle(mass=2.0, min_thrust=6.0, max_thrust=32.0, max_tilt_deg=30.0)
OUTDOOR = replace(OUTDOOR, max_sink_rate=2.0, approach_cone_deg=35.0, ground_tolerance=2.0)


def least_effort(vehicle, start, steps, gentle=None):
    """½Σ‖thrust‖², or None. The `gentle` samples are so, and the others are above the band."""
    start, band = np.array(start, dtype=float), vehicle.ground_tolerance
    k, j = np.arange(1, steps + 1)[:, None], np.arange(steps)

    def affine(weights, constant):
        """Rows of (coefficients on the accelerations, constant), for each sample and axis."""
        linear = np.kron(weights, np.eye(3)).reshape(steps, 3, -1)
        return np.concatenate([linear, (constant + np.zeros((steps, 3)))[..., None]], axis=2)

    one = np.eye(3 * steps + 1)[-1]
    position = affine(0.04 * (k - j - 0.5) * (j < k), start[:3] + 0.2 * k * start[3:])
    velocity = affine(0.2 * (j < k), start[3:])
    thrust = vehicle.mass * affine(np.eye(steps), [0, 0, vehicle.gravity])
    depth = band if abs(start[2]) <= band else 0.0
    positive = [*thrust[:, 2] - vehicle.min_thrust * one]
    positive += [*velocity[:, 2] + vehicle.max_sink_rate * one]
    for index, is_gentle in enumerate(() if gentle is None else gentle):
        slow, high = velocity[index, 2] + vehicle.gentle_sink_rate * one, position[index, 2]
        positive.append(slow if is_gentle else high - band * one)
    round_ones = []
    slope, lean = (
        math.tan(math.radians(a)) for a in (vehicle.approach_cone_deg, vehicle.max_tilt_deg)
    )
    for p, v, u in zip(position, velocity, thrust, strict=True):
        round_ones += [[slope * (p[2] + depth * one), *p[:2]], [vehicle.max_speed * one, *v]]
        round_ones += [[lean * u[2], *u[:2]], [vehicle.max_thrust * one, *u]]
    rows = np.vstack([position[-1], velocity[-1], positive, *round_ones])
    cones = [clarabel.ZeroConeT(6), clarabel.NonnegativeConeT(len(positive))]
    cones += [clarabel.SecondOrderConeT(len(each)) for each in round_ones]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    cost, pull = sparse.identity(3 * steps, format="csc"), np.tile([0, 0, vehicle.gravity], steps)
    matrix = sparse.csc_matrix(-rows[:, :-1])
    answer = clarabel.DefaultSolver(cost, pull, matrix, rows[:, -1], cones, settings).solve()
    if "Infeasible" in str(answer.status):
        return None
    assert "Solved" in str(answer.status)
    return float(np.sum((thrust @ np.append(answer.x, 1.0)) ** 2) / 2)


def can_land(vehicle, start, steps):
    if least_effort(vehicle, start, steps) is None:
        return False
    entries = range(steps) if vehicle.ground_tolerance else ()
    ways = (np.arange(steps) >= entry for entry in entries)
    return not entries or any(least_effort(vehicle, start, steps, way) for way in ways)


def assert_keeps_the_limits(plan, vehicle):
    x, y, z, _, _, climb = plan.states[1:].T
    band = vehicle.ground_tolerance
    depth = band if abs(plan.states[0, 2]) <= band else 0.0
    assert np.all(np.hypot(x, y) <= math.tan(vehicle.approach_cone) * (z + depth) + 1e-6)
    assert np.all(-climb <= vehicle.max_sink_rate + 1e-6)
    assert np.all((z >= band - 1e-6) | (-climb <= vehicle.gentle_sink_rate + 1e-6))


@pytest.mark.parametrize(
    "limits",
    [{"max_sink_rate": 2.5}, {"approach_cone_deg": 32.0}, {"max_sink_rate": 4.0, "max_speed": 4.2}],
)
def test_a_sink_rate_and_a_cone_give_clarabels_fewest_steps_and_cost(limits):
    start, vehicle = (4, 4, 10, 1, 1, 0), Vehicle(**limits)
    plan = plan_landing(start, vehicle=vehicle)
    assert plan.status is Status.SOLVED
    assert not can_land(vehicle, start, plan.steps - 1)
    effort = np.sum(plan.thrusts**2) / 2
    assert effort == pytest.approx(least_effort(vehicle, start, plan.steps), rel=1e-4)
    assert_keeps_the_limits(plan, vehicle)


def random_case(seed):
    random = np.random.default_rng(seed)
    band, gentle = random.uniform(0.3, 2.0), random.uniform(0.5, 1.0)
    vehicle = replace(OUTDOOR if seed % 2 else Vehicle(), ground_tolerance=band)
    height = random.uniform(-band, band) if seed % 3 == 0 else band + random.uniform(0.0, 4.0)
    across = 0.3 * abs(height) * random.uniform(-1, 1, 2)
    velocity = random.uniform([-1, -1, -3], [1, 1, 1.5])
    return replace(vehicle, gentle_sink_rate=gentle), [*across, height, *velocity]


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_keeps_the_band_and_a_refuted_landing_cannot(seed):
    vehicle, start = random_case(seed)
    planner = LandingPlanner(vehicle)
    plan = planner.plan(start, 30)
    if plan.status is Status.SOLVED:
        assert_keeps_the_limits(plan, vehicle)
        quickest = planner.plan(start)
        assert quickest.status is Status.SOLVED
        assert_keeps_the_limits(quickest, vehicle)
        plan = planner.plan(start, quickest.steps - 1)
    assert plan.status is Status.PRIMAL_INFEASIBLE
    assert verify_certificate(planner.problem(start, plan.steps), plan.certificate)
    assert not can_land(vehicle, start, plan.steps)


@pytest.mark.parametrize("height", [1.9, 0.3, 0.0, -1.5])
def test_a_gentle_descent_anywhere_in_the_band_is_not_called_infeasible(height):
    assert plan_landing((0.2, 0, height, 0, 0, -0.5), 100, OUTDOOR).status is Status.SOLVED


@pytest.mark.parametrize(
    ("vehicle", "start", "steps", "headline", "culprit"),
    [
        (Vehicle(max_sink_rate=1.0), (0, 0, 5, 0, 0, 0), 20, "cannot land", "max_sink_rate"),
        (Vehicle(max_sink_rate=5.0), (0, 0, 30, 0, 0, -4), 30, "cannot land", "max_sink_rate"),
        (Vehicle(max_sink_rate=1.0), (0, 0, 5, 0, 0, -3), 40, "sinking too", "max_sink_rate"),
        (OUTDOOR, (0, 0, 3, 0, 0, 0), 18, "cannot land", "gentle_sink_rate"),
        (OUTDOOR, (0, 0, 1.5, 0, 0, -2.1), 40, "sinking too fast for", "gentle_sink_rate"),
        (OUTDOOR, (4, 0, 4.5, 0, 0, 0), 45, "outside the approach cone", "approach_cone_deg"),
    ],
)
def test_a_remedy_names_the_parameter_and_lands(vehicle, start, steps, headline, culprit):
    assert not can_land(vehicle, start, steps)
    plan = plan_landing(start, steps, vehicle)
    in_flight = Explainer(vehicle).explain(start, 0.2 * steps).text
    assert in_flight.startswith(headline) and culprit in in_flight.partition("feasible with")[2]
    text = explain_plan(plan, start, vehicle)
    changes = re.findall(r"(\w+_\w+) ([\d.]+)", text.partition("feasible with ")[2])
    remedy = {name: float(value) for name, value in changes}
    assert text.startswith(headline) and culprit in remedy
    assert can_land(replace(vehicle, **remedy), start, steps)
