"""The controller takes whatever stands for a number, a vector or a name in Python."""

import numpy as np
import pytest

from pipg_ros.control import Controller, Odometry, Phase


class Name(str):
    pass


def thrust(controller, vector=tuple, number=float, name=str):
    controller.on_goal(number(0), vector([number(0)] * 3), name("odom"))
    position, orientation = vector(map(number, (1, 0, 4))), vector(map(number, (0, 0, 0, 1)))
    odometry = Odometry(number(1), name("odom"), position, orientation, vector([number(0)] * 3))
    return controller.on_odometry(number(1), odometry)


@pytest.mark.parametrize("number", [int, np.float32, np.float64])
@pytest.mark.parametrize("vector", [list, lambda values: np.array(list(values))])
def test_the_thrust_does_not_depend_on_the_types(vector, number):
    controller = Controller()
    controller.set_engaged(np.True_)
    assert thrust(controller, vector, number, Name) == thrust(Controller())
    assert controller.phase is Phase.APPROACH
    assert (controller.cycle.position, controller.frame_id) == ((1.0, 0.0, 4.0), "odom")


def test_a_subclass_may_add_attributes_and_wrap_a_method():
    class Counting(Controller):
        cycles = 0

        def on_odometry(self, now, odometry):
            self.cycles += 1
            return super().on_odometry(now=now, odometry=odometry)

    counting = Counting()
    assert thrust(counting) == thrust(Controller())
    assert counting.cycles == 1
