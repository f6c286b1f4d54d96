"""Nested parameter dataclasses, addressed by dotted names."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pipg_ros.parameters.declaration import (
    Declaration,
    ParameterError,
    did_you_mean,
    own_declarations,
)

Group = TypeVar("Group")


def declarations(group: object) -> dict[str, Declaration]:
    """Every parameter under ``group`` by dotted name, with ``group``'s values as the defaults."""
    return dict(_walk(group, ""))


def flatten(group: object) -> dict[str, Any]:
    """Every value under ``group`` by dotted name."""
    return {name: declared.default for name, declared in _walk(group, "")}


def with_values(group: Group, values: Mapping[str, Any]) -> Group:
    """A copy of ``group`` with ``values`` changed in one step, so that they are judged together."""
    declared = declarations(group)
    for name in values:
        if name not in declared:
            raise ParameterError(f"unknown parameter {name}{did_you_mean(name, declared)}")
    valid = {name: declared[name].validated(name, value) for name, value in values.items()}
    changed: Group = _replace(group, valid, "")
    return changed


def _walk(group: Any, prefix: str) -> Iterator[tuple[str, Declaration]]:
    cls: type = type(group)
    own = own_declarations(cls)
    for field in dataclasses.fields(group):
        value = getattr(group, field.name)
        if field.name in own:
            yield prefix + field.name, dataclasses.replace(own[field.name], default=value)
        elif dataclasses.is_dataclass(value):
            yield from _walk(value, f"{prefix}{field.name}.")


def _replace(group: Any, values: Mapping[str, Any], prefix: str) -> Any:
    changes = {}
    for field in dataclasses.fields(group):
        name = prefix + field.name
        if name in values:
            changes[field.name] = values[name]
        elif any(key.startswith(name + ".") for key in values):
            changes[field.name] = _replace(getattr(group, field.name), values, name + ".")
    return dataclasses.replace(group, **changes)
