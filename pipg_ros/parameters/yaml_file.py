"""Reads a YAML file as people save and type it, and remembers the line of each key.

PyYAML does the parsing. Scalars are resolved here, because its YAML 1.1 rules take ``1e-3`` for
text, ``010`` for eight and ``1:30`` for ninety.
"""

import codecs
import os
import re
from pathlib import Path
from typing import Any

import yaml

from pipg_ros.parameters.declaration import ParameterError

MAX_FILE_BYTES = 256 * 1024
MAX_VALUES = 50_000  # aliases can make a small file expand without bound
MAX_DEPTH = 20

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
_COMMENT = re.compile(r"(^|\s)#.*")
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufffd]")


class Section(dict[str, Any]):
    """A YAML mapping that can say where each of its keys was written."""

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[str, str] = {}

    def where(self, key: str) -> str:
        """``file, line N``, to open a message about ``key`` with."""
        return self.places[key]


def read_yaml(path: str | os.PathLike[str]) -> Any:
    """The file's content as ``Section``s, lists and scalars; None if it has none."""
    return parse_yaml(_read_text(Path(path)), str(path))


def parse_yaml(text: str, path: str) -> Any:
    """Like ``read_yaml``, for text from elsewhere; ``path`` names it in messages."""
    try:
        documents = yaml.compose_all(text, Loader=yaml.BaseLoader)
        roots = [root for root in documents if root.value != ""]
    except yaml.MarkedYAMLError as error:
        raise ParameterError(_syntax_message(path, text, error)) from None
    except yaml.YAMLError as error:
        raise ParameterError(f"{path}: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise ParameterError(f"{path}: nested more than {MAX_DEPTH} deep") from None
    builder = _Builder(path, text)
    if len(roots) > 1:
        raise ParameterError(f"{builder.place(roots[1])}: a second document; remove the ---")
    return builder.build(roots[0], depth=0) if roots else None


def _read_text(path: Path) -> str:
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ParameterError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise ParameterError(f"{path} is over the limit of {MAX_FILE_BYTES // 1024} KiB")
    text = data.decode(_encoding(data), errors="replace").removesuffix("\x1a")
    lines = re.split(r"\r\n|\r|\n", text.replace("\ufeff", "").replace("\xa0", " "))
    for index, line in enumerate(lines):
        # A legacy code page cannot be told from the bytes. That is harmless in a comment only.
        if _UNPRINTABLE.search(line) or "\t" in line:
            lines[index] = _COMMENT.sub("", line).rstrip() if "#" in line else line.rstrip()
        if _UNPRINTABLE.search(lines[index]):
            raise ParameterError(f"{path}, line {index + 1}: not text; save the file as UTF-8")
    return "\n".join(lines)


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
    if "\t" in "".join(text.split("\n")[index : index + 1]):
        return f"{path}, line {index + 1}: a tab; YAML takes only spaces"
    context = ""
    if error.context_mark and error.context_mark.line != index:
        context = f" ({error.context} from line {error.context_mark.line + 1})"
    return f"{path}, line {index + 1}: not valid YAML: {error.problem}{context}"


class _Builder:
    """Turns the parser's nodes into values, within the size limits."""

    def __init__(self, path: str, text: str) -> None:
        self._path = path
        self._text = text
        self._count = 0

    def place(self, node: yaml.Node) -> str:
        return f"{self._path}, line {node.start_mark.line + 1}"

    def build(self, node: yaml.Node, depth: int) -> Any:
        self._count += 1
        if self._count > MAX_VALUES:
            raise ParameterError(f"{self._path} holds over the limit of {MAX_VALUES} values")
        if depth > MAX_DEPTH:
            raise ParameterError(f"{self.place(node)}: nested more than {MAX_DEPTH} deep")
        if isinstance(node, yaml.MappingNode):
            return self._section(node, depth)
        if isinstance(node, yaml.SequenceNode):
            self._refuse_decimal_commas(node)
            return [self.build(item, depth + 1) for item in node.value]
        return _scalar(node)

    def _section(self, node: yaml.MappingNode, depth: int) -> Section:
        section, merged = Section(), []
        for key_node, value_node in node.value:
            key, place = key_node.value, self.place(key_node)
            if not isinstance(key, str):
                raise ParameterError(f"{place}: a key must be a name")
            if key in section:
                raise ParameterError(f"{place}: {key} was already given at {section.where(key)}")
            if node.flow_style and key.isdigit() and value_node.value == "":
                raise ParameterError(f"{place}: a decimal comma before {key}; write a point")
            value = self.build(value_node, depth + 1)
            if key == "<<":
                merged += value if isinstance(value, list) else [value]
            else:
                section[key], section.places[key] = value, place
        for other in merged:
            if not isinstance(other, Section):
                raise ParameterError(f"{self.place(node)}: << takes a mapping")
            for key in other.keys() - section.keys():
                section[key], section.places[key] = other[key], other.where(key)
        return section

    def _refuse_decimal_commas(self, node: yaml.SequenceNode) -> None:
        """``[1,5, 2]`` is valid YAML for three numbers, but its spacing says that it means two."""
        if not node.flow_style or not all(isinstance(i, yaml.ScalarNode) for i in node.value):
            return
        written = self._text[node.start_mark.index : node.end_mark.index]
        written = _COMMENT.sub("", written)
        comma = re.search(r"(?<![\d.])-?\d+,\d+(?![\d.])", written)
        if comma and re.search(r"[,;] +[-+\d]", written):
            raise ParameterError(
                f"{self.place(node)}: {comma[0]} looks like a decimal comma; "
                "write a point, or put a space after the comma if these are two numbers"
            )


def _scalar(node: Any) -> Any:
    if node.style:  # quoted
        return node.value
    word = node.value.lower().replace("\u2212", "-")
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word.replace(".inf", "inf").replace(".nan", "nan"))
    return _WORDS.get(word, node.value)
