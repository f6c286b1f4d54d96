"""The shipped files on real firmware at its stock parameters. Each flight takes half a minute."""

import re

import pytest

from benchmarks.firmware import campaign, programs
from benchmarks.firmware.judge import judge

every_stack = pytest.mark.parametrize("protocol", programs.NEEDS)
WINDIEST = 4  # a seed that gives ArduCopter 8 m/s


def fly(protocol, folder, **choices):
    if lacking := programs.missing(protocol):
        pytest.skip(lacking)
    trace = campaign.fly(campaign.draw(protocol, WINDIEST, **choices), folder / "flight")
    outcome = judge(trace)
    if outcome.starved:
        pytest.skip("the machine was too busy to fly in real time")
    return trace, outcome


@every_stack
def test_it_lands_gently_stays_down_and_disarms(protocol, tmp_path):
    _, outcome = fly(protocol, tmp_path)
    assert outcome.landed_well, outcome
    assert outcome.own_miss < 0.3


@every_stack
@pytest.mark.parametrize("fault", ["bridge", "gps"])
def test_a_fault_at_four_metres_ends_without_a_hard_contact(protocol, fault, tmp_path):
    trace, outcome = fly(protocol, tmp_path, fault=fault, fault_height=4.0)
    assert outcome.came_through, outcome
    if fault == "gps":
        assert re.search("releasing: [^;]*(GPS|valid position)", str(trace.events))
