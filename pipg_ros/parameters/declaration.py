"""One parameter: its type, unit and range, and the validation of a value against them."""

import dataclasses
import difflib
import functools
import math
import numbers
import re
import typing
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

T = TypeVar("T")

_NUMBER = re.compile(r"[-+]?(\d*[.,])?\d+([eE][-+]?\d+)?")


class ParameterError(ValueError):
    """A parameter, or a file of them, cannot be used. The message names the cause."""


@dataclasses.dataclass(frozen=True)
class Declaration:
    """All that is known of one parameter. ``kind`` is float, int, bool, str or tuple."""

    default: Any
    unit: str
    description: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] | None = None
    length: int | None = None
    live: bool = False
    kind: type = float

    @property
    def allowed(self) -> str:
        """The range or the choices in words; empty if any value of the type will do."""
        if self.choices:
            return ", ".join(choice or '""' for choice in self.choices)
        if self.low is not None and self.high is not None:
            return f"{self.low:g} to {self.high:g}"
        if self.low is not None:
            return f"at least {self.low:g}"
        return "" if self.high is None else f"at most {self.high:g}"

    def validated(self, name: str, value: Any) -> Any:
        """Return ``value`` as the declared type, or raise an error that names the parameter."""
        if self.kind is tuple:
            return self._numbers(name, value)
        if self.kind is bool:
            if not isinstance(value, bool):
                raise ParameterError(f"{name} must be true or false, not {shown(value)}")
            return value
        if self.kind is str:
            return self._text(name, value)
        number = self._number(name, value)
        if self.kind is int and number != round(number):
            raise ParameterError(f"{name} must be a whole number, not {shown(value)}")
        return int(value) if self.kind is int else number

    def _text(self, name: str, value: Any) -> str:
        if self.choices and value not in self.choices:
            hint = did_you_mean(str(value), self.choices)
            raise ParameterError(f"{name} must be one of {self.allowed}, not {shown(value)}{hint}")
        if not isinstance(value, str):
            raise ParameterError(f"{name} must be text, not {shown(value)}; put it in quotes")
        return value

    def _numbers(self, name: str, value: Any) -> tuple[float, ...]:
        if isinstance(value, str | dict) or not isinstance(value, Iterable):
            raise ParameterError(f"{name} must be a list of numbers in [ ], not {shown(value)}")
        items = list(value)
        if self.length is not None and len(items) != self.length:
            hint = " (write decimals with a point)" if len(items) > self.length else ""
            raise ParameterError(f"{name} must have {self.length} numbers, not {len(items)}{hint}")
        return tuple(self._number(f"{name}[{i}]", item) for i, item in enumerate(items))

    def _number(self, name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise ParameterError(f"{name} must be a number, not {shown(value)}{_typo_in(value)}")
        try:
            number = float(value)
        except OverflowError:
            number = math.inf
        if not math.isfinite(number):
            raise ParameterError(f"{name} must be finite, not {number}")
        too_low = self.low is not None and number < self.low
        if too_low or (self.high is not None and number > self.high):
            limits = f"{self.allowed} {self.unit}".strip()
            raise ParameterError(f"{name} must be {limits}, not {number:g}")
        return number


def parameter(
    default: T,
    unit: str,
    description: str,
    *,
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[str] | None = None,
    length: int | None = None,
    live: bool = False,
) -> T:
    """Declare a dataclass field as a parameter.

    ``low`` and ``high`` are inclusive, and bound each entry of a tuple. A tuple has the length of
    its default unless ``length`` gives another; an empty default allows any length. ``live`` marks
    what may change while a node runs.
    """
    if length is None and isinstance(default, tuple) and default:
        length = len(default)
    options = tuple(choices) if choices else None
    declared = Declaration(default, unit, description, low, high, options, length, live)
    return dataclasses.field(default=default, metadata={"parameter": declared})


@functools.cache
def own_declarations(cls: type) -> dict[str, Declaration]:
    """The parameters of a dataclass, without those of the groups nested in it."""
    hints = typing.get_type_hints(cls)
    return {
        field.name: dataclasses.replace(
            field.metadata["parameter"],
            kind=typing.get_origin(hints[field.name]) or hints[field.name],
        )
        for field in dataclasses.fields(cls)
        if "parameter" in field.metadata
    }


def check(group: object) -> None:
    """Validate each parameter of a frozen dataclass, and store it as its declared type."""
    cls: type = type(group)
    for name, declared in own_declarations(cls).items():
        object.__setattr__(group, name, declared.validated(name, getattr(group, name)))


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A clause that offers the known name nearest to ``word``; empty if none is near."""
    names = list(known)
    leaf = word.lower().rpartition(".")[2]
    near = [name for name in names if name.rpartition(".")[2] == leaf]
    near = difflib.get_close_matches(word.lower(), near or names, 1, 0.0 if near else 0.7)
    return f"; did you mean {near[0]}?" if near else ""


def _typo_in(value: Any) -> str:
    if not isinstance(value, str) or not _NUMBER.fullmatch(value):
        return ""
    if "," in value:
        return f"; write the decimal comma as a point: {value.replace(',', '.')}"
    return "; remove the quotes"


def shown(value: Any) -> str:
    """A value as an error message quotes it: short, and on one line."""
    text = "empty" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
