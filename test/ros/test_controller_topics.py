"""The controller alone, fed by hand over its real topics, on a clock that the test sets."""

import math

import pytest
from ros_harness import RELAY, Probe, running
from ros_scenarios import assert_within_the_papers_limits

from pipg_ros.control import Odometry

# isort: split
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from rosgraph_msgs.msg import Clock

from pipg_ros.nodes.base.conversions import get_xyz, to_odometry, to_stamp
from pipg_ros.nodes.base.qos import LATCHED

pytestmark = pytest.mark.ros

PERIOD = 0.02


class Feeder(Probe):
    """Plays a vehicle that stays where it is."""

    def __init__(self, namespace):
        super().__init__(namespace)
        self.steps = 5000
        self.position = (1.0, 1.0, 5.0)
        self.clock = self.node.create_publisher(Clock, "/clock", 10)

    @property
    def time(self):
        return self.steps * PERIOD

    def tick(self):
        self.steps += 1
        self.clock.publish(Clock(clock=to_stamp(self.time)))

    def send(self, **changes):
        self.tick()
        state = Odometry(self.time, "odom", self.position, (0, 0, 0, 1), (0, 0, 0))
        self.relay.publish(to_odometry(state._replace(**changes)))

    def repeat(self, action, until, what):
        def done():
            action()
            return self.spin_until(until, PERIOD)

        self.wait_for(done, what)

    def settle(self):
        """Send good odometry until it is answered, and leave none unanswered."""
        count = len(self.setpoints)
        self.repeat(self.send, lambda: len(self.setpoints) > count, "a setpoint")
        self.wait_for(lambda: max(self.setpoints) > self.time - PERIOD / 2, "the last answer")

    def reports_that(self, word):
        return lambda: word in self.controller["reason"]


def controller(**parameters):
    nodes = {"landing_controller": {"use_sim_time": True, **parameters}}
    return running(nodes, ros_args=["-r", ":=".join(RELAY)], probe=Feeder)


@pytest.fixture(scope="module")
def started():
    with controller() as feeder:
        feeder.wait_for_controller()
        feeder.repeat(feeder.send, feeder.reports_that("goal"), "the controller ask for a goal")
        assert (feeder.setpoints, feeder.phases) == ({}, ["waiting"])
        pad = feeder.node.create_publisher(PoseStamped, "goal_pose", LATCHED)
        pad.publish(PoseStamped())
        yield feeder
        assert_within_the_papers_limits(feeder.setpoints.values())


@pytest.fixture
def feeder(started):
    started.settle()
    return started


def test_the_plan_runs_from_the_vehicle_to_the_pad(feeder):
    plans = []
    listener = feeder.node.create_subscription(Path, "plan", plans.append, 10)
    feeder.repeat(feeder.send, lambda: plans, "a plan")
    feeder.node.destroy_subscription(listener)
    positions = [get_xyz(pose.pose.position) for pose in plans[0].poses]
    assert plans[0].header.frame_id == "odom"
    assert math.dist(positions[0], feeder.position) < 0.5
    assert math.dist(positions[-1], (0, 0, 0)) < 1.0


@pytest.mark.parametrize(
    ("flaw", "word"),
    [({"position": (0, math.nan, 5)}, "NaN"), ({"orientation": (0, 0, 0, 0)}, "quaternion")],
)
def test_unusable_odometry_gets_a_diagnostic_and_no_setpoint(feeder, flaw, word):
    before = feeder.time
    feeder.repeat(lambda: feeder.send(**flaw), feeder.reports_that(word), word)
    after = feeder.time
    assert feeder.diagnostics[-1]["level"] > 0
    feeder.settle()
    assert not [t for t in feeder.setpoints if before + PERIOD / 2 < t < after + PERIOD / 2]


def test_stale_odometry_is_a_fault_until_good_data_returns(feeder):
    feeder.repeat(feeder.tick, feeder.reports_that("stale"), "stale odometry reported")
    assert feeder.diagnostics[-1]["level"] == 2
    feeder.wait_for_phase("fault")
    feeder.settle()
    feeder.wait_for_phase("approach")


def test_silent_reports_an_infeasible_landing_and_publishes_nothing():
    with controller(on_infeasible="silent") as feeder:
        feeder.wait_for_controller()
        feeder.position = (12.0, 0.0, 4.0)
        feeder.node.create_publisher(PoseStamped, "goal_pose", LATCHED).publish(PoseStamped())
        feeder.repeat(feeder.send, feeder.reports_that("cone"), "the verdict")
        assert feeder.controller["solver_status"] == "primal_infeasible"
        moved_at = feeder.time
        feeder.send_goal((12.0, 0.0, 0.0))
        feeder.settle()
        assert min(feeder.setpoints) > moved_at + PERIOD / 2
