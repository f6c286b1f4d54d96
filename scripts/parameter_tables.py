"""Rewrites the manual's parameter tables from the declarations. A test fails if they differ.

    .venv/bin/python scripts/parameter_tables.py

A table stands between ``<!-- parameters of NODE -->`` and ``<!-- end -->``. It leaves out the
groups that follow ``without``, or has only those that follow ``with``.
"""

import re
from pathlib import Path

from pipg_ros.nodes.catalogue import default_parameters
from pipg_ros.parameters import declarations

PAGES = sorted((Path(__file__).resolve().parents[1] / "docs").glob("*.md"))
TABLE = re.compile(
    r"(<!-- parameters of (\w+)(?: with(out)? ([\w ]+))? -->\n).*?(<!-- end -->)", re.S
)


def as_yaml(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(as_yaml, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value) or '""'


def table(node: str, groups: list[str], only: bool) -> str:
    rows = ["| Name | Default | Unit | Allowed | Live | Meaning |", "|---|---|---|---|---|---|"]
    for name, declared in declarations(default_parameters(node)).items():
        if (name.partition(".")[0] in groups) == only:
            live = "yes" if declared.live else ""
            cells = [f"`{name}`", f"`{as_yaml(declared.default)}`", declared.unit, declared.allowed]
            rows.append(f"| {' | '.join([*cells, live, declared.description])} |")
    return "\n".join(rows) + "\n"


def refreshed(page: str) -> str:
    def filled(match: re.Match[str]) -> str:
        start, node, out, groups, end = match.groups("")
        return start + table(node, groups.split(), only=bool(groups) and not out) + end

    return TABLE.sub(filled, page)


if __name__ == "__main__":
    for path in PAGES:
        text = path.read_text(encoding="utf-8")
        if refreshed(text) != text:
            path.write_text(refreshed(text), encoding="utf-8")
            print(f"rewrote {path.name}")
