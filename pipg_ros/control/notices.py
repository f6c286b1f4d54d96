"""Things worth telling the pilot."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from pipg_ros.control.messages import Level

_LIFETIME = 2.0  # s; long enough for a 1 Hz diagnostic to show it


class Deferred:
    """Words that take long to find. The first reader finds them, once the setpoint has left."""

    def __init__(self, find: Callable[[], str]) -> None:
        self._find = cache(find)

    def __str__(self) -> str:
        return self._find()


class Notice(NamedTuple):
    """A remark. Two of one kind are the same news, though the figures in their texts may differ."""

    kind: str
    level: Level
    text: str | Deferred


NO_NOTICE = Notice("", Level.OK, "")


def reason(notices: list[Notice]) -> str:
    """All that some notices say, in one line."""
    return "; ".join([str(notice.text) for notice in notices if notice.text])


class Noticeboard:
    """The passing events of the last two seconds, one of each kind."""

    def __init__(self) -> None:
        self.notices: dict[str, Notice] = {}
        self._posted_at: dict[str, float] = {}

    def post(self, now: float, notice: Notice) -> None:
        """Show a notice, in place of any earlier one of its kind."""
        self.notices[notice.kind] = notice
        self._posted_at[notice.kind] = now

    def expire(self, now: float) -> None:
        """Take down what is old, or from before the clock jumped back."""
        for kind, posted_at in list(self._posted_at.items()):
            if abs(now - posted_at) > _LIFETIME:
                del self.notices[kind], self._posted_at[kind]
