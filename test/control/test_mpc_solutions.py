"""The MPC's answers, flown forward in SI units, do what the transfer asked."""

import math

import numpy as np
import pytest

from pipg_ros.control.mpc.transfer import STEPS, Mpc, Relative, Transfer, mpc_solver
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.solver import Status, verify_certificate

VEHICLE = Vehicle()
END, SINKING = (0.0, 0.0, 0.5), (0.0, 0.0, -0.3)
WINDY, PAD_VELOCITY = (1.0, -0.5, 10.3), (-0.3, 0.0, 0.0)


def transfer(position, velocity, duration, hover=(0, 0, 9.8), pad_velocity=(0, 0, 0)):
    start = Relative(position, velocity, hover, hover, pad_velocity)
    return Transfer(start, END, SINKING, duration, tip_height=-0.1, tip_rise=0.2)


def hard(duration=5.6, position=(6.0, 6.0, 15.0)):
    return transfer(position, (2.0, 2.0, 2.0), duration, WINDY, PAD_VELOCITY)


def flown(transfer):
    mpc = Mpc(VEHICLE, reserve=0.2, tolerance=1e-6)
    assert mpc.pose(transfer)
    assert mpc.port.solve(100_000) is Status.SOLVED
    dt, start = transfer.duration / STEPS, transfer.start
    accelerations = np.array([mpc.acceleration((step + 0.5) / STEPS) for step in range(STEPS)])
    velocities = np.cumsum([start.velocity, *(dt * accelerations)], axis=0)
    moves = dt * (velocities[:-1] + velocities[1:]) / 2
    positions = np.cumsum([start.position, *moves], axis=0)
    np.testing.assert_allclose(positions, mpc.positions(transfer), atol=1e-4)
    np.testing.assert_allclose(velocities[-1], SINKING, atol=1e-4)
    return positions, velocities, accelerations


def test_clear_of_the_limits_the_plan_is_the_least_squares_one():
    position, velocity, duration = np.array([0.3, -0.2, 2.0]), np.array([0.1, 0.2, 0.0]), 3.0
    dt = duration / STEPS
    effect = [dt**2 * (STEPS - 0.5 - np.arange(STEPS)), np.full(STEPS, dt)]
    wanted = [END - position - velocity * duration, SINKING - velocity]
    accelerations = flown(transfer(position, velocity, duration))[2]
    np.testing.assert_allclose(accelerations, np.linalg.pinv(effect) @ wanted, atol=1e-4)


def test_a_hard_plan_rides_the_full_limits_now_and_leaves_the_reserve_later():
    positions, velocities, accelerations = flown(hard())
    thrusts = accelerations + WINDY
    floor, ceiling = 2.0 / 0.35, 5.0 / 0.35
    assert thrusts[0, 2] == pytest.approx(floor, abs=1e-4)
    assert thrusts[4:, 2].min() >= floor + 0.2 * (10.3 - floor) - 1e-4
    assert np.linalg.norm(thrusts[4:], axis=1).max() <= ceiling - 0.2 * (ceiling - 10.3) + 1e-4
    tilts = np.arctan2(np.hypot(thrusts[:, 0], thrusts[:, 1]), thrusts[:, 2])
    assert tilts[4:].max() <= math.radians(36.0) + 1e-4
    speeds = np.linalg.norm(velocities + PAD_VELOCITY, axis=1)
    assert speeds[4:].max() == pytest.approx(4.75, abs=1e-4)
    assert np.all(np.hypot(positions[:, 0], positions[:, 1]) <= positions[:, 2] + 0.1)


def test_too_short_a_transfer_is_refuted_by_a_certificate():
    mpc = Mpc(VEHICLE, reserve=0.2)
    mpc.pose(hard(3.0))  # 16.8 m at 5 m/s at most
    assert mpc.port.solve(10_000) is Status.PRIMAL_INFEASIBLE
    problem = mpc.problem()
    assert verify_certificate(problem, mpc_solver(problem, 1e-4).solve().certificate)


def test_the_last_solution_outlasts_a_solve_that_fails():
    mpc = Mpc(VEHICLE, reserve=0.2)
    mpc.pose(hard())
    mpc.port.solve(10_000)
    plan = mpc.positions(hard())
    for duration, budget in (3.0, 10_000), (6.0, 1):
        mpc.pose(hard(duration))
        assert mpc.port.solve(budget) is not Status.SOLVED
        np.testing.assert_array_equal(mpc.positions(hard()), plan)


@pytest.mark.parametrize("odd", [math.nan, math.inf, 1e308])
def test_numbers_that_make_no_problem_are_refused_and_change_nothing(odd):
    mpc = Mpc(VEHICLE, reserve=0.2)
    mpc.pose(hard())
    assert not mpc.pose(hard(position=(odd, 0.0, 15.0)))
    assert not mpc.pose(transfer((0, 0, 2), (0, 0, 0), 3.0, hover=(10 * odd, 0, 9.8)))
    assert mpc.port.solve(10_000) is Status.SOLVED
    assert mpc.acceleration(0.0) == pytest.approx(flown(hard())[2][0], abs=0.01)


@pytest.mark.parametrize(("share", "step"), [(-1.0, 0), (math.nan, 0), (1.0, -1), (math.inf, -1)])
def test_a_time_outside_the_plan_gets_its_nearest_step(share, step):
    mpc = Mpc(VEHICLE, reserve=0.2, tolerance=1e-6)
    mpc.pose(hard())
    mpc.port.solve(100_000)
    assert mpc.acceleration(share) == tuple(flown(hard())[2][step])
