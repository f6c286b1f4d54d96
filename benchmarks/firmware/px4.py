"""PX4 with its built-in simulator, SIH."""

import contextlib
import math
import os
import struct
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.firmware.mavlink import COMPANION_PORT, PILOT_PORT, dialect
from benchmarks.firmware.pilot import METRES_A_DEGREE, Pilot
from benchmarks.firmware.programs import program, running, with_own_tmp
from benchmarks.firmware.trace import Trace


class Px4Pilot(Pilot):
    """Has a joystick, with its sticks centred."""

    TRUTH = "HIL_STATE_QUATERNION"
    LAND = "AUTO.LAND"

    def __init__(self, trace: Trace, over_mavlink: bool) -> None:
        super().__init__(trace)
        self._links = [f"-u 14600 -o {PILOT_PORT} -m custom"]
        if over_mavlink:
            self._links.append(f"-u 14580 -o {COMPANION_PORT} -m onboard")

    def boot(self, folder: Path) -> contextlib.AbstractContextManager[Any]:
        px4 = program("PIPG_PX4")
        # The flight's own memory, since PX4 does not see ``folder`` if that is in /tmp.
        home = Path(tempfile.mkdtemp(dir="/dev/shm"))
        # PX4 looks for this script on the path. Its own starts five busy links.
        script = "".join(f"mavlink start -r 4000000 {link}\n" for link in self._links)
        (home / "px4-rc.mavlink").write_text(script)
        environment = {
            "PX4_SYS_AUTOSTART": "10040",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_SIMULATOR": "sihsim",
            "PATH": f"{home}:{os.environ['PATH']}",
        }
        command = [str(px4), "-d", "-w", str(home), str(px4.parent.parent / "etc")]
        return running("px4", with_own_tmp(command), folder, environment)

    def set_parameter(self, name: str, value: float) -> None:
        kind = dialect.MAV_PARAM_TYPE_REAL32
        if isinstance(value, int):  # its bytes travel in the float
            kind, (value,) = (
                dialect.MAV_PARAM_TYPE_INT32,
                struct.unpack("f", struct.pack("i", value)),
            )
        self.link.send.param_set_send(1, 1, name.encode(), value, kind)

    def go_to(self, place: Sequence[float], heading: float) -> None:
        origin = self.latest["GPS_GLOBAL_ORIGIN"]
        scale = 1e7 / METRES_A_DEGREE
        east = scale * place[0] / math.cos(math.radians(1e-7 * origin.latitude))
        where = round(origin.latitude + scale * place[1]), round(origin.longitude + east)
        altitude = 1e-3 * origin.altitude + place[2]
        command = dialect.MAV_FRAME_GLOBAL, dialect.MAV_CMD_DO_REPOSITION, 0, 0
        self.link.send.command_int_send(1, 1, *command, -1, 1, 0, heading, *where, altitude)

    def lose_gps(self) -> None:
        self.set_parameter("SIM_GPS_USED", 0)

    def _arm_and_lift(self) -> None:
        self.link.command("REQUEST_MESSAGE", dialect.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        if "GPS_GLOBAL_ORIGIN" in self.latest and not self.link.armed:
            self.link.set_mode("AUTO.TAKEOFF")
            if self.link.mode == "AUTO.TAKEOFF":
                self.link.command("COMPONENT_ARM_DISARM", 1)

    def _read_truth(self, m: Any) -> tuple[Sequence[float], Sequence[float], Sequence[float]]:
        place = 1e-7 * m.lat, 1e-7 * m.lon, 1e-3 * m.alt
        return place, (0.01 * m.vx, 0.01 * m.vy, 0.01 * m.vz), m.attitude_quaternion

    def _hold_sticks(self) -> None:
        self.link.send.heartbeat_send(dialect.MAV_TYPE_GCS, dialect.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        self.link.send.manual_control_send(1, 0, 0, 500, 0, 0)
