"""The layout of a ROS parameter file: blocks of values, each under a pattern of node names."""

import dataclasses
import difflib
import functools
import os
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from pipg_ros.parameters.declaration import ParameterError
from pipg_ros.parameters.yaml_file import (
    MAX_DEPTH,
    Entry,
    YamlFile,
    is_empty,
    is_mapping,
    require_text,
)

_MARKER = "ros__parameters"
_LAYOUT = f"a parameter file begins with a node's name or /**, then {_MARKER}, then the values"
_LONGEST_NAME = 6  # parts; ours are shorter


class Leaf(NamedTuple):
    """A dotted name, where it is written, and a call that judges and returns its value."""

    name: str
    place: str
    value: Callable[[], Any]


@dataclasses.dataclass(frozen=True)
class Block:
    """The values under one ``ros__parameters``, and the pattern of node names above it."""

    pattern: str
    place: str
    leaves: list[Leaf]

    @property
    def node(self) -> str:
        return self.pattern.rpartition("/")[2]

    @property
    def shared(self) -> bool:
        return "*" in self.node

    @property
    def namespace(self) -> str:
        """The shortest namespace that the pattern takes; ``_`` stands for any name."""
        parts = self.pattern.split("/")[:-1]
        return "/" + "/".join(part.replace("*", "_") for part in parts if part not in ("", "**"))

    @property
    def names_a_vehicle(self) -> bool:
        """Whether the pattern spells a namespace out, as each of a fleet's does."""
        return bool(self.namespace.strip("/_"))

    def applies_to(self, namespace: str, node: str) -> bool:
        """ROS's wildcard rules, except that a bare name holds in every namespace."""
        if "/" not in self.pattern and not self.shared:
            return self.pattern == node
        wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
        parts = self.pattern.strip("/").split("/")
        expression = "".join(wildcards.get(part, "/" + re.escape(part)) for part in parts)
        return re.fullmatch(expression, f"{namespace.rstrip('/')}/{node}") is not None


def read_blocks(path: str | os.PathLike[str]) -> list[Block]:
    """The blocks of a file, in its order. Only a layout that ROS refuses too is an error."""
    file = YamlFile.read(path)
    if not file.roots or not all(map(is_mapping, file.roots)):
        raise ParameterError(f"{path} holds no parameters: {_LAYOUT}")
    return [block for root in file.roots for block in _blocks(file, root, [])]


def _blocks(file: YamlFile, mapping: Any, above: list[Entry]) -> Iterator[Block]:
    for entry in file.entries(mapping):
        key, node, place = entry
        require_text(key, place)
        if key == _MARKER and above and (is_mapping(node) or is_empty(node)):
            pattern = re.sub("/+", "/", "/".join(each.key for each in above))
            leaves = list(_leaves(file, node, ())) if is_mapping(node) else []
            yield Block(pattern, above[-1].place, leaves)
        elif key != _MARKER and is_mapping(node) and len(above) < MAX_DEPTH:
            yield from _blocks(file, node, [*above, entry])
        else:
            raise ParameterError(_out_of_place([*above, entry]))


def _out_of_place(path: list[Entry]) -> str:
    for key, _, place in path:
        if key != _MARKER and difflib.get_close_matches(key.lower(), [_MARKER], 1, 0.8):
            return f"{place}: {key}: did you mean {_MARKER}, with two underscores?"
    return f"{path[-1].place}: {path[-1].key} is out of place: {_LAYOUT}"


def _leaves(file: YamlFile, mapping: Any, groups: tuple[str, ...]) -> Iterator[Leaf]:
    for key, node, place in file.entries(mapping):
        parts = (*groups, key)
        if is_mapping(node) and len(parts) < _LONGEST_NAME:
            yield from _leaves(file, node, parts)
        else:
            yield Leaf(".".join(parts), place, functools.partial(file.value, node))
