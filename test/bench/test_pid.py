"""The PID that the controller is compared with is a worthy opponent."""

from benchmarks.flights.against_pid import column, fly_pid
from benchmarks.flights.pid import Gains
from pipg_ros.cli.params_file import load_suite
from pipg_ros.simulation.campaign import Trial
from pipg_ros.simulation.suites import conditions


def test_the_pid_lands_in_the_field_on_seeds_that_it_was_not_tuned_on():
    told, base = load_suite("field", [])
    trials = [fly_pid(told, conditions("field", seed, base), Gains()) for seed in (100, 101, 102)]
    rows = column("field", trials)
    assert (rows["landed_in_good_time"], rows["cuts_in_air"], rows["hops"]) == ("3", "0", "0")


def test_a_flight_without_a_touchdown_counts_as_the_worst():
    down = Trial(0, "landed", 5.0, 0.1, 0.3, None, 0, 0, 0, 0, 0, 0.0)
    lost = Trial(1, "timeout", None, None, None, None, 0, 0, 0, 0, 0, 0.0)
    misses = column("field", [down, lost, down])["miss_distance: 50, 95, 100 %"]
    assert misses.split() == ["0.100", "inf", "inf"]
