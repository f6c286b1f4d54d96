"""The compiled solver loop. `compiled` is the fastest build that this processor can run.

The other modules here are Cython source in pure-Python mode; `pipg_ros/build.py` compiles them.
"""

import os
from importlib import import_module
from types import ModuleType


def _build(name: str) -> ModuleType:
    try:
        return import_module(f"{__name__}._{name}")
    except ModuleNotFoundError as error:
        if error.name != f"{__name__}._{name}":
            raise
        raise ImportError(
            f"the solver's {name} kernel is not compiled for this Python: "
            "run scripts/setup, colcon build or pip install"
        ) from error


def _choose() -> ModuleType:
    baseline = _build("baseline")
    runnable = ["scalar", "baseline", *(["avx2"] if baseline.has_avx2() else [])]
    name = os.environ.get("PIPG_ROS_KERNEL") or runnable[-1]
    if name not in runnable:
        raise ImportError(f"PIPG_ROS_KERNEL is {name!r}; this processor runs {', '.join(runnable)}")
    return _build(name)


compiled = _choose()
