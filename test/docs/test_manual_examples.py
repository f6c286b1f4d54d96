"""The manual's examples run, in order, in a scratch folder that holds ``config/``.

- A ``python`` block shares its page's namespace. A ``text`` block right after it is its output, in
  which ``...`` stands for anything.
- A ``python -m pipg_ros`` line in a shell block exits 0, or as its comment says: ``# exit 3``.
- A ``yaml`` block that opens with ``# NAME.yaml`` is saved under that name.
- ``<!-- not run: WHY -->`` before a block leaves it unrun. Its Python must still compile and its
  options must still exist, as must those of the verbs that are too slow to run here.
"""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest
from manual import PAGES, ROOT, blocks

from pipg_ros.cli.main import main

SLOW_VERBS = ("demo", "campaign", "figures")
COMMAND = re.compile(
    r"^(?:\$ )?(?:\S*python3? -m pipg_ros|ros2 run pipg_ros pipg_ros|scripts/(?=demo))(?!\.)(.*)$",
    re.MULTILINE,
)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, capsys, monkeypatch):
    shutil.copytree(ROOT / "config", "config")
    # Drawing takes a second a time, and test/report does it.
    monkeypatch.setattr("pipg_ros.cli.picture.save", lambda *_: None)
    namespace = {"__name__": "__main__"}
    for block in blocks(page):
        if block.language == "python":
            code = compile("\n" * (block.line - 1) + block.code, str(page), "exec")
            if block.runs:
                capsys.readouterr()
                exec(code, namespace)
                check_output(block, capsys.readouterr().out)
        elif block.language in ("bash", "sh", "shell", "console"):
            for line in COMMAND.findall(block.code.replace("\\\n", " ")):
                run_command(line, block.runs, f"{page.name}, block at line {block.line}", capsys)
        elif block.language == "yaml" and (name := re.match(r"# (\w+\.yaml)\b", block.code)):
            Path(name[1]).write_text(block.code, encoding="utf-8")


def check_output(block, printed):
    if block.output is not None:
        matches = doctest.OutputChecker().check_output(block.output, printed, doctest.ELLIPSIS)
        assert matches, f"the block at line {block.line} printed:\n{printed}"


def run_command(line, runs, place, capsys):
    words = shlex.split(re.split(r" [|>&]", line)[0], comments=True)
    expected = re.search(r"#.*\bexit (\d+)", line)
    with pytest.MonkeyPatch.context() as patch:
        if words and words[0][0] != "-" and (not runs or words[0] in SLOW_VERBS):
            patch.setattr(importlib.import_module(f"pipg_ros.cli.{words[0]}"), "run", lambda _: 0)
            expected = None
        try:
            code = main(words)
        except SystemExit as stop:
            code = stop.code
    assert code == (int(expected[1]) if expected else 0), f"{place}:{line}\n{capsys.readouterr()}"


def test_the_examples_are_found():
    """Or a change to the patterns could pass every page by finding nothing in it."""
    found = [block for page in PAGES for block in blocks(page) if block.runs]
    assert sum(block.language == "python" and block.output is not None for block in found) >= 2
    assert sum(len(COMMAND.findall(block.code)) for block in found) >= 5
