"""Turn what users pass into arrays of doubles, or say what is wrong with it."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pipg_ros.solver.kernel import compiled

Array = NDArray[np.float64]
_DOUBLE = np.dtype(float)


def as_floats(name: str, values: ArrayLike) -> Array:
    if type(values) is np.ndarray and values.dtype is _DOUBLE:
        return values
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        return array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from error


def as_vector(name: str, values: ArrayLike, size: int | None = None) -> Array:
    """A finite, contiguous vector. It may share memory with `values`."""
    if compiled.is_plain(values, -1 if size is None else size):
        return values  # type: ignore[return-value]
    vector = as_floats(name, values)
    if vector.ndim != 1 or (size is not None and len(vector) != size):
        expected = "a vector" if size is None else f"shape ({size},)"
        raise ValueError(f"{name} has shape {vector.shape}; expected {expected}")
    if not np.isfinite(vector).all():
        index = int(np.argmin(np.isfinite(vector)))
        raise ValueError(f"{name}[{index}] is {vector[index]}; NaN and infinity are not allowed")
    return plain_copy(vector)


def plain_copy(values: Any, kind: type = float) -> Any:
    """As the kernel reads it. NumPy's own copies keep a byte order that a file spelt out."""
    plain: Any = np.empty(np.shape(values), kind)
    plain[...] = values
    return plain


def as_count(name: str, value: Any, least: int = 0) -> int:
    whole = type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))
    if not whole or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)
