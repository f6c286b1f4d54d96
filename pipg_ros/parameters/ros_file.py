"""Picks one node's values out of ROS parameter files, and reports what would be lost in silence."""

import dataclasses
import difflib
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from pipg_ros.parameters.declaration import Declaration, ParameterError, did_you_mean
from pipg_ros.parameters.yaml_file import Section, read_yaml

_MARKER = "ros__parameters"
_LAYOUT = f"a parameter file begins with a node's name or /**, then {_MARKER}, then the values"
_BUILT_IN = ("use_sim_time", "start_type_description_service", "qos_overrides")


@dataclasses.dataclass(frozen=True)
class Block:
    """The values under one ``ros__parameters``, and the pattern of node names above it."""

    pattern: str
    place: str
    values: Section

    @property
    def namespace(self) -> str:
        return self.pattern.rpartition("/")[0]

    @property
    def node(self) -> str:
        return self.pattern.rpartition("/")[2]

    @property
    def shared(self) -> bool:
        return "*" in self.node

    def applies_to(self, namespace: str, node: str) -> bool:
        """ROS's wildcard rules, except that a bare name holds in every namespace."""
        if "/" not in self.pattern and not self.shared:
            return self.pattern == node
        wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
        parts = self.pattern.strip("/").split("/")
        expression = "".join(wildcards.get(part, "/" + re.escape(part)) for part in parts)
        return re.fullmatch(expression, f"{namespace.rstrip('/')}/{node}") is not None


@dataclasses.dataclass(frozen=True)
class Reader:
    """Reads files on behalf of one node.

    ``namespace`` is None outside ROS, where the file's own is taken. ``others`` gives, only when it
    is needed, the parameter names of each node that may share the file. ``doubt`` is told of what
    may be either a mistake or meant for another package's node. ``role`` is the name that a renamed
    node would have had.
    """

    node: str
    namespace: str | None
    declared: Mapping[str, Declaration]
    others: Mapping[str, Callable[[], Sequence[str]]]
    doubt: Callable[[str], None]
    role: str = ""

    def read(self, paths: Sequence[str | os.PathLike[str]]) -> dict[str, Any]:
        """Values by dotted name. A later file wins; within a file, a named node wins over /**."""
        values: dict[str, Any] = {}
        for path in paths:
            for block in sorted(self._own_blocks(read_blocks(path)), key=lambda b: not b.shared):
                values.update(self._checked(block))
        return values

    def read_overrides(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        """Check ``-p`` arguments as if they stood under /**."""
        section = Section()
        section.update(overrides)
        section.places = dict.fromkeys(overrides, "command line")
        return dict(self._checked(Block("/**", "command line", section)))

    def _own_blocks(self, blocks: list[Block]) -> list[Block]:
        namespace = self._namespace_of(blocks) if self.namespace is None else self.namespace
        own = [block for block in blocks if block.applies_to(namespace, self.node)]
        if any(not block.shared for block in own):
            return own
        full_name = f"{namespace.rstrip('/')}/{self.node}"
        for block in blocks:
            if block.node in (self.node, self.role) and not own:
                raise ParameterError(
                    f"{block.place}: {block.pattern} does not match this node, {full_name}; "
                    f"/**/{self.node} matches it in every namespace"
                )
            unknown = block.node != self.node and block.node not in self.others
            if unknown and difflib.get_close_matches(block.node.lower(), [self.node], 1, 0.8):
                raise ParameterError(
                    f"{block.place}: no node is named {block.node}; did you mean {self.node}?"
                )
        if blocks and not own and not any(block.node in self.others for block in blocks):
            self.doubt(
                f"{blocks[0].place}: {blocks[0].pattern} matches no node, so nothing is set; "
                f"{full_name} reads /** and {self.node}"
            )
        return own

    def _namespace_of(self, blocks: list[Block]) -> str:
        ours = [block for block in blocks if block.shared or block.node in self.others]
        named = sorted({block.namespace.strip("/") for block in ours} - {"", "*", "**"})
        if len(named) > 1:
            raise ParameterError(
                f"{ours[0].place}: the file describes several vehicles ({', '.join(named)}); "
                "outside ROS, give a file with one"
            )
        if named:
            return "/" + named[0].replace("*", "_")
        return "/_" if any(block.namespace.strip("/") == "*" for block in ours) else "/"

    def _checked(self, block: Block) -> Iterator[tuple[str, Any]]:
        seen: dict[str, str] = {}
        for name, value, place in _leaves(block.values, ""):
            if name in seen:
                raise ParameterError(f"{place}: {name} was already given at {seen[name]}")
            seen[name] = place
            if name in self.declared:
                try:
                    yield name, self.declared[name].validated(name, value)
                except ParameterError as error:
                    raise ParameterError(f"{place}: {error}") from None
            elif name == "use_sim_time" and not isinstance(value, bool):
                raise ParameterError(f"{place}: use_sim_time must be true or false")
            elif name.partition(".")[0] in _BUILT_IN:
                yield name, value
            else:
                self._judge_unknown(name, value, place, block.shared)

    def _judge_unknown(self, name: str, value: Any, place: str, shared: bool) -> None:
        nodes = [node for node in self.others if shared or node == self.node]
        known = [*self.declared, *(key for node in nodes for key in self.others[node]())]
        if name in known:
            return
        members = [key for key in known if key.startswith(name + ".")]
        if members and value is None:  # a group whose entries are all commented out
            return
        if members:
            raise ParameterError(f"{place}: {name} is a group; set its members, as in {members[0]}")
        hint = did_you_mean(name, [*known, "use_sim_time"])
        for node in self.others:
            if node not in nodes and name in self.others[node]():
                hint = f"; it belongs to {node}"
        message = f"{place}: unknown parameter {name}{hint}"
        if hint or not shared:
            raise ParameterError(message)
        self.doubt(message)


def read_blocks(path: str | os.PathLike[str]) -> list[Block]:
    """The blocks of a ROS parameter file, in the file's order."""
    content = read_yaml(path)
    if not isinstance(content, Section):
        raise ParameterError(f"{path} holds no parameters: {_LAYOUT}")
    return list(_blocks(content, "", ""))


def _blocks(section: Section, pattern: str, place: str) -> Iterator[Block]:
    for key, value in section.items():
        here = section.where(key)
        if key == _MARKER and pattern and (value is None or isinstance(value, Section)):
            yield Block(pattern, place, value or Section())
        elif key != _MARKER and difflib.get_close_matches(key.lower(), [_MARKER], 1, 0.8):
            raise ParameterError(f"{here}: {key}: did you mean {_MARKER}, with two underscores?")
        elif key != _MARKER and isinstance(value, Section):
            inner = f"{pattern.rstrip('/')}/{key.lstrip('/')}" if pattern else key
            yield from _blocks(value, inner, here)
        else:
            raise ParameterError(f"{here}: {key} is out of place: {_LAYOUT}")


def _leaves(section: Section, prefix: str) -> Iterator[tuple[str, Any, str]]:
    for key, value in section.items():
        if isinstance(value, Section):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value, section.where(key)
