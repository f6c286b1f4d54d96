"""One flight, as a process in its own network. Reads FOLDER/case.json, writes FOLDER/trace.json."""

import json
import os
import socket
import sys
import threading
from pathlib import Path

from benchmarks.firmware.arducopter import CopterPilot
from benchmarks.firmware.companion import Companion
from benchmarks.firmware.pilot import Pilot
from benchmarks.firmware.px4 import Px4Pilot
from benchmarks.firmware.trace import Case, Trace

_LOW = 2.0  # m over the pad, at which a slant go-to ends
_LANDING_TIME = 60.0  # s
_AFTERMATH = {"gps": 15.0}, 7.0  # s for which a fault is watched; dead reckoning takes longest


def fly(case: Case, trace: Trace, folder: Path) -> None:
    pilot: Pilot
    if case.protocol == "mavros_ardupilot":
        pilot = CopterPilot(trace)
    else:
        pilot = Px4Pilot(trace, over_mavlink=case.protocol != "px4")

    def disarmed() -> bool:
        return not pilot.link.armed

    def gave_up() -> bool:
        return trace.last("bridge").startswith("ERROR stood_down")

    with pilot.boot(folder) as pilot.firmware, Companion(case, trace, folder) as companion:
        if not case.own_landing:
            companion.connect()
        pilot.fly_to_start(case.start, case.heading, case.firmware)
        if case.own_landing:
            pilot.wait(lambda: False, 4.0)  # as long as the nodes take to start
            trace.note("pilot", "begins")
            pilot.land_by_itself(
                case.heading, case.start[2] if case.own_landing == "level" else _LOW
            )
        else:
            starting = threading.Thread(target=companion.start)
            starting.start()  # meanwhile the sticks must be held, or PX4 misses its pilot
            pilot.wait(lambda: not starting.is_alive(), 30.0)
            if not pilot.wait(companion.ready, 30.0):
                raise TimeoutError(f"the bridge is not ready: {trace.last('bridge')}")
            trace.note("pilot", "begins")
            companion.engage()
        if not pilot.wait(
            lambda: pilot.height < (case.fault_height or 0.02) or gave_up(), _LANDING_TIME
        ):
            raise TimeoutError("no landing within a minute")
        if gave_up():
            raise TimeoutError(trace.last("bridge"))
        if case.fault:
            trace.note("pilot", "fault")
            if case.fault == "gps":
                pilot.lose_gps()
            else:
                companion.processes[case.fault].kill()
            pilot.wait(disarmed, _AFTERMATH[0].get(case.fault, _AFTERMATH[1]))
        else:
            pilot.wait(disarmed, 20.0)


def main(folder: Path) -> None:
    if [name for _, name in socket.if_nameindex() if name.startswith(("e", "w", "br", "docker"))]:
        sys.exit("this starts a flight stack, so it needs a network with loopback alone")
    trace = Trace()
    try:
        fly(Case(**json.loads((folder / "case.json").read_text())), trace, folder)
    except (TimeoutError, ChildProcessError) as error:
        trace.note("error", str(error))
    (folder / "trace.json").write_text(json.dumps(vars(trace)))
    os._exit(0)  # DDS would wait for the peers that were killed


if __name__ == "__main__":
    main(Path(sys.argv[1]))
