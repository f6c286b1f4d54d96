"""Connects a ``Simulator`` to its topics, and paces it."""

import math
import time
from collections import deque
from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64

from pipg_ros.control import Level
from pipg_ros.nodes.base import diagnostics
from pipg_ros.nodes.base.configured_node import ConfiguredNode
from pipg_ros.nodes.base.conversions import get_xyz, set_xyz, to_odometry, to_seconds, to_stamp
from pipg_ros.nodes.base.qos import BEST_EFFORT, LATCHED, RELIABLE
from pipg_ros.nodes.parameters import SimulatorNodeParameters
from pipg_ros.nodes.simulator.lockstep import Lockstep
from pipg_ros.nodes.simulator.sensors import SensorTopics
from pipg_ros.simulation import Simulator

_GOAL_PERIOD = 0.2  # s between repeats of the goal, until a controller answers


class SimulatorNode(ConfiguredNode[SimulatorNodeParameters]):
    """The node ``quadrotor_simulator``."""

    RECONFIGURABLE = False

    def __init__(self, params_files: Sequence[str] = ()) -> None:
        super().__init__("quadrotor_simulator", SimulatorNodeParameters(), params_files)
        self._simulator = Simulator(self.settings.airframe())
        self._lockstep = Lockstep()
        self._epoch = 0.0 if self.settings.lockstep else time.time()
        self._last_step = time.monotonic()
        self._step_is_due = self._answered = False
        self._state = ""
        self._goal_stamp = -math.inf
        self._sent_goals: deque[PoseStamped] = deque(maxlen=RELIABLE.depth)  # we hear our own

        self._clock_topic = self.create_publisher(Clock, "/clock", RELIABLE)
        self._sensors = SensorTopics(self, self.settings, self._simulator, self._epoch)
        self._stack = None
        if self.settings.stack.protocol != "none":
            # Slow to import, and seldom needed.
            from pipg_ros.nodes.simulator.rehearsal import Rehearsal

            self._stack = Rehearsal(self, self.settings, self._simulator, self._epoch)
        self._diagnostics = diagnostics.Diagnostics(self)
        self.create_subscription(Vector3Stamped, "thrust_setpoint", self._on_setpoint, BEST_EFFORT)
        if self._stack is None:
            self.create_subscription(Float64, "heading_setpoint", self._on_heading, BEST_EFFORT)
        if self._simulator.pad_moves:
            self._pad = self.create_publisher(Odometry, "pad_odom", RELIABLE)
        else:
            self._pad = self.create_publisher(PoseStamped, "goal_pose", LATCHED)
            self.create_subscription(PoseStamped, "goal_pose", self._on_goal, RELIABLE)
        pace = self._simulator.period / (self.settings.real_time_factor or 1.0)
        self.create_wall_timer(pace, self._on_pace)
        self.create_wall_timer(diagnostics.PERIOD, self._publish_diagnostic)

    def _on_setpoint(self, message: Vector3Stamped) -> None:
        self._answered = True
        if self._stack is None:  # else it goes by the bridge, and only sets the pace here
            self._simulator.command(get_xyz(message.vector))
        if self.settings.lockstep:
            self._lockstep.answered(to_seconds(message.header.stamp))
            self._advance()

    def _on_heading(self, message: Float64) -> None:
        self._simulator.turn_to(message.data)

    def _on_goal(self, message: PoseStamped) -> None:
        """Move the pad to a goal that someone else has set, so that the miss is measured there."""
        goal = get_xyz(message.pose.position)
        usable = message.header.frame_id in ("", self.settings.frame_id)
        known = message in self._sent_goals or goal == tuple(self._simulator.goal)
        if known or not usable:
            return
        try:
            self._simulator.move_pad(goal)
        except ValueError as error:
            self.get_logger().warning(f"the pad stays: {error}", throttle_duration_sec=1.0)
        else:
            self._publish_goal(self._epoch + self._simulator.time)  # or the old one stays latched

    def _on_pace(self) -> None:
        idle = time.monotonic() - self._last_step
        if self._lockstep.waiting and idle > self.settings.lockstep_timeout:
            self._lockstep.timed_out()
        unattended = self.settings.lockstep and not self._lockstep.answering
        if unattended and self.settings.real_time_factor > 1.0 and idle < self._simulator.period:
            return
        self._step_is_due = True
        self._advance()

    def _advance(self) -> None:
        """Step as far as the pace and the controller allow. A silent one gets real time."""
        flat_out = self.settings.real_time_factor == 0.0 and self._lockstep.answering
        while (self._step_is_due or flat_out) and not self._lockstep.waiting:
            self._step_is_due = False
            self._step()

    def _step(self) -> None:
        if self._stack is not None:
            self._stack.autopilot.fly()
        self._simulator.step()
        self._last_step = time.monotonic()
        now = self._epoch + self._simulator.time
        self._clock_topic.publish(Clock(clock=to_stamp(now)))
        self._publish_pad(now)
        stamps = self._sensors.publish()
        if self._stack is not None and (stamp := self._stack.publish()) is not None:
            stamps.append(stamp)
        for stamp in stamps:
            self._lockstep.sent(to_seconds(to_stamp(stamp)))
        if self._describe_state() != self._state:
            self._state = self._describe_state()
            self.get_logger().info(self._publish_diagnostic())

    def _publish_pad(self, now: float) -> None:
        if self._simulator.pad_moves:
            self._pad.publish(
                to_odometry(self._simulator.pad_odometry()._replace(stamp=now), "pad")
            )
        elif not self._answered and now - self._goal_stamp >= _GOAL_PERIOD:
            self._publish_goal(now)

    def _publish_goal(self, now: float) -> None:
        message = PoseStamped()
        message.header.stamp = to_stamp(now)
        message.header.frame_id = self.settings.frame_id
        set_xyz(message.pose.position, self._simulator.goal)
        turn = message.pose.orientation
        turn.x, turn.y, turn.z, turn.w = self._simulator.facing
        self._goal_stamp = now
        self._sent_goals.append(message)
        self._pad.publish(message)

    def _describe_state(self) -> str:
        if self._stack is not None:
            return self._stack.describe()
        if self._simulator.touchdown and not self._simulator.airborne:
            return "on the ground"
        if self._simulator.failsafe:
            return "failsafe"
        return "flying" if self._simulator.started else "holding the start"

    def _publish_diagnostic(self) -> str:
        summary = self._describe_state()
        values: dict[str, object] = {"state": summary}
        if touchdown := self._simulator.touchdown:
            values["touchdown_time"] = touchdown.time
            values["miss_distance"] = touchdown.miss_distance
            values["touchdown_speed"] = touchdown.speed
            summary += (
                f": touchdown after {touchdown.time:.2f} s, {100 * touchdown.miss_distance:.1f} cm "
                f"from the pad, at {touchdown.speed:.2f} m/s"
            )
        level = Level.WARN if self._simulator.failsafe else Level.OK
        if self._stack is not None:
            values |= self._stack.values()
            level = Level.ERROR if self._stack.autopilot.violations else level
        self._diagnostics.publish(level, summary, values)
        return summary
