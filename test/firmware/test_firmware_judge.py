"""The judge of firmware flights, on flights made up by hand. It needs no firmware."""

import math

import pytest

from benchmarks.firmware.judge import judge
from benchmarks.firmware.trace import Trace


def flight(sink=0.5, hop=0.0, tilt=0.0, disarm=3.0, pause=0.0, pace=1.0):
    """Sinks for 4 s, 0.3 m east of the pad, and believes itself 0.1 m north of it."""
    trace = Trace(pad=[1.0, 2.0, 0.0])
    for step in range(800):
        time = 0.02 * step + pause * (step > 50)
        since = 0.02 * step - 4.0
        height = -sink * since if since < 0.0 else hop * (1.0 < since < 1.5)
        trace.truth.append([time, 0.3, 0.0, height, 0.0, 0.0, -sink * (since < 0.0), tilt])
        trace.estimate.append([time, 1.0, 2.1, height, 0.0, 0.0, 0.0])
        trace.clock.append([time, pace * time])
    trace.events = [(0.0, "pilot", "begins"), (4.0 + disarm, "motors", "disarmed")]
    return trace


def test_the_figures_of_a_good_landing():
    outcome = judge(flight())
    assert outcome[:5] == pytest.approx((4.0, 0.5, 0.1, 0.3, 3.0), abs=0.05)
    assert outcome.landed_well
    assert not outcome.starved


@pytest.mark.parametrize(
    "flaw", [{"sink": 0.81}, {"hop": 0.1}, {"tilt": 21.0}, {"disarm": 10.1}], ids=str
)
def test_each_flaw_fails_a_landing(flaw):
    assert not judge(flight(**flaw)).landed_well


@pytest.mark.parametrize("load", [{"pause": 0.15}, {"pace": 0.85}], ids=str)
def test_a_starved_flight_is_told(load):
    assert judge(flight(**load)).starved


@pytest.mark.parametrize(
    ("sink", "fault", "safe"), [(0.9, 2.0, True), (1.1, 2.0, False), (0.5, None, False)]
)
def test_a_fault_must_have_happened_and_ended_softly(sink, fault, safe):
    trace = flight(sink=sink)
    trace.events += [(fault, "pilot", "fault")] if fault else []
    assert judge(trace).came_through is safe


def test_a_flight_that_never_began_passes_nothing():
    outcome = judge(Trace())
    assert math.isnan(outcome.time)
    assert not (outcome.landed_well or outcome.came_through)


@pytest.mark.parametrize(
    ("words", "motors"),
    [
        ("Disarmed by landing", "disarmed"),
        ("Disarmed by external command", "disarmed"),
        ("Disarming motors", "disarmed"),
        ("Disarming denied! Not landed", ""),
        ("Disarming denied: not landed", ""),
    ],
)
def test_a_refusal_to_disarm_is_not_a_disarming(words, motors):
    trace = Trace()
    trace.hear(words)
    assert trace.last("motors") == motors
