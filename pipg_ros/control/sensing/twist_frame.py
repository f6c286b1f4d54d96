"""Notices from the positions that a twist is not in the frame that it is said to be in."""

from pipg_ros.control.messages import ZERO, Level, Vector
from pipg_ros.control.notices import NO_NOTICE, Notice
from pipg_ros.control.vectors import add, horizontal, norm

_SMOOTHING = 0.7  # s
_MEMORY = 30.0  # s
_CLEAR_MISFIT = 0.05  # m^2 s
_CLEAR_RATIO = 20.0  # by which the other frame must fit better, which no bias does for long
_TRAVELLING = 1.0  # m/s; a slower twist may be nothing but an estimate's error


class Misfit:
    """How far one reading of the twist has strayed from the positions, over the whole flight."""

    def __init__(self) -> None:
        self._drift, self.total = ZERO, 0.0

    def observe(self, dt: float, move: Vector, velocity: Vector) -> None:
        """Take one step."""
        self._drift = add(add(move, self._drift, 1.0 - dt / _SMOOTHING), velocity, -dt)
        self.total += dt * (norm(self._drift) ** 2 - self.total / _MEMORY)


class TwistFrame:
    """Integrates the twist as if in each frame, and believes the one that tracks the positions."""

    def __init__(self, in_body: bool) -> None:
        self.in_body = self._configured_in_body = in_body
        self.may_change = True
        self.notice = NO_NOTICE  # stands while the frame in use is not the configured one
        self._as_body, self._as_world = Misfit(), Misfit()

    def observe(self, dt: float, move: Vector, as_body: Vector, as_world: Vector) -> bool:
        """Weigh a move against both readings of the twist. True if that changed the frame."""
        if dt > _SMOOTHING / 4 or norm(as_world) < _TRAVELLING:
            return False  # one twist says little about so long a gap, or about a hover
        self._as_body.observe(dt, move, as_body)
        self._as_world.observe(dt, move, as_world)
        body, world = self._as_body.total, self._as_world.total
        used, other = (body, world) if self.in_body else (world, body)
        telling = max(horizontal(as_body), horizontal(as_world)) > _TRAVELLING
        if not (self.may_change and telling and used > max(_CLEAR_MISFIT, _CLEAR_RATIO * other)):
            return False
        self.in_body = not self.in_body
        name = "body" if self.in_body else "world"
        text = (
            f"the positions show that the twist is in the {name} frame, and it is now read "
            f"so: set odom_twist_frame to {name}"
        )
        wrong = self.in_body != self._configured_in_body
        self.notice = Notice("twist frame", Level.WARN, text) if wrong else NO_NOTICE
        return True
