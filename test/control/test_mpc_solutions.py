"""The MPC's answers, flown forward in SI units, do what the transfer asked."""

import math

import numpy as np
import pytest

from pipg_ros.guidance.mpc import STEPS, Mpc, Transfer, planned_acceleration, planned_positions
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Status, verify_certificate

HOVER, REST = (0.0, 0.0, 9.8), (0.0, 0.0, 0.0)
GENTLE = Transfer(
    (0.3, -0.2, 2.0), (0.1, 0.2, 0.0), (0, 0, 0.5), (0, 0, -0.3), 3.0, HOVER, HOVER, REST, -0.1, 0.2
)
WINDY = (1.0, -0.5, 10.3)
HARD = GENTLE._replace(
    position=(6.0, 6.0, 15.0),
    velocity=(2.0, 2.0, 2.0),
    duration=5.6,
    hover=WINDY,
    end_hover=WINDY,
    pad_velocity=(-0.3, 0.0, 0.0),
)


def flown(transfer):
    result = Mpc(Vehicle(), reserve=0.2, tolerance=1e-6).solve(transfer, 100_000)
    assert result.status is Status.SOLVED
    dt = transfer.duration / STEPS
    accelerations = np.array([planned_acceleration(result, step) for step in range(STEPS)])
    velocities = np.cumsum([transfer.velocity, *(dt * accelerations)], axis=0)
    moves = dt * (velocities[:-1] + velocities[1:]) / 2
    positions = np.cumsum([transfer.position, *moves], axis=0)
    np.testing.assert_allclose(positions, planned_positions(result, transfer), atol=1e-4)
    np.testing.assert_allclose(velocities[-1], transfer.end_velocity, atol=1e-4)
    return positions, velocities, accelerations


def test_clear_of_the_limits_the_plan_is_the_least_squares_one():
    dt = GENTLE.duration / STEPS
    effect = [dt**2 * (STEPS - 0.5 - np.arange(STEPS)), np.full(STEPS, dt)]
    coasted = np.add(GENTLE.position, np.multiply(GENTLE.velocity, GENTLE.duration))
    wanted = [GENTLE.end_position - coasted, np.subtract(GENTLE.end_velocity, GENTLE.velocity)]
    np.testing.assert_allclose(flown(GENTLE)[2], np.linalg.pinv(effect) @ wanted, atol=1e-4)


def test_a_hard_plan_rides_the_full_limits_now_and_leaves_the_reserve_later():
    positions, velocities, accelerations = flown(HARD)
    thrusts = accelerations + WINDY
    floor, ceiling = 2.0 / 0.35, 5.0 / 0.35
    assert thrusts[0, 2] == pytest.approx(floor, abs=1e-4)
    assert thrusts[4:, 2].min() >= floor + 0.2 * (10.3 - floor) - 1e-4
    assert np.linalg.norm(thrusts[4:], axis=1).max() <= ceiling - 0.2 * (ceiling - 10.3) + 1e-4
    tilts = np.arctan2(np.hypot(thrusts[:, 0], thrusts[:, 1]), thrusts[:, 2])
    assert tilts[4:].max() <= math.radians(36.0) + 1e-4
    speeds = np.linalg.norm(velocities + HARD.pad_velocity, axis=1)
    assert speeds[4:].max() == pytest.approx(4.75, abs=1e-4)
    assert np.all(np.hypot(positions[:, 0], positions[:, 1]) <= positions[:, 2] + 0.1)


def test_too_short_a_transfer_is_refuted_by_a_certificate():
    mpc = Mpc(Vehicle(), reserve=0.2)
    result = mpc.solve(HARD._replace(duration=3.0), 10_000)  # 16.8 m at 5 m/s at most
    assert result.status is Status.PRIMAL_INFEASIBLE
    assert verify_certificate(mpc.solver.problem, result.certificate)
