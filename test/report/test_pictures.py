"""A picture shows the figures that were flown or planned, read back here from its axes."""

import io
import math
from dataclasses import replace

import numpy as np
import pytest

from pipg_ros.control import ControllerParameters, Cycle, Phase
from pipg_ros.guidance import plan_landing
from pipg_ros.guidance.corridor import Corridor, plan_corridor
from pipg_ros.guidance.corridor.description import PAPER_BOXES
from pipg_ros.guidance.vehicle import Vehicle
from pipg_ros.parameters import flatten
from pipg_ros.report import FlightLog
from pipg_ros.report.campaign_picture import campaign_picture
from pipg_ros.report.flight_picture import flight_picture
from pipg_ros.report.log import Change, Sighting
from pipg_ros.report.plan_picture import corridor_picture, landing_picture
from pipg_ros.report.timeline import Timeline
from pipg_ros.simulation.campaign import Trial

PARAMETERS = flatten(ControllerParameters())
# Triangles of 3, 4 and 5: 5 m from the pad's axis, at 13 m/s, with 2.5 N tilted by atan(3 / 4).
CYCLE = Cycle(
    time=0.0,
    position=(13.0, 24.0, 37.0),
    velocity=(3.0, -4.0, -12.0),
    goal=(10.0, 20.0, 30.0),
    thrust=(0.9, -1.2, 2.0),
    phase=Phase.APPROACH,
    solver_status="solved",
    iterations=12,
    solve_time=2e-4,
    time_to_go=3.0,
    reason="",
)


def log_of(*cycles, **rest):
    return FlightLog(list(cycles), {0: PARAMETERS}, **rest)


def at(*times, **fields):
    return [CYCLE._replace(time=time, **fields) for time in times]


def panel(figure, title):
    (axes,) = [axes for axes in figure.axes if axes.get_title("left").startswith(title)]
    return axes


def drawn(figure, title, label=None):
    """The points of a panel's first line, or of the one with this label."""
    lines = panel(figure, title).get_lines()
    return next(line for line in lines if label in (None, line.get_label())).get_xydata()


def words(figure):
    return "\n".join(text.get_text() for text in figure.texts)


def test_each_panel_of_a_flight_shows_its_own_quantity_and_the_limit_that_held():
    log = log_of(*at(100.0, 100.1, 100.2))
    log.parameters[2] = PARAMETERS | {"vehicle.max_speed": 3.0}
    figure = flight_picture(Timeline(log), "")
    for title, label, value in [
        ("Thrust", "total", 2.5),
        ("Thrust", "upward", 2.0),
        ("Thrust", "weight", 3.43),
        ("Tilt", None, 36.8699),
        ("Speed", None, 13.0),
        ("Solver time", None, 0.2),
    ]:
        expected = [(time, value) for time in (0.0, 0.1, 0.2)]
        np.testing.assert_allclose(drawn(figure, title, label), expected, atol=1e-4)
    assert set(drawn(figure, "Thrust", "limit")[:, 1]) == {5.0}
    assert set(drawn(figure, "Tilt", "limit")[:, 1]) == {45.0}
    assert drawn(figure, "Speed", "limit")[1:-1, 1].tolist() == [5.0, 5.0, 3.0]
    assert panel(figure, "Speed").get_ylim()[1] > 13.0  # a broken limit stays in view
    assert panel(figure, "Against").get_lines()[-1].get_xydata().tolist() == [[5.0, 7.0]]


def test_phases_verdicts_and_reasons_are_named():
    refused = at(1.0, 1.2, phase=Phase.HOLDING, solver_status="primal_infeasible", reason="too low")
    figure = flight_picture(Timeline(log_of(*at(0.6, 0.8), *refused)), "held")
    names = [[text.get_text() for text in panel(figure, band).texts] for band in ("Phase", "Verd")]
    assert names == [["approach", "holding"], ["solved", "primal_infeasible"]]
    assert "(1)  0.40 s: too low" in words(figure)


def test_a_moving_pad_is_the_point_of_view():
    cycles = [CYCLE._replace(time=k / 10, goal=(k / 5, 0.0, 0.0)) for k in range(11)]
    assert panel(flight_picture(Timeline(log_of(*cycles)), ""), "Seen from a pad that moved 2.0 m")


def test_time_begins_with_the_flight_and_never_runs_backwards():
    waiting = at(500.0, 599.5, phase=Phase.WAITING)
    landed = at(3.2, 4.2, 5.2, 900.0, phase=Phase.LANDED)
    timeline = Timeline(log_of(*waiting, *at(600.0, 600.25, 3.0), *landed))
    expected = [-0.5, 0.0, 0.25, math.nan, 1.25, 1.45]  # a line is not drawn across the jump
    np.testing.assert_allclose(timeline.times, expected)


def test_a_fault_after_the_last_cycle_is_on_the_axis():
    stale = Change(2, 0.5, Phase.FAULT, "solved", "odometry is stale")
    timeline = Timeline(log_of(*at(7.0, 7.25), changes=[stale]))
    assert (timeline.moments[-1].time, timeline.moments[-1].phase) == (0.75, Phase.FAULT)
    assert timeline.end > 0.75


def test_a_reason_whose_figures_change_is_told_once():
    reasons = ["stale for 0.5 s", "stale for 12.25 s", "goal refused"]
    cycles = [CYCLE._replace(time=k / 10, reason=reason) for k, reason in enumerate(reasons)]
    assert [moment.reason for moment in Timeline(log_of(*cycles)).moments] == reasons[::2]


NOWHERE = (math.nan, math.inf, 1e308)
ODD_FLIGHTS = {
    "no cycle": [],
    "one cycle": at(0.0),
    "only waiting": at(0.0, 1.0, phase=Phase.WAITING, solver_status="none", iterations=0),
    "silent, on the pad": at(0.0, 0.1, thrust=None, position=CYCLE.goal, solve_time=0.0),
    "no number": at(0.0, 1e300, position=NOWHERE, velocity=NOWHERE, goal=NOWHERE, thrust=NOWHERE),
    "a formula in a frame's name": at(0.0, reason="frame '$\\nope{$' \0 " * 40),
}


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize("name", ODD_FLIGHTS)
def test_an_odd_flight_is_drawn_without_complaint(name):
    figure = flight_picture(Timeline(log_of(*ODD_FLIGHTS[name])), name)
    figure.savefig(io.BytesIO(), format="raw", dpi=30)
    assert name.lower() in words(figure).lower()


def test_a_landing_plan_is_drawn_from_its_start_to_the_pad():
    start = [6, 8, 15, 0, 0, 0]
    plan = plan_landing(start, 30)
    figure = landing_picture(plan, start, Vehicle(), "")
    path = next(
        line.get_xydata()
        for line in panel(figure, "Against").get_lines()
        if len(line.get_xdata()) > 99
    )[:-1]
    np.testing.assert_allclose(path[[0, -1]], [(10, 15), (0, 0)], atol=1e-3)
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).max() < 5.01 * 0.2 / 8  # no jump at a step
    times, thrusts = drawn(figure, "Thrust", "total").T
    effort = np.sum(np.diff(times) * thrusts[1:] ** 2) / 0.2 / 2
    assert effort + 10 * 3.43**2 / 2 == pytest.approx(plan.objective)


def test_a_corridor_without_a_plan_shows_its_boxes_and_the_reason():
    corridor = Corridor(boxes=PAPER_BOXES, steps=10)
    figure = corridor_picture(plan_corridor(corridor), corridor, Vehicle(), "raise --steps")
    boxes = [patch.get_xy() for patch in panel(figure, "From above").patches]
    assert [[*box.min(0), *box.max(0)] for box in boxes] == [[0, -2, 2, 9], [2, -2, 12, 0]]
    assert "primal_infeasible" in words(figure)
    assert "raise --steps" in words(figure)


def test_a_campaign_hides_no_failure():
    good = Trial(0, "landed", 6.0, 0.02, 0.3, 4.0, 300, 0, 0, 0, 0, 12)
    crash = replace(good, seed=7, outcome="crashed", miss_distance=0.6, touchdown_speed=3.0)
    unknown = dict.fromkeys(["touchdown_time", "miss_distance", "touchdown_speed"])
    lost = replace(good, seed=9, outcome="timeout", **unknown)
    figure = campaign_picture("windy", [good, good, crash, lost])
    for text in ("2 of 4 landed", "1 crashed: seed 7", "1 timeout: seed 9"):
        assert text in words(figure)
    assert drawn(figure, "Touchdown", "failed").tolist() == [[60.0, 3.0]]
    assert drawn(figure, "Flights within")[-1, 1] == 75.0
    assert "0 of 1 landed" in words(campaign_picture("windy", [lost]))


def test_detections_are_drawn_at_their_stamps_against_the_pad_as_it_then_was():
    cycles = [CYCLE._replace(time=100.0 + t, goal=(t, 0.0, 0.0)) for t in (0.0, 0.1, 0.2, 0.3)]
    seen = [
        Sighting(3, 100.05, (0.1, 0.3, 0.4), True),
        Sighting(4, 100.15, (5.2, 0.0, 0.0), False),
        Sighting(4, 100.2, (math.nan, 0.0, 0.0), False),
    ]
    figure = flight_picture(Timeline(log_of(*cycles, detections=seen)), "")
    np.testing.assert_allclose(drawn(figure, "Detections", "accepted"), [(0.05, 0.5)])
    np.testing.assert_allclose(drawn(figure, "Detections", "rejected"), [(0.15, 5.0)])
    assert len(flight_picture(Timeline(log_of(*cycles)), "").axes) == len(figure.axes) - 1
