"""How a flight is judged."""

from enum import Enum
from typing import NamedTuple

from pipg_ros.control import Phase

PATIENCE = 10.0
"""Seconds of holding or silence after which a flight is given up."""
UNDER_WAY = (Phase.APPROACH, Phase.DESCENT, Phase.TOUCHDOWN)

CRASH_SPEED = 1.0  # m/s
_MISS_DISTANCE = 0.5  # m


class Outcome(Enum):
    """Why a flight ended."""

    LANDED = "landed"
    MISSED = "missed"
    CRASHED = "crashed"
    INFEASIBLE = "infeasible"
    """No landing exists, and ``on_infeasible`` says not to look for one."""
    UNDECIDED = "undecided"
    FAULT = "fault"
    TIMEOUT = "timeout"


class Touchdown(NamedTuple):
    """The truth at first contact."""

    time: float
    """Since the vehicle was released."""
    miss_distance: float
    """Horizontally, from the pad's centre."""
    speed: float
    """Relative to the pad, all three axes."""

    @property
    def outcome(self) -> Outcome:
        """Landed, missed or crashed."""
        if not self.speed <= CRASH_SPEED:
            return Outcome.CRASHED
        return Outcome.LANDED if self.miss_distance <= _MISS_DISTANCE else Outcome.MISSED


def crashed(touchdown: Touchdown | None) -> bool:
    """Whether there was a contact, and a hard one."""
    return touchdown is not None and touchdown.outcome is Outcome.CRASHED


def judge(
    phase: Phase,
    solver_status: str,
    touchdown: Touchdown | None,
    on_ground: bool,
    pad_radius: float = _MISS_DISTANCE,
) -> Outcome:
    """The outcome of a flight that ends now, from the controller's word and the simulator's."""
    if crashed(touchdown) or (phase is Phase.LANDED and not on_ground):
        return Outcome.CRASHED
    if phase is Phase.LANDED and touchdown is not None:
        return Outcome.LANDED if touchdown.miss_distance <= pad_radius else Outcome.MISSED
    if phase in UNDER_WAY:
        return Outcome.TIMEOUT
    by_status = {"primal_infeasible": Outcome.INFEASIBLE, "undecided": Outcome.UNDECIDED}
    return by_status.get(solver_status, Outcome.FAULT)
