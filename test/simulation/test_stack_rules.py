"""The rehearsal punishes what the real stacks punish; else landing on it would show nothing."""

import math
from types import SimpleNamespace

import pytest

from pipg_ros.parameters import with_values
from pipg_ros.simulation import Simulator
from pipg_ros.simulation.stacks.assembly import assemble
from pipg_ros.simulation.stacks.autopilot import FlightMode
from pipg_ros.simulation.stacks.parameters import RehearsalParameters

NAN3 = [math.nan] * 3
LEVEL = SimpleNamespace(x=0.0, y=0.0, z=0.0, w=1.0)
OFFBOARD = {"command": 176, "param1": 1.0, "param2": 6.0, "param3": 0.0}


def stack(protocol, height=50.0, **values):
    values = {f"stack.{name}": value for name, value in values.items()}
    values |= {"stack.protocol": protocol, "stack.switch_after": 0.0}
    parameters = with_values(RehearsalParameters(), values | {"start": (1, 2, height, 0, 0, 0)})
    return assemble(parameters, Simulator(parameters.airframe()), epoch=100.0)


def run(link, seconds, *messages):
    """Send ``messages`` before each step; returns the last that the stack published, by topic."""
    published = {}
    for _ in range(round(seconds / link.autopilot.simulator.period)):
        for topic, fields in messages:
            link.receive(topic, SimpleNamespace(**{"timestamp": 0, **fields}))
        link.autopilot.fly()
        link.autopilot.simulator.step()
        published.update(link.messages())
    return published


def heartbeat(kind):
    return "in/offboard_control_mode", {kind: True}


def attitude(throttle):
    return "in/vehicle_attitude_setpoint", {"q_d": [1, 0, 0, 0], "thrust_body": [0, 0, -throttle]}


def trajectory(acceleration, position=NAN3):
    fields = {"position": position, "velocity": NAN3, "acceleration": acceleration, "yaw": 0.0}
    return "in/trajectory_setpoint", fields


def target(thrust, type_mask=7, orientation=LEVEL):
    fields = {"type_mask": type_mask, "orientation": orientation, "thrust": thrust}
    return "setpoint_raw/attitude", fields


def offboard(kind, **values):
    link = stack("px4", **values)
    run(link, 0.02, heartbeat(kind), ("in/vehicle_command", OFFBOARD))
    assert link.autopilot.mode is FlightMode.EXTERNAL
    return link


def guided(**values):
    link = stack("mavros_ardupilot", **values)
    run(link, 0.02, ("set_mode", {"custom_mode": "GUIDED"}))
    return link


def test_px4_speaks_north_east_down():
    link = offboard("acceleration")
    odometry = run(link, 0.02)["out/vehicle_odometry"]
    assert odometry["position"] == pytest.approx([2, 1, -50])
    assert abs(odometry["q"] @ [math.sqrt(0.5), 0, 0, math.sqrt(0.5)]) == pytest.approx(1)  # east
    odometry = run(link, 1.0, heartbeat("acceleration"), trajectory([1, 0, -1]))[
        "out/vehicle_odometry"
    ]
    east, north, up = link.autopilot.simulator.velocity
    assert east == pytest.approx(0.0) and north > 1.0 and up > 1.0
    assert odometry["velocity"] == pytest.approx([north, 0, -up], abs=1e-5)


def test_the_throttle_curve_is_not_linear():
    link = offboard("attitude", throttle_curve=1.0)
    run(link, 1.0, heartbeat("attitude"), attitude(0.6))
    assert link.autopilot.simulator.velocity[2] == pytest.approx(9.8 * (1.2**2 - 1))


def test_px4_refuses_offboard_without_a_signal():
    link = stack("px4")
    run(link, 0.1, ("in/vehicle_command", OFFBOARD))
    assert link.autopilot.mode is FlightMode.PILOT


def test_px4_flies_the_last_setpoint_while_the_heartbeat_lasts_and_resumes_when_it_returns():
    link = offboard("attitude")
    run(link, 0.02, attitude(0.55))
    run(link, 5.0, heartbeat("attitude"))
    assert link.autopilot.simulator.velocity[2] > 5.0
    modes = []
    for seconds, messages in ((0.9, []), (0.2, []), (0.1, [heartbeat("attitude")])):
        run(link, seconds, *messages)
        modes.append(link.autopilot.mode.value)
    assert modes == ["external", "hold", "external"]


@pytest.mark.parametrize(
    ("kind", "setpoint", "landed"),
    [
        ("attitude", attitude(0.05), True),
        ("attitude", attitude(0.2), False),
        ("acceleration", trajectory([0, 0, 9]), False),
    ],
)
def test_px4_detects_a_landing_only_at_idle_throttle(kind, setpoint, landed):
    link = offboard(kind, height=0.01)
    assert (
        run(link, 5.0, heartbeat(kind), setpoint)["out/vehicle_land_detected"]["landed"] is landed
    )
    assert link.autopilot.armed is not landed


@pytest.mark.parametrize(
    ("make", "message", "named"),
    [
        (lambda: stack("px4"), attitude(0.5), "outside Offboard"),
        (lambda: stack("px4"), ("in/vehicle_command", {"command": 400}), "arm"),
        (lambda: stack("px4"), ("in/offboard_control_mode", {"timestamp": 5}), "stale"),
        (lambda: offboard("acceleration"), trajectory([0, 0, 0], [0, 0, 0]), "not NaN"),
        (lambda: offboard("acceleration"), attitude(0.5), "kind"),
        (lambda: offboard("attitude"), attitude(-0.5), "throttle"),
        (guided, target(0.5, type_mask=128), "type_mask"),
        (guided, target(0.5, orientation=SimpleNamespace(x=0, y=0, z=0, w=1.01)), "unit"),
        (lambda: guided(height=0.0), target(0.01), "take-off"),
    ],
)
def test_a_broken_rule_is_recorded(make, message, named):
    link = make()
    run(link, 0.1, message)
    assert [named in rule for rule in link.autopilot.violations] == [True]


def test_ardupilot_stays_in_guided_and_flies_a_stale_command_for_three_seconds():
    link = guided()
    run(link, 0.02, target(0.55))
    run(link, 2.9)
    assert link.autopilot.simulator.velocity[2] > 4.0
    assert run(link, 3.0)["state"]["mode"] == "GUIDED"
    assert link.autopilot.simulator.velocity[2] < 0.1


def test_ardupilot_reads_thrust_as_a_climb_rate_without_its_option():
    link = guided(guid_options=0)
    run(link, 8.0, target(0.25))
    assert link.autopilot.simulator.velocity[2] == pytest.approx(-0.75, abs=0.01)
