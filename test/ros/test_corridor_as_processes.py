"""The corridor flight, with both nodes as plain processes."""

import pytest
from corridor_checks import CONFIG, the_corridor_is_flown_inside_its_boxes
from ros_harness import flight

pytestmark = pytest.mark.ros


def test_the_corridor_is_flown_inside_its_boxes():
    with flight([CONFIG]) as probe:
        the_corridor_is_flown_inside_its_boxes(probe)
