"""A long flight leaves nothing behind."""

import gc
import sys

from pipg_ros.control import Controller
from pipg_ros.simulation import Simulator
from pipg_ros.simulation.flight import exchange


def test_cycles_do_not_accumulate_objects():
    controller, simulator = Controller(), Simulator()

    def blocks_after(cycles):
        for cycle in range(cycles):
            if cycle % 100 == 0:  # a goal now out of reach, now within it
                controller.on_goal(simulator.time, (cycle % 200 * 0.4, 0.0, 0.0))
            exchange(controller, simulator)
        gc.collect()
        return sys.getallocatedblocks()

    warm = blocks_after(400)
    assert blocks_after(1200) - warm < 400  # one object a cycle would be three times this
    assert simulator.touchdown is None
