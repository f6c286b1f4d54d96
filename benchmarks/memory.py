"""Measure the memory of Python objects and of NumPy's arrays."""

from __future__ import annotations

import gc
import tracemalloc
from collections.abc import Callable


def traced(make: Callable[[], object]) -> tuple[int, int]:
    """Return the bytes that what `make` returns holds on to, and the peak while it was made."""
    gc.collect()
    tracemalloc.start()
    try:
        made = make()
        gc.collect()
        held_and_peak = tracemalloc.get_traced_memory()
        del made
        return held_and_peak
    finally:
        tracemalloc.stop()
