"""Finds the examples and links in README.md and docs/*.md."""

import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md"))]

_FENCE = re.compile(
    r"^(?P<note> *<!-- not run\b[^\n]*-->\n+)?(?P<indent> *)```(?P<language>\w*)\n"
    r"(?P<code>.*?)^ *```$",
    re.MULTILINE | re.DOTALL,
)


class Block(NamedTuple):
    language: str
    code: str
    line: int
    """Of the code's first line."""
    runs: bool
    output: str | None
    """The ``text`` block that follows at once, if there is one."""


def blocks(page):
    text = page.read_text(encoding="utf-8")
    found = list(_FENCE.finditer(text))
    for match, following in zip(found, [*found[1:], None], strict=False):
        adjacent = following and not text[match.end() : following.start()].strip()
        yield Block(
            match["language"],
            _code(match),
            text.count("\n", 0, match.start("code")) + 1,
            not match["note"],
            _code(following) if adjacent and following["language"] == "text" else None,
        )


def prose(page):
    return _FENCE.sub("", page.read_text(encoding="utf-8"))


def _code(match):
    return re.sub(f"^{match['indent']}", "", match["code"], flags=re.MULTILINE)
