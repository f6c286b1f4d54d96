"""Write results out: as JSON, as Markdown, and into the marked places of a docs page."""

from __future__ import annotations

import argparse
import dataclasses
import importlib.metadata
import importlib.util
import json
import os
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers under a header."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str | float]]

    def markdown(self) -> str:
        """Return the table, with its floats to three figures."""
        lines = [self.columns, *([_cell(value) for value in row] for row in self.rows)]
        header, *body = ("| " + " | ".join(line) + " |" for line in lines)
        return "\n".join([header, "|---" * len(self.columns) + "|", *body])


def figure(value: float) -> str:
    """Return a measurement to three figures, or whole if it has more before the point."""
    return f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def _cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,}" if isinstance(value, int) else figure(value)


def machine(packages: Iterable[str]) -> Table:
    """Describe where the figures come from. Call it first, so that the load is not our own."""
    cpu = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else None
    installed = (each for each in packages if importlib.util.find_spec(each))
    versions = ", ".join(f"{each} {importlib.metadata.version(each)}" for each in installed)
    row = [
        f"{name[1] if name else platform.machine()}, {os.cpu_count()} cores",
        f"{os.getloadavg()[0]:.1f}",
        f"Python {platform.python_version()}, {versions}",
    ]
    return Table(["Processor", "Load at the start", "Software"], [row])


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options that `publish` needs."""
    parser.add_argument(
        "--output", type=Path, default=ROOT / "build" / "benchmarks", help="folder for the results"
    )
    parser.add_argument(
        "--update-docs", action="store_true", help="rewrite the docs page's tables from this run"
    )


def publish(tables: Mapping[str, Table], page: str, arguments: argparse.Namespace) -> None:
    """Print the tables and save them as PAGE.md and PAGE.json. If asked, update those that
    docs/PAGE.md has a place for.
    """
    text = "\n".join(f"## {name}\n\n{table.markdown()}\n" for name, table in tables.items())
    print(text)
    data = {name: dataclasses.asdict(table) for name, table in tables.items()}
    arguments.output.mkdir(parents=True, exist_ok=True)
    (arguments.output / f"{page}.md").write_text(text, encoding="utf-8")
    (arguments.output / f"{page}.json").write_text(json.dumps(data, indent=1), encoding="utf-8")
    print(f"Saved in {arguments.output}")
    if arguments.update_docs:
        path = ROOT / "docs" / f"{page}.md"
        old = path.read_text(encoding="utf-8")
        shown = {name: table for name, table in tables.items() if f"<!-- {name} -->" in old}
        path.write_text(with_tables(old, shown), encoding="utf-8")


def with_tables(page: str, tables: Mapping[str, Table]) -> str:
    """Return the page with each table between `<!-- NAME -->` and `<!-- /NAME -->`."""
    for name, table in tables.items():
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, _, rest = page.partition(opening)
        _, found, after = rest.partition(closing)
        if not found:
            raise ValueError(f"the page has no {opening} followed by {closing}")
        page = f"{before}{opening}\n\n{table.markdown()}\n\n{closing}{after}"
    return page
