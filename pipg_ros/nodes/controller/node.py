"""Connects a ``Controller`` to its topics."""

from collections.abc import Sequence

from geometry_msgs.msg import PoseStamped, Vector3Stamped
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import Range
from std_msgs.msg import Bool, Float64, Header, String
from std_srvs.srv import Trigger

from pipg_ros.control import Controller, Level, Phase
from pipg_ros.nodes.base import diagnostics
from pipg_ros.nodes.base.configured_node import ConfiguredNode
from pipg_ros.nodes.base.conversions import set_xyz, to_seconds, to_stamp
from pipg_ros.nodes.base.qos import BEST_EFFORT, LATCHED, RELIABLE, StateSubscription
from pipg_ros.nodes.controller.pad_topics import PadTopics
from pipg_ros.nodes.controller.raw_odometry import read_odometry
from pipg_ros.nodes.controller.view import View
from pipg_ros.nodes.parameters import ControllerNodeParameters
from pipg_ros.report.log_writer import LogWriter

WATCHDOG_PERIOD = 0.1  # s
NO_CLOCK = "use_sim_time is set but /clock is silent, so stale odometry cannot be noticed"


class ControllerNode(ConfiguredNode[ControllerNodeParameters]):
    """The node ``landing_controller``."""

    _log: LogWriter | None = None  # rclpy also destroys a node that refused its parameters

    def __init__(self, params_files: Sequence[str] = ()) -> None:
        super().__init__("landing_controller", ControllerNodeParameters(), params_files)
        self._controller = Controller(self.settings)
        self._revision: int | None = None
        self._phase: Phase | None = None
        self._pad_moves: bool | None = None
        self._answers, self._setpoint = 0, Vector3Stamped()

        self._setpoints = self.create_publisher(Vector3Stamped, "thrust_setpoint", RELIABLE)
        self._plans = self.create_publisher(Path, "plan", RELIABLE)
        self._phases = self.create_publisher(String, "landing_phase", LATCHED)
        self._headings = self.create_publisher(Float64, "heading_setpoint", RELIABLE)
        self._pad_moving = self.create_publisher(Bool, "pad_moving", LATCHED)
        self._diagnostics = diagnostics.Diagnostics(self)
        self._view = View(self, self._controller)
        folder = self.settings.flight_log_dir
        self._log = LogWriter(folder, self.get_namespace()) if folder else None

        self.create_subscription(Odometry, "odom", self._on_odometry, BEST_EFFORT, raw=True)
        self.create_subscription(Range, "range", self._on_range, BEST_EFFORT)
        self._pads = PadTopics(self, self._controller, self._report_changes)
        StateSubscription(self, Bool, "ground_contact", self._on_ground_contact)
        StateSubscription(self, Bool, "engaged", self._on_engaged)
        self.create_service(Trigger, "~/abort", self._on_abort)
        self.create_service(Trigger, "~/resume", self._on_resume)
        self.create_timer(WATCHDOG_PERIOD, self._on_watchdog)
        self.create_wall_timer(diagnostics.PERIOD, self._publish_diagnostic)
        self._report_changes()

    def reconfigure(self, settings: ControllerNodeParameters) -> None:
        self._controller.reconfigure(settings)

    def destroy_node(self) -> None:
        if self._log is not None:
            self._log.close()
        super().destroy_node()

    def _on_odometry(self, data: bytes) -> None:
        try:
            sec, nanosec, child_frame_id, odometry, variances = read_odometry(data)
        except ValueError as error:
            self.get_logger().warning(f"odometry refused: {error}", throttle_duration_sec=1.0)
            return
        self._view.odometry = odometry
        self._controller.child_frame_id = child_frame_id or "base_link"
        thrust = self._controller.on_odometry(self.now(), odometry, variances)
        if thrust is not None:
            header = self._setpoint.header
            header.stamp.sec, header.stamp.nanosec = sec, nanosec
            header.frame_id = odometry.frame_id
            set_xyz(self._setpoint.vector, thrust)
            self._setpoints.publish(self._setpoint)
            self._answers += 1
            if (heading := self._controller.heading) is not None:
                self._headings.publish(Float64(data=heading))
            if self._plans.get_subscription_count():
                self._publish_plan(header)
        self._report_changes()

    def _on_range(self, message: Range) -> None:
        stamp, limits = to_seconds(message.header.stamp), (message.min_range, message.max_range)
        self._controller.on_range(self.now(), stamp, message.range, *limits)

    def _on_ground_contact(self, message: Bool) -> None:
        self._controller.on_ground_contact(self.now(), message.data)

    def _on_engaged(self, message: Bool) -> None:
        self._controller.set_engaged(message.data)
        self._report_changes()

    def _on_abort(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = self._controller.abort()
        self._report_changes()
        return response

    def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = self._controller.resume()
        return response

    def _on_watchdog(self) -> None:
        self._pads.refresh()
        self._controller.tick(self.now())
        self._report_changes()
        self._view.publish()

    def _publish_plan(self, header: Header) -> None:
        path = Path(header=header)
        if (plan := self._controller.plan()) is not None:
            start = to_seconds(header.stamp)
            for offset, position in zip(*plan, strict=True):
                pose = PoseStamped()
                pose.header.stamp = to_stamp(start + offset)
                pose.header.frame_id = header.frame_id
                set_xyz(pose.pose.position, position)
                path.poses.append(pose)
        self._plans.publish(path)

    def _report_changes(self) -> None:
        if self._log is not None:
            self._log.observe(self.now(), self._controller)
        if self._controller.pad_moves is not self._pad_moves:  # before a phase that it bears on
            self._pad_moves = self._controller.pad_moves
            self._pad_moving.publish(Bool(data=self._pad_moves))
        if self._controller.revision == self._revision:
            return
        self._revision = self._controller.revision
        if self._controller.phase is not self._phase:
            self._phase = self._controller.phase
            self._phases.publish(String(data=self._phase.value))
        diagnostics.log(self, *self._publish_diagnostic())

    def _publish_diagnostic(self) -> tuple[Level, str]:
        report = self._controller.diagnostic()
        level, reason = report.level, report.reason
        if self.now() == 0.0 and self._answers > self.settings.control_rate:  # for about a second
            level, reason = max(level, Level.WARN), reason or NO_CLOCK
        if problem := self._pads.problem:
            level, reason = max(level, Level.WARN), "; ".join(filter(None, (reason, problem)))
        summary = report.phase.value + (f": {reason}" if reason else "")
        trouble = self._log.problem if self._log else ""
        values = {
            "phase": report.phase.value,
            "solver_status": report.solver_status,
            "reason": reason,
            "iterations": report.iterations,
            "solve_time_ms": 1e3 * report.solve_time,
            "time_to_go": report.time_to_go,
            "disturbance": report.disturbance,
            "dropped_messages": report.dropped_messages,
            "flight_log": trouble or (self._log.path if self._log else ""),
        }
        if trouble:
            level, summary = max(level, Level.WARN), f"{summary}; {trouble}"
        self._diagnostics.publish(level, summary, values)
        return level, summary
