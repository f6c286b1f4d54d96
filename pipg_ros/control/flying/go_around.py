"""When a descent is broken off, and what happens once that has been done often enough."""

from pipg_ros.control.messages import Level
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.parameters import DescentParameters
from pipg_ros.control.sensing.estimator import Estimate

_FUNNEL_SLOPE = 0.5  # m of miss that each metre of height can still mend
_FUNNEL_NECK = 0.85  # of max_miss; the rest is for the drift while sinking stops
_LAST_CHANCE = 0.1  # m of height, below which nothing more can be mended
_TOO_LATE = 0.04  # m from the ground; a go-around would touch, and then hop
_STOPPING = 0.05  # s for which the sink goes on once the command has arrived


def would_miss(miss: float, height: float, descent: DescentParameters, blur: float = 0.0) -> bool:
    """Whether the vehicle is too far off the axis for the height that is left.

    A miss within ``blur`` is as much the estimate's error as the vehicle's.
    """
    mendable = _FUNNEL_SLOPE * max(height - _LAST_CHANCE, 0.0)
    return miss > max(_FUNNEL_NECK * descent.max_miss, blur) + mendable


def would_help(
    miss: float, height: float, descent: DescentParameters, estimate: Estimate, tolerance: float
) -> bool:
    """Whether another try is likely to do better, and can begin without touching."""
    blur = 2 * estimate.uncertainty + tolerance / 4
    lowest = height + min(estimate.velocity[2], 0.0) * (estimate.lead + _STOPPING)
    clear = lowest > _TOO_LATE + blur or height < -_TOO_LATE - blur
    return clear and would_miss(miss, height, descent, blur)


class GoArounds:
    """Counts them for one pad."""

    def __init__(self) -> None:
        self.count, self.notice = 0, NO_NOTICE

    def choose(self, miss: float, height: float, descent: DescentParameters, moves: bool) -> str:
        """For a descent that would miss: "again", "land" or "hold". ``moves`` is of the pad."""
        place = f"{miss:.2f} m off centre at a height of {height:.2f} m"
        if self.count < descent.max_go_arounds:
            self.count += 1
            self.notice = Notice(
                "go-around", Level.WARN, f"going around (time {self.count}): {place}"
            )
            return "again"
        action = descent.after_go_arounds
        if action == "auto":
            action = "hold" if moves else "land"
        if self.notice.kind != action:
            doing = "holding" if action == "hold" else "landing all the same"
            text = f"{place}, and descent.max_go_arounds ({self.count}) is spent: {doing}"
            self.notice = Notice(action, Level.ERROR if action == "hold" else Level.WARN, text)
        return action
