"""When the simulator may take its next step. Reads no clock, and needs no ROS."""

from collections import deque

_LONGEST_STRIDE = 0.1  # s; a longer gap between answers is a silence, not the controller's rate


class Lockstep:
    """Follows which odometry messages have been answered.

    A controller that is slower than the odometry answers only every few messages. That stride is
    learnt from its answers, so that no time is spent waiting for one that will not come.
    """

    def __init__(self) -> None:
        self.answering = False
        """False until the first answer, and from a timeout to the next answer."""
        self._unanswered: deque[float] = deque(maxlen=1000)
        self._strides = deque([1], maxlen=4)

    @property
    def waiting(self) -> bool:
        """Whether an answer is due before the next step."""
        return self.answering and len(self._unanswered) >= max(self._strides)

    def sent(self, stamp: float) -> None:
        self._unanswered.append(stamp)

    def answered(self, stamp: float) -> None:
        if stamp not in self._unanswered:  # a controller that stamps its own time
            self._unanswered.clear()
        else:
            stride = self._unanswered.index(stamp) + 1
            if stamp - self._unanswered[0] < _LONGEST_STRIDE:
                self._strides.append(stride)
            for _ in range(stride):
                self._unanswered.popleft()
        self.answering = True

    def timed_out(self) -> None:
        self.answering = False
