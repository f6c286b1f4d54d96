"""Reads a YAML file as people save and type it, and knows the line of each key.

libyaml does the parsing, as it does for ROS. A value is judged only when it is asked for, so the
parts of a file that are for others may hold anything. Scalars are resolved here, because PyYAML's
YAML 1.1 rules take ``1e-3`` for text, ``010`` for eight and ``1:30`` for ninety.
"""

import codecs
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from pipg_ros.parameters.declaration import ParameterError

MAX_FILE_BYTES = 16 * 2**20
MAX_DEPTH = 20
_MAX_ALIASED = 20_000  # values, beyond those written out: aliases can expand without bound

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_WORDS = {
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
    **dict.fromkeys(("", "~", "null")),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|[-+]?\.(inf|nan)")
_UNPRINTABLE = re.compile("[\x01-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")
_UNREADABLE = "\ufffd"  # stands for those, and for a legacy code page's letters
_TABBED_BLANK = re.compile(r"^ *\t[ \t]*(?=#|$)", re.MULTILINE)


class Entry(NamedTuple):
    """One key of a mapping. ``place`` is ``file, line N``, to open a message with."""

    key: str
    node: yaml.Node
    place: str


class _Composer(yaml.composer.Composer, yaml.resolver.BaseResolver):
    """PyYAML's composer on libyaml's events. libyaml's own overflows the stack on deep nesting."""

    def __init__(self, text: str) -> None:
        yaml.composer.Composer.__init__(self)
        yaml.resolver.BaseResolver.__init__(self)
        parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text)
        self.check_event, self.get_event = parser.check_event, parser.get_event
        self.peek_event = parser.peek_event

    def compose_node(self, parent: Any, index: Any) -> Any:
        if not self.check_event(yaml.AliasEvent):  # YAML lets an anchor's name be used again
            self.anchors.pop(self.peek_event().anchor, None)
        return super().compose_node(parent, index)

    def documents(self) -> Iterator[Any]:
        while self.check_node():
            yield self.get_node()


class YamlFile:
    """The documents of ``text``. ``path`` names it in messages."""

    def __init__(self, text: str, path: str) -> None:
        self.path = path
        self._visits_left = len(text) + _MAX_ALIASED
        try:
            self.roots = [root for root in _Composer(text).documents() if root.value != ""]
        except yaml.MarkedYAMLError as error:
            raise ParameterError(_syntax_message(path, text, error)) from None
        except (yaml.YAMLError, UnicodeError) as error:
            raise ParameterError(f"{path}: {str(error).splitlines()[0]}") from None
        except RecursionError:
            raise ParameterError(f"{path}: nested more than {MAX_DEPTH} deep") from None

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "YamlFile":
        return cls(_read_text(Path(path)), str(path))

    def entries(self, mapping: Any, depth: int = 0) -> list[Entry]:
        """A mapping's keys in order, repeats included, then those that ``<<`` adds."""
        own: list[Entry] = []
        merged: list[yaml.Node] = []
        for key, node in mapping.value:
            self._visit(key, depth)
            if not isinstance(key.value, str):
                raise ParameterError(f"{self._place(key)}: a key must be a name")
            if mapping.flow_style and key.value.isdigit() and node.value == "":
                place = self._place(key)
                raise ParameterError(f"{place}: a decimal comma before {key.value}; write a point")
            sources = node.value if isinstance(node, yaml.SequenceNode) else [node]
            if key.value == "<<" and all(map(is_mapping, sources)):
                merged += sources
            else:
                own.append(Entry(key.value, node, self._place(key)))
        for source in merged:
            given = {entry.key for entry in own}
            own += [entry for entry in self.entries(source, depth + 1) if entry.key not in given]
        return own

    def value(self, node: yaml.Node, depth: int = 0) -> Any:
        """What a node means, as dicts, lists and scalars."""
        self._visit(node, depth)
        if is_mapping(node):
            return {each.key: self.value(each.node, depth + 1) for each in self.entries(node)}
        if isinstance(node, yaml.SequenceNode):
            self._refuse_decimal_commas(node)
            return [self.value(item, depth + 1) for item in node.value]
        require_text(node.value, self._place(node))
        return _scalar(node)

    def _place(self, node: yaml.Node) -> str:
        return f"{self.path}, line {node.start_mark.line + 1}"

    def _visit(self, node: yaml.Node, depth: int) -> None:
        self._visits_left -= 1
        if self._visits_left < 0:
            raise ParameterError(f"{self.path}: its aliases expand over the limit")
        if depth > MAX_DEPTH:
            raise ParameterError(f"{self._place(node)}: nested more than {MAX_DEPTH} deep")

    def _refuse_decimal_commas(self, node: yaml.SequenceNode) -> None:
        """``[1,5, 2]`` is valid YAML for three numbers, but its spacing says that it means two.

        ``[1,0,0, 0,1,0]`` is rows: no number has two commas.
        """
        if not node.value or not all(isinstance(item, yaml.ScalarNode) for item in node.value):
            return
        runs = [[node.value[0].value]]
        for before, item in itertools.pairwise(node.value):
            end, start = before.end_mark, item.start_mark
            if (start.line, start.column) != (end.line, end.column + 1):
                runs.append([])
            runs[-1].append(item.value)
        written = " ".join(",".join(run) for run in runs).replace(";", " ").split()
        commas = [word for word in written if re.fullmatch(r"[-+]?\d+,\d+", word)]
        if commas and len(written) > 1:
            raise ParameterError(
                f"{self._place(node)}: {commas[0]} looks like a decimal comma; "
                "write a point, or put a space after the comma if these are two numbers"
            )


def is_mapping(node: yaml.Node) -> bool:
    return isinstance(node, yaml.MappingNode)


def is_empty(node: yaml.Node) -> bool:
    """Whether nothing follows the key, as when its entries are all commented out."""
    return isinstance(node, yaml.ScalarNode) and _scalar(node) is None


def require_text(written: str, place: str) -> None:
    """A legacy code page cannot be told from the bytes. That is harmless only where we skip."""
    if _UNREADABLE in written:
        raise ParameterError(f"{place}: not text; save the file as UTF-8")


def parse_yaml(text: str, path: str) -> Any:
    """The one value that ``text`` holds, or None. ``path`` names it in messages."""
    file = YamlFile(text, path)
    if len(file.roots) > 1:
        raise ParameterError(f"{path}: a second document; remove the ---")
    return file.value(file.roots[0]) if file.roots else None


def _read_text(path: Path) -> str:
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ParameterError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ParameterError(f"{path} is over the limit of {MAX_FILE_BYTES // 2**20} MiB")
    text = data.decode(_encoding(data), errors="replace").removesuffix("\x1a")
    if "\0" in text:
        raise ParameterError(f"{path}: not text; save the file as UTF-8")
    text = re.sub(r"\r\n?", "\n", text.replace("\ufeff", "").replace("\xa0", " "))
    return _UNPRINTABLE.sub(_UNREADABLE, _TABBED_BLANK.sub("", text))


def _encoding(data: bytes) -> str:
    for marks, name in _MARKS:
        if data.startswith(marks):
            return name
    if b"\0" in data[:2]:  # YAML begins with an ASCII character, so this is UTF-16 with no mark
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def _syntax_message(path: str, text: str, error: yaml.MarkedYAMLError) -> str:
    mark = error.problem_mark or error.context_mark
    index = mark.line if mark else 0
    line = "".join(text.split("\n")[index : index + 1])
    require_text(line.partition("#")[0], f"{path}, line {index + 1}")
    if re.match(" *\t", line):
        return f"{path}, line {index + 1}: a tab; YAML indents only with spaces"
    context = ""
    if error.context_mark and error.context_mark.line != index:
        context = f" ({error.context} from line {error.context_mark.line + 1})"
    return f"{path}, line {index + 1}: not valid YAML: {error.problem}{context}"


def _scalar(node: Any) -> Any:
    if node.style:  # quoted
        return node.value
    word = node.value.lower().replace("\u2212", "-")
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word.replace(".inf", "inf").replace(".nan", "nan"))
    return _WORDS.get(word, node.value)
