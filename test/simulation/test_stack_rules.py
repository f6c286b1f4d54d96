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


def arming(arm, force):
    return "in/vehicle_command", {"command": 400, "param1": arm, "param2": force}


def attitude(throttle):
    return "in/vehicle_attitude_setpoint", {"q_d": [1, 0, 0, 0], "thrust_body": [0, 0, -throttle]}


def trajectory(acceleration, position=NAN3, velocity=NAN3):
    fields = {"position": position, "velocity": velocity, "acceleration": acceleration, "yaw": 0.0}
    return "in/trajectory_setpoint", fields


def target(thrust, type_mask=7, orientation=LEVEL):
    fields = {"type_mask": type_mask, "orientation": orientation, "thrust": thrust}
    return "setpoint_raw/attitude", fields


def local(velocity, acceleration):
    fields = {"coordinate_frame": 1, "type_mask": 2048 + 7, "yaw": 0.0}
    for name, (x, y, z) in (("velocity", velocity), ("acceleration_or_force", acceleration)):
        fields[name] = SimpleNamespace(x=x, y=y, z=z)
    return "setpoint_raw/local", fields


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
        ("acceleration", trajectory([0, 0, 3], velocity=[math.nan, math.nan, 0.7]), False),
        ("velocity", trajectory([0, 0, 3], velocity=[math.nan, math.nan, 0.7]), True),
    ],
)
def test_px4_detects_a_landing_only_at_idle_throttle_or_when_told_to_sink(kind, setpoint, landed):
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
        (lambda: stack("px4"), arming(1.0, 0.0), "to arm"),
        (lambda: stack("px4"), arming(0.0, 21196.0), "forced"),
        (lambda: stack("px4"), arming(0.0, 0.0), "disarm in the air"),
        (lambda: stack("px4"), ("in/offboard_control_mode", {"timestamp": 5}), "stale"),
        (lambda: offboard("acceleration"), trajectory(NAN3), "not finite"),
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


def test_px4_flies_to_a_position_of_zeros_and_sinks_no_faster_than_its_limit():
    link = offboard("position")
    run(link, 10.0, heartbeat("position"), trajectory([0, 0, 0], [0, 0, 0], [0, 0, 0]))
    assert link.autopilot.simulator.position[:2] == pytest.approx([0, 0], abs=0.05)
    assert link.autopilot.simulator.velocity[2] == pytest.approx(-1.5, abs=0.02)


def test_px4_latches_ground_contact_under_accelerations_and_then_ignores_them():
    link = offboard("acceleration", height=0.01)
    run(link, 1.0, heartbeat("acceleration"), trajectory([0, 0, 9]))
    published = run(link, 2.0, heartbeat("acceleration"), trajectory([0, 0, -5]))
    assert published["out/vehicle_land_detected"]["ground_contact"]
    assert link.autopilot.simulator.on_ground


def test_px4s_land_on_the_ground_opens_the_throttle_and_offboard_returns_on_disarming():
    link = offboard("acceleration", height=0.01)
    thrusts, simulator = [], link.autopilot.simulator
    run(link, 0.5, heartbeat("acceleration"), trajectory([0, 0, 9]))
    command = simulator.command
    simulator.command = lambda thrust: (thrusts.append(thrust[2]), command(thrust))
    run(link, 0.02, ("in/vehicle_command", {"command": 21}))
    assert thrusts[0] > 0.9 * simulator.parameters.vehicle.weight
    mode = run(link, 5.0)["out/vehicle_control_mode"]
    assert (mode["flag_armed"], mode["flag_control_offboard_enabled"]) == (False, True)


def test_px4_without_gps_goes_on_publishing_and_flags_it_after_five_seconds():
    link = offboard("acceleration", gps_loss_height=100.0)
    hover = heartbeat("acceleration"), trajectory([0, 0, 0])
    assert not run(link, 4.9, *hover)["out/failsafe_flags"]["local_position_invalid"]
    published = run(link, 0.2, *hover)
    assert published["out/failsafe_flags"]["local_position_invalid"]
    assert published["out/vehicle_odometry"]["position_variance"][0] > 1.0
    assert link.autopilot.mode is FlightMode.EXTERNAL


def test_ardupilot_carries_a_stale_velocity_on_by_its_acceleration():
    link = guided(jerk_limit=5.0)
    run(link, 0.02, local((0, 0, 0), (0, 0, -1)))
    run(link, 2.9)
    assert link.autopilot.simulator.velocity[2] == pytest.approx(-2.9, abs=0.15)


def test_ardupilots_level_jerk_is_capped_whatever_is_set():
    def speed(jerk):
        link = guided(jerk_limit=jerk)
        run(link, 0.4, local((0, 0, 0), (5, 0, 0)))
        return link.autopilot.simulator.velocity[0]

    assert speed(50.0) == speed(11.0) > 1.5 * speed(5.0)


@pytest.mark.parametrize(("lean", "disarms"), [(10.0, True), (20.0, False)])
def test_ardupilots_land_inherits_a_lean_that_blinds_its_detector(lean, disarms):
    link, half = guided(height=0.01), math.radians(lean) / 2
    turn = SimpleNamespace(x=math.sin(half), y=0.0, z=0.0, w=math.cos(half))
    run(link, 0.6, target(0.2, orientation=turn))
    run(link, 6.0, ("set_mode", {"custom_mode": "LAND"}))
    assert link.autopilot.armed is not disarms


def test_ardupilot_streams_nothing_unasked():
    link = guided()
    assert set(run(link, 1.1)) == {"state"}
    run(link, 0.02, *(("set_message_interval", {"message_id": n}) for n in (31, 32)))
    assert "local_position/odom" in run(link, 0.02)
