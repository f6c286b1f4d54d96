"""The time."""

import cython
from cython import double
from cython.cimports.posix.time import CLOCK_MONOTONIC, clock_gettime, timespec


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def seconds() -> double:
    now: timespec = cython.declare(timespec)
    clock_gettime(CLOCK_MONOTONIC, cython.address(now))
    return now.tv_sec + 1e-9 * now.tv_nsec
