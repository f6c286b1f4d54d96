"""Picks one node's values out of ROS parameter files, and reports what would be lost in silence.

Only what is addressed to the node is judged. What can only be a mistake is an error; what may be
another package's is a doubt.
"""

import dataclasses
import difflib
import functools
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

from pipg_ros.parameters.blocks import Block, Leaf, read_blocks
from pipg_ros.parameters.declaration import Declaration, ParameterError, did_you_mean
from pipg_ros.parameters.yaml_file import require_text

_BUILT_IN = ("use_sim_time", "start_type_description_service", "qos_overrides")
# Likenesses, as difflib measures them. heading_controller has 0.89 of landing_controller.
_SLIP = 0.9
_SLIP_IN_A_GROUP = 0.75


@dataclasses.dataclass(frozen=True)
class Reader:
    """Reads files on behalf of one node.

    ``namespace`` is None outside ROS, where the file's own is taken. ``others`` gives, only when it
    is needed, the parameter names of each of the package's nodes. ``doubt`` is told of what may be
    either a mistake or meant for another node. ``role`` is the name that a renamed node would have
    had.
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
        used = False
        for path in paths:
            blocks = read_blocks(path)
            namespace = self._namespace_of(blocks) if self.namespace is None else self.namespace
            own = [block for block in blocks if block.applies_to(namespace, self.node)]
            for block in blocks:
                if block not in own:
                    self._judge_passed_over(block, own, f"{namespace.rstrip('/')}/{self.node}")
            values.update(self._checked(sorted(own, key=lambda block: not block.shared)))
            used = used or bool(own) or any(block.node in self.others for block in blocks)
        if paths and not used:
            nothing = f"{', '.join(map(str, paths))}: nothing is set for /** or {self.node}"
            if self.namespace is None:
                raise ParameterError(nothing)
            self.doubt(nothing)
        return values

    def read_overrides(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        """Check ``-p`` arguments as if they stood under /**, though any near miss is an error."""
        place = "command line"
        leaves = [Leaf(name, place, functools.partial(overrides.get, name)) for name in overrides]
        return dict(self._checked([Block("/**", place, leaves)], typed_for_us=True))

    @functools.cached_property
    def _own_names(self) -> list[str]:
        return [*self.declared, *self.others.get(self.node, list)()]

    @functools.cached_property
    def _package_names(self) -> list[str]:
        return [*self.declared, *(name for names in self.others.values() for name in names())]

    def _namespace_of(self, blocks: list[Block]) -> str:
        """Where the file's vehicle is: by the blocks that name our nodes, or else by wildcards."""
        placed = [block for block in blocks if block.namespace != "/"]
        ours = [block for block in placed if block.node in self.others] or [
            block for block in placed if block.shared and _holds(block, self._package_names)
        ]
        candidates = sorted({block.namespace for block in ours})
        for namespace in candidates:
            if all(block.applies_to(namespace, block.node.replace("*", "_")) for block in ours):
                return namespace
        if candidates:
            raise ParameterError(
                f"{ours[0].place}: the file describes several vehicles ({', '.join(candidates)}); "
                "outside ROS, give a file with one"
            )
        return "/"

    def _judge_passed_over(self, block: Block, own: list[Block], full_name: str) -> None:
        """Report a block that looks meant for this node, and does not apply to it."""
        fleet = block.names_a_vehicle and any(each.names_a_vehicle for each in own)
        if fleet and block.node == self.node:
            return
        if block.node in (self.node, self.role):
            message = f"{block.pattern} does not match this node, {full_name}; "
            message += f"/**/{self.node} matches it in every namespace"
            certain = not own or (block.node == self.node and not block.names_a_vehicle)
        elif block.node in self.others or (fleet and block.shared and self.namespace):
            return
        elif difflib.get_close_matches(block.node.lower(), [self.node], 1, _SLIP):
            message = f"no node of ours is named {block.node}; did you mean {self.node}?"
            certain = _holds(block, self._own_names)
        elif _holds(block, self._own_names):
            message = f"{block.pattern} holds parameters of {full_name}, but does not match it"
            certain = False
        else:
            return
        if certain and all(each.shared for each in own):
            raise ParameterError(f"{block.place}: {message}")
        self.doubt(f"{block.place}: {message}")

    def _checked(
        self, blocks: list[Block], typed_for_us: bool = False
    ) -> Iterator[tuple[str, Any]]:
        seen: dict[tuple[str, str], Leaf] = {}
        for block in blocks:
            for leaf in block.leaves:
                name, place, value = leaf
                if name in self.declared:
                    if (first := seen.setdefault((block.pattern, name), leaf)) is not leaf:
                        raise ParameterError(f"{place}: {name} was already given at {first.place}")
                    yield name, _validated(self.declared[name], name, value(), place)
                elif name == "use_sim_time" and not isinstance(value(), bool):
                    raise ParameterError(f"{place}: use_sim_time must be true or false")
                elif name.partition(".")[0] in _BUILT_IN:
                    yield name, value()
                else:
                    self._judge_unknown(leaf, block.shared, typed_for_us)

    def _judge_unknown(self, leaf: Leaf, shared: bool, typed_for_us: bool) -> None:
        name, place, value = leaf
        known = [*(self._package_names if shared else self._own_names), "use_sim_time"]
        if name in known:
            return
        if members := [key for key in known if key.startswith(name + ".")]:
            if value() is None:  # a group whose entries are all commented out
                return
            message, hint = f"{name} is a group", f"; set its members, as in {members[0]}"
        else:
            message, hint = f"unknown parameter {name}", did_you_mean(name, known)
        if not shared:
            require_text(name, place)
            for node, names in self.others.items():
                hint = f"; it belongs to {node}" if name in names() else hint
        if not shared or (typed_for_us and hint) or _is_slip(name, known):
            raise ParameterError(f"{place}: {message}{hint}")
        self.doubt(f"{place}: {message}{hint}")


def _validated(declared: Declaration, name: str, value: Any, place: str) -> Any:
    try:
        return declared.validated(name, value)
    except ParameterError as error:
        raise ParameterError(f"{place}: {error}") from None


def _holds(block: Block, known: Collection[str]) -> bool:
    """Whether a block has the look of ours: one of our dotted names, or mostly our plain ones."""
    names = [leaf.name for leaf in block.leaves if leaf.name.partition(".")[0] not in _BUILT_IN]
    if any("." in name and _is_near_member(name, known) for name in names):
        return True
    return 2 * sum(name in known for name in names) > len(names)


def _is_slip(name: str, known: Collection[str]) -> bool:
    """Whether a name is too near one of ours to be another node's."""
    near = difflib.get_close_matches(name.lower(), known, 1, _SLIP)
    return bool(near) or _is_near_member(name, known)


def _is_near_member(name: str, known: Collection[str]) -> bool:
    group, dot, member = name.lower().rpartition(".")
    members = [
        key.removeprefix(group + dot) for key in known if dot and key.startswith(group + dot)
    ]
    return bool(difflib.get_close_matches(member, members, 1, _SLIP_IN_A_GROUP))
