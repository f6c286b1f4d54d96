"""ArduCopter with its built-in simulator's quadrotor."""

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from benchmarks.firmware.mavlink import COMPANION_PORT, PILOT_PORT, dialect
from benchmarks.firmware.pilot import Pilot
from benchmarks.firmware.programs import program, running

_POSITION_AND_YAW = 0b100111111000
_HASTE = 8  # times real time, until the start is reached


class CopterPilot(Pilot):
    """Takes off in Guided. The simulator has a transmitter of its own."""

    TRUTH = "SIM_STATE"
    LAND = "LAND"

    def boot(self, folder: Path) -> contextlib.AbstractContextManager[Any]:
        copter = program("PIPG_ARDUCOPTER")
        stock = copter.parents[3] / "Tools/autotest/default_params/copter.parm"
        command = [str(copter), "--model", "quad", "--defaults", str(stock)]
        command += ["--speedup", str(_HASTE)]
        for number, port in enumerate((COMPANION_PORT, PILOT_PORT)):
            command += [f"--serial{number}", f"udpclient:127.0.0.1:{port}"]
        return running("arducopter", command, folder)

    def fly_to_start(
        self, start: Sequence[float], heading: float, parameters: Mapping[str, float]
    ) -> None:
        super().fly_to_start(start, heading, parameters)
        self.wait(lambda: False, 4.0 / _HASTE)  # for the turn to the heading
        self.set_parameter("SIM_SPEEDUP", 1)
        self.wait(lambda: False, 0.5)

    def set_parameter(self, name: str, value: float) -> None:
        self.link.send.param_set_send(1, 1, name.encode(), value, dialect.MAV_PARAM_TYPE_REAL32)

    def go_to(self, place: Sequence[float], heading: float) -> None:
        east, north, up = place
        frame = dialect.MAV_FRAME_LOCAL_NED
        self.link.send.set_position_target_local_ned_send(
            0, 1, 1, frame, _POSITION_AND_YAW, north, east, -up, *[0.0] * 6, heading, 0.0
        )

    def lose_gps(self) -> None:
        self.set_parameter("SIM_GPS_DISABLE", 1)
        self.set_parameter("SIM_GPS1_ENABLE", 0)  # its name after 4.6

    def _arm_and_lift(self) -> None:
        if self.link.mode != "GUIDED":
            self.link.set_mode("GUIDED")
        else:  # together, for it disarms again after ten of its seconds
            self.link.command("COMPONENT_ARM_DISARM", 1)
            self.link.command("NAV_TAKEOFF", 0, 0, 0, 0, 0, 0, 2.0)

    def _read_truth(self, m: Any) -> tuple[Sequence[float], Sequence[float], Sequence[float]]:
        place = 1e-7 * m.lat_int, 1e-7 * m.lon_int, m.alt
        return place, (m.vn, m.ve, m.vd), (m.q1, m.q2, m.q3, m.q4)

    def _hold_sticks(self) -> None:
        self.link.send.heartbeat_send(dialect.MAV_TYPE_GCS, dialect.MAV_AUTOPILOT_INVALID, 0, 0, 0)
