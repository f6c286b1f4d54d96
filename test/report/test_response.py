"""The delay, lag and thrust scale of a log, against plants whose values are known."""

import math
import random
import statistics

import pytest
import yaml
from logged_cockpit import LoggedCockpit

from pipg_ros.cli.main import main
from pipg_ros.control import ControllerParameters
from pipg_ros.parameters import flatten, with_values
from pipg_ros.report import FlightLog
from pipg_ros.report.response import identify
from pipg_ros.report.timeline import Timeline
from pipg_ros.simulation import SimulatorParameters, fly

NOISE = {"sensor.position_noise": 0.01, "sensor.velocity_noise": 0.03}
WIND = {"wind.velocity": (2.0, -1.0, 0.0), "wind.gust": 0.3, **NOISE}
TOLD = with_values(ControllerParameters(), {"vehicle.command_delay": 0.04})


def cycles_of(values):
    return fly(TOLD, with_values(SimulatorParameters(), values), record=True, duration=7.0).cycles


def response_of(cycles):
    return identify(Timeline(FlightLog(cycles, {0: flatten(TOLD)})))


@pytest.mark.parametrize(
    ("values", "delay", "lag", "scale"),
    [
        ({"vehicle.command_delay": 0.07, "vehicle.thrust_lag": 0.15}, 0.07, 0.15, 1.0),
        ({"attitude_delay": 0.17, "thrust_scale": 0.9}, 0.17, 0.0, 0.9),
        ({"link.latency": 0.1, "vehicle.thrust_lag": 0.08, "sensor.dropout": 0.1}, 0.1, 0.08, 1.0),
        # Both attitude loops are critically damped at 20 rad/s, and so trail by 0.1 s.
        ({"plant": "rigid_body", "mass_error": 0.1}, 0.0, 0.1, 1 / 1.1),
        ({"plant": "rotorpy", "vehicle.command_delay": 0.04}, 0.04, 0.1, 1.0),
    ],
)
def test_a_known_plant_is_found_from_its_closed_loop(values, delay, lag, scale):
    if values.get("plant") == "rotorpy":
        __import__("rotorpy")  # the suite's hook turns its absence into a skip
    response = response_of(cycles_of(values))
    assert response.delay + response.lag == pytest.approx(delay + lag, abs=0.025)
    assert response.delay == pytest.approx(delay, abs=0.04)
    assert response.thrust_scale == pytest.approx(scale, abs=0.03)


def test_noise_and_gusts_fed_back_through_the_loop_do_not_bias_the_fit():
    values = {"plant": "rigid_body", "body.step": 0.01, "vehicle.command_delay": 0.06, **WIND}
    found = [response_of(cycles_of({**values, "seed": seed})) for seed in range(4)]
    assert statistics.mean(r.delay + r.lag for r in found) == pytest.approx(0.16, abs=0.025)
    assert [r.thrust_scale for r in found] == pytest.approx([1.0] * 4, abs=0.04)


def test_a_log_that_cannot_show_a_value_gives_none():
    response = response_of(cycles_of({"start": (0, 0, 12, 0, 0, 0), "thrust_scale": 1.1}))
    assert (math.isnan(response.delay), response.thrust_scale) == (True, pytest.approx(1.1, 0.01))
    cycles = cycles_of(NOISE)
    assert response_of(cycles[:50]) is None
    others = random.Random(0).sample(cycles[:200], 200)
    unheeded = [cycle._replace(thrust=o.thrust) for cycle, o in zip(cycles, others, strict=False)]
    assert math.isnan(response_of(unheeded).delay)


def test_report_prints_values_that_a_parameter_file_takes(tmp_path, capsys, monkeypatch):
    truth = {"mass": 0.35 * 1.1, "command_delay": 0.06, "thrust_lag": 0.12}
    cockpit = LoggedCockpit(
        tmp_path,
        start=(6, 6, 15, 2, 2, 2),
        mass_error=0.1,
        vehicle__command_delay=0.06,
        vehicle__thrust_lag=0.12,
    )
    cockpit.run(6.0)
    cockpit.log()
    monkeypatch.setattr("pipg_ros.cli.report.save", lambda *_: None)
    assert main(["report", cockpit.writer.path]) == 0
    advice = capsys.readouterr().out.split("set:")[1].split("picture:")[0]
    vehicle = with_values(ControllerParameters(), yaml.safe_load(advice)).vehicle
    assert {name: getattr(vehicle, name) for name in truth} == pytest.approx(truth, abs=0.011)
