"""The examples in the pages on the paper, corridors and diagnostics do what the pages say."""

import re
from pathlib import Path

from pipg_ros.cli.main import main

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def block(name, language):
    return re.search(f"```{language}\n(.*?)```", page(name), re.DOTALL)[1]


def test_the_example_corridor_is_solved_and_flown(tmp_path):
    path = tmp_path / "corridor.yaml"
    simulator = "{start: [1, 1, 1.5, 0, 0, 0], pad: {position: [1, 7, 0]}}"
    text = f"{block('corridors.md', 'yaml')}quadrotor_simulator:\n  ros__parameters: {simulator}\n"
    path.write_text(text)
    assert main(["plan", "corridor", "--params-file", str(path)]) == 0
    assert main(["simulate", "--params-file", str(path)]) == 0


def test_the_example_reason_is_printed(capsys):
    command, _, reason = block("diagnostics.md", "console").splitlines()
    assert main(command.partition("#")[0].split()[4:]) == 3
    without_times = re.compile(r" \([-\d., ]+ s\)")
    assert without_times.sub("", reason) in without_times.sub("", capsys.readouterr().out)


def test_each_example_start_has_its_cause(capsys):
    examples = re.findall(r"^\| `([a-z ]+)` \| `([-\d. ]+)` \|", page("diagnostics.md"), re.M)
    assert len(examples) == 6
    for cause, start in examples:
        assert main(["plan", "landing", "--start", *start.split()]) == 3
        assert cause in capsys.readouterr().out


def test_the_map_of_the_paper_names_real_files():
    paths = re.findall(r"`((?:solver|guidance|cli)/[\w/.]*)`", page("paper.md"))
    assert len(paths) > 10
    assert [path for path in paths if not (ROOT / "pipg_ros" / path).exists()] == []
