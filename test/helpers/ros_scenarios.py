"""Flights over real topics, written once and run both as plain processes and by launch_testing."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ros_harness import FLAT_OUT


@dataclass(repr=False)
class Scenario:
    check: Callable
    simulator: dict

    @property
    def parameters(self):
        return {"quadrotor_simulator": {**FLAT_OUT, **self.simulator}}

    def __repr__(self):
        return self.check.__name__


def assert_within_the_papers_limits(thrusts):
    assert thrusts
    for x, y, z in thrusts:
        assert z >= 2.0 - 1e-9
        assert math.hypot(x, y, z) <= 5.0 + 1e-9
        assert math.hypot(x, y) <= z + 1e-9  # 45 degrees


def assert_lands_softly_at(probe, pad, within):
    """The simulator's verdict, checked against the odometry that it published."""
    touchdown = probe.landing()
    assert touchdown.miss_distance < within
    assert touchdown.speed < 0.5
    probe.fly_for(0.2)
    assert math.dist(probe.track[-1].position, pad) < within
    airborne = [state.stamp for state in probe.track if state.position[2] > pad[2] + 1e-3]
    assert_within_the_papers_limits([probe.setpoints[t] for t in airborne if t in probe.setpoints])
    assert probe.setpoints[max(probe.setpoints)] == (0.0, 0.0, 0.0)
    return touchdown


def the_papers_flight_lands(probe):
    probe.start()
    touchdown = assert_lands_softly_at(probe, (0, 0, 0), within=0.05)
    assert touchdown.time < 8.0
    assert probe.phases[0] == "waiting"
    assert probe.phases[-4:] == ["approach", "descent", "touchdown", "landed"]
    last = max(probe.setpoints)
    # Until the first answer the simulator does not wait, and a backlog is rightly dropped.
    asked = {state.stamp for state in probe.track if last - 5.0 < state.stamp < last}
    unanswered = sorted(asked - set(probe.setpoints))
    assert not unanswered, f"no setpoint has the stamps {unanswered}"
    assert "primal_infeasible" not in {report["solver_status"] for report in probe.diagnostics}


def a_goal_changed_in_flight_is_landed_on(probe):
    probe.start()
    probe.fly_for(1.5)
    assert probe.track[-1].position[2] > 5.0
    probe.send_goal((4.0, -1.0, 0.0))
    assert_lands_softly_at(probe, (4.0, -1.0, 0.0), within=0.05)


def a_start_outside_the_cone_is_reported_then_recovered(probe):
    probe.start()
    assert_lands_softly_at(probe, (0, 0, 0), within=0.05)
    statuses = [report["solver_status"] for report in probe.diagnostics]
    alarm = probe.diagnostics[statuses.index("primal_infeasible")]
    assert "cone" in alarm["reason"]
    assert alarm["level"] > 0
    assert "solved" in statuses[statuses.index("primal_infeasible") :]


SCENARIOS = [
    Scenario(the_papers_flight_lands, {}),
    Scenario(a_goal_changed_in_flight_is_landed_on, {}),
    Scenario(a_start_outside_the_cone_is_reported_then_recovered, {"start": [12, 0, 4.5, 0, 0, 0]}),
]
