"""The shipped corridor's walls, and the check of a flight through it over real topics."""

from pathlib import Path

import yaml

CONFIG = Path(__file__).parents[2] / "config" / "corridor.yaml"
PAD = (11.0, -1.0, 0.0)


def clearance(position):
    """The least distance to a wall or the ceiling of the L; negative outside. The pad is below."""
    x, y, z = position
    return min(x, 12.0 - x, y + 2.0, 9.0 - y, 3.0 - z, max(2.0 - x, -y))


def shipped_parameters(simulator):
    """The shipped file's values by node, with more for the simulator."""
    sections = yaml.safe_load(CONFIG.read_text())
    nodes = {name.removeprefix("/**/"): body["ros__parameters"] for name, body in sections.items()}
    nodes["quadrotor_simulator"] |= simulator
    return nodes


def the_corridor_is_flown_inside_its_boxes(probe):
    from ros_scenarios import assert_lands_softly_at  # needs rclpy, which the rest does not

    probe.start()
    assert_lands_softly_at(probe, PAD, within=0.05)
    positions = [state.position for state in probe.track]
    assert positions[0][1] > 8.0
    assert min(map(clearance, positions)) > 0.3
    assert all(z > 0.3 for x, _, z in positions if x < 10.5)
    assert "primal_infeasible" not in {report["solver_status"] for report in probe.diagnostics}
