"""Connects a ``Bridge`` to the controller's topics. A subclass adds the flight stack's."""

import re
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Odometry as OdometryMessage
from std_msgs.msg import Bool, Float64, String
from std_srvs.srv import Trigger

from pipg_ros.bridges.bridge import Bridge
from pipg_ros.bridges.parameters import BridgeParameters
from pipg_ros.control.messages import Level, Odometry, Phase
from pipg_ros.nodes.base import diagnostics
from pipg_ros.nodes.base.configured_node import ConfiguredNode
from pipg_ros.nodes.base.conversions import get_xyz, to_odometry
from pipg_ros.nodes.base.qos import BEST_EFFORT, LATCHED, RELIABLE, StateSubscription
from pipg_ros.nodes.bridges.wiring_watch import WiringWatch

Settings = TypeVar("Settings", bound=BridgeParameters)

_WATCHDOG_PERIOD = 0.05  # s
_WIRING_PERIOD = 0.5  # s
_LAST_WORDS = 0.2  # s for them to leave before the node does
_DISCOVERY = 2.0  # s after the start in which a missing peer is no error yet
_FIGURE = re.compile(r"-?\d[\d.e+-]*")


class BridgeNode(ConfiguredNode[Settings]):
    """Every call into the bridge goes through ``handler``, so that what changes is published."""

    bridge: Bridge

    def __init__(self, name: str, defaults: Settings, params_files: Sequence[str]) -> None:
        super().__init__(name, defaults, params_files)
        self.wiring = WiringWatch(self)
        self._started_at = time.monotonic()
        self._silences: list[str] = []
        self._phase = ""
        self._announced: bool | None = None
        self._contact: bool | None = None
        self._headline: tuple[object, ...] = ()

        self._odometry = self.create_publisher(OdometryMessage, "odom", RELIABLE)
        self._engaged = self.create_publisher(Bool, "engaged", LATCHED)
        self._contacts = self.create_publisher(Bool, "ground_contact", LATCHED)
        self._diagnostics = diagnostics.Diagnostics(self)
        StateSubscription(self, String, "landing_phase", self._on_phase)
        StateSubscription(self, Bool, "pad_moving", self._on_pad_moving)
        self.create_subscription(
            Float64, "heading_setpoint", lambda m: self.bridge.on_heading(m.data), BEST_EFFORT
        )
        self.create_service(Trigger, "~/engage", self._on_engage)
        self.create_wall_timer(_WATCHDOG_PERIOD, self._on_watchdog)
        self.create_wall_timer(_WIRING_PERIOD, self._check_wiring)
        self.create_wall_timer(diagnostics.PERIOD, self._publish_diagnostic)

    def start(self, bridge: Bridge) -> None:
        """Begin, once the stack's topics are made: their silence is then reported first."""
        self.bridge = bridge
        bridge.miswired = "looking for the flight stack"
        self.wiring.listen(
            Vector3Stamped,
            "thrust_setpoint",
            self.handler(
                lambda now, m: bridge.on_thrust(now, get_xyz(m.vector), m.header.frame_id)
            ),
            BEST_EFFORT,
            tail="/thrust_setpoint",
            advice="start landing_controller",
            mute_advice="the controller has died, or has a fault: see its diagnostic",
            excused=lambda: self._phase in (Phase.WAITING.value, Phase.LANDED.value),
        )
        self._report_changes()

    def handler(self, take: Callable[[float, Any], Odometry | None]) -> Callable[[Any], None]:
        """A subscription's callback that gives ``take`` the time and the message."""

        def on_message(message: Any) -> None:
            odometry = take(self.now(), message)
            self._report_changes()
            if odometry is not None:
                out = to_odometry(odometry)
                out.pose.covariance[0:15:7], out.twist.covariance[0:15:7] = self.bridge.variances
                self._odometry.publish(out)

        return on_message

    def wiring_faults(self) -> list[str]:
        """What forbids a hand-over."""
        return self.wiring.unheard()

    def doubled(self, topic: str) -> list[str]:
        """A fault if two stacks share ``topic``, for both would obey."""
        if self.count_publishers(topic) < 2:
            return []
        return [f"{topic} has several publishers: give each vehicle, or rehearsal, a namespace"]

    def now(self) -> float:
        """Steady unless simulated: a clock that is set in flight must not look like silence."""
        return super().now() if self.get_parameter("use_sim_time").value else time.monotonic()

    def reconfigure(self, settings: Settings) -> None:
        self.bridge.reconfigure(settings)

    def destroy_node(self) -> None:
        # rclpy also destroys a node whose parameters were refused before it had a bridge.
        if hasattr(self, "bridge") and self.bridge.engaged:
            self.bridge.release(self.now(), "the bridge is shutting down")
            self._report_changes()
            time.sleep(_LAST_WORDS)
        super().destroy_node()

    def _on_phase(self, message: String) -> None:
        self._phase = message.data
        self.bridge.on_phase(message.data)

    def _on_pad_moving(self, message: Bool) -> None:
        self.bridge.pad_moves = message.data

    def _on_engage(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = self.bridge.engage(self.now())
        self._report_changes()
        return response

    def _on_watchdog(self) -> None:
        self.bridge.tick(self.now())
        self._report_changes()

    def _check_wiring(self) -> None:
        self._silences = self.wiring.silences()
        if self.now() == 0.0:
            self.bridge.miswired = "use_sim_time is set but /clock is silent"
        elif not self.bridge.engaged:  # reading the graph takes milliseconds
            self.bridge.miswired = next(iter(self.wiring_faults()), "")
        self._report_changes()

    def _status(self) -> tuple[Level, str]:
        level, reason = self.bridge.status(self.now())
        broken = self._silences or self.bridge.miswired
        if broken and time.monotonic() - self._started_at > _DISCOVERY:
            reasons = dict.fromkeys([*self._silences[:1], reason, self.bridge.miswired])
            return Level.ERROR, "; ".join(filter(None, reasons))
        return level, reason

    def _report_changes(self) -> None:
        if self.bridge.engaged != self._announced:
            self._announced = self.bridge.engaged
            self._engaged.publish(Bool(data=self._announced))
        if self.bridge.ground_contact != self._contact:
            self._contact = self.bridge.ground_contact
            self._contacts.publish(Bool(data=self._contact))
        level, reason = self._status()
        # A figure in the reason may change with every message.
        headline = self.bridge.state, level, _FIGURE.sub("", reason)
        if headline != self._headline:
            self._headline = headline
            diagnostics.log(self, *self._publish_diagnostic())

    def _publish_diagnostic(self) -> tuple[Level, str]:
        bridge, (level, reason) = self.bridge, self._status()
        summary = bridge.state.value + (f": {reason}" if reason else "")
        values = {
            "state": bridge.state.value,
            "reason": reason,
            "engaged": bridge.engaged,
            "armed": bool(bridge.mode and bridge.mode.armed),
            "mode": bridge.mode.name if bridge.mode else "",
            "estimator_jump": bridge.estimator_jump,
            "silent_topics": "; ".join(self._silences),
        }
        self._diagnostics.publish(level, summary, values)
        return level, summary
