"""What a verb's exit status means."""

import enum


class ExitCode(enum.IntEnum):
    DONE = 0
    FLIGHT_FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNDECIDED = 4
    INTERRUPTED = 130  # 128 + SIGINT, as shells report it
    BROKEN_PIPE = 141  # 128 + SIGPIPE
