"""The time, and the pauses in a long solve."""

import cython
from cython import double
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.posix.time import CLOCK_MONOTONIC, clock_gettime, timespec

# Seconds. A waiting thread asks for the interpreter only once it has waited 5 ms undisturbed.
PAUSE_INTERVAL = cython.declare(double, 0.01)
next_pause = cython.declare(double, 0.0)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def seconds() -> double:
    now: timespec = cython.declare(timespec)
    clock_gettime(CLOCK_MONOTONIC, cython.address(now))
    return now.tv_sec + 1e-9 * now.tv_nsec


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def put_off_pause(now: double) -> cython.void:
    global next_pause
    next_pause = now + PAUSE_INTERVAL


@cython.cfunc
def in_time(deadline: double) -> cython.bint:
    """Now and then, this lets other threads run, and then Python's signal handlers."""
    now: double = seconds()
    if now > next_pause:
        with cython.nogil:
            pass
        put_off_pause(seconds())
        PyErr_CheckSignals()
    return now <= deadline
