"""Flight rules are ordinary Python, and slow words wait until the setpoint has left."""

import traceback
from pathlib import Path

import pytest

from pipg_ros.control import Controller, Odometry
from pipg_ros.control.flying import limiter
from pipg_ros.guidance.explain import Explainer

OUTSIDE_THE_CONE = Odometry(0.0, "odom", (12.0, 0.0, 4.0), (0.0, 0.0, 0.0, 1.0), (0.0, 0.0, 0.0))


def test_an_exception_in_a_flight_rule_names_its_own_file_and_line(monkeypatch):
    controller = Controller()
    controller.on_goal(0.0, (0.0, 0.0, 0.0))
    monkeypatch.setattr(limiter, "norm", lambda _: 0.0)
    with pytest.raises(ZeroDivisionError) as caught:
        controller.on_odometry(0.0, OUTSIDE_THE_CONE)
    place = traceback.extract_tb(caught.tb)[-1]
    assert place.filename == limiter.__file__
    assert "/ norm(" in Path(place.filename).read_text().splitlines()[place.lineno - 1]


def test_the_setpoint_leaves_before_an_infeasible_landing_is_explained(monkeypatch):
    calls, explain = [], Explainer.explain
    monkeypatch.setattr(Explainer, "explain", lambda *given: calls.append(1) or explain(*given))
    controller = Controller()
    controller.on_goal(0.0, (0.0, 0.0, 0.0))
    assert controller.on_odometry(0.0, OUTSIDE_THE_CONE) is not None
    assert not calls
    assert "cone" in controller.cycle.reason
    assert controller.cycle.reason == controller.verdict.reason == controller.diagnostic().reason
    assert len(calls) == 1
