"""One MAVLink connection on loopback, to a vehicle that calls first."""

import socket
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as dialect

PILOT_PORT, COMPANION_PORT = 14601, 14540

_PX4_MODES = {
    "MANUAL": (1, 0),
    "ALTCTL": (2, 0),
    "POSCTL": (3, 0),
    "AUTO.TAKEOFF": (4, 2),
    "AUTO.LOITER": (4, 3),
    "AUTO.RTL": (4, 5),
    "AUTO.LAND": (4, 6),
    "OFFBOARD": (6, 0),
}
_COPTER_MODES = {
    "STABILIZE": (0, 0),
    "ALT_HOLD": (2, 0),
    "GUIDED": (4, 0),
    "LOITER": (5, 0),
    "RTL": (6, 0),
    "LAND": (9, 0),
    "BRAKE": (17, 0),
}


class Connection:
    """``send`` has a method for each message, as pymavlink names them."""

    def __init__(self, port: int, system: int, component: int) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", port))
        self._socket.settimeout(0.05)
        self._peer: tuple[str, int] | None = None
        self._is_px4 = False
        self.send = dialect.MAVLink(self, system, component)
        self.send.robust_parsing = True
        self.mode, self.armed = "", False

    def write(self, data: bytes) -> None:
        if self._peer is not None:
            self._socket.sendto(data, self._peer)

    def receive(self) -> list[Any]:
        """The autopilot's messages in the next packet, if one comes soon."""
        try:
            data, self._peer = self._socket.recvfrom(65535)
        except TimeoutError:
            return []
        parsed = self.send.parse_buffer(data) or []
        messages = [m for m in parsed if (m.get_srcSystem(), m.get_srcComponent()) == (1, 1)]
        for message in messages:
            if message.get_type() == "HEARTBEAT":
                self._on_heartbeat(message)
        return messages

    def command(self, name: str, *parameters: float) -> None:
        padded = (*parameters, *[0.0] * 7)[:7]
        self.send.command_long_send(1, 1, getattr(dialect, f"MAV_CMD_{name}"), 0, *padded)

    def set_mode(self, name: str) -> bool:
        """Ask for a mode by MAVROS's name for it. Returns whether there is one."""
        if name in self._modes:
            self.command("DO_SET_MODE", 1.0, *self._modes[name])
        return name in self._modes

    @property
    def _modes(self) -> dict[str, tuple[int, int]]:
        return _PX4_MODES if self._is_px4 else _COPTER_MODES

    def _on_heartbeat(self, message: Any) -> None:
        self._is_px4, number = message.autopilot == dialect.MAV_AUTOPILOT_PX4, message.custom_mode
        code = (number >> 16 & 255, number >> 24) if self._is_px4 else (number, 0)
        names = (name for name, known in self._modes.items() if known == code)
        self.mode = next(names, f"CMODE({number})")
        self.armed = bool(message.base_mode & dialect.MAV_MODE_FLAG_SAFETY_ARMED)
