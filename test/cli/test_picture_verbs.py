"""``report``, and the picture of each other verb, as a user asks for them."""

import json
import shutil
import sys
from pathlib import Path

import pytest
from logged_cockpit import LoggedCockpit

from pipg_ros.cli.main import main

VERSION_1 = Path(__file__).parents[1] / "report" / "version_1.jsonl"
LOW = ["--start", "0", "0", "0.6", "0", "0", "0"]
PNG = b"\x89PNG"


@pytest.fixture
def figures(monkeypatch):
    """The figures that would have been saved."""
    kept = []
    for module in ("picture", "report"):
        monkeypatch.setattr(f"pipg_ros.cli.{module}.save", lambda figure, _: kept.append(figure))
    return kept


def test_simulate_ends_by_writing_a_picture_and_its_json_stays_one_object(capsys):
    assert main(["simulate", "--json", *LOW]) == 0
    assert json.loads(capsys.readouterr().out)["outcome"] == "landed"
    assert Path("flight.png").read_bytes().startswith(PNG)


def test_no_picture_means_none(tmp_path):
    assert main(["simulate", "--no-picture", *LOW]) == 0
    assert main(["plan", "landing"]) == 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("command", "code", "mark"),
    [
        ("plan landing --steps 24 --picture a.PNG", 3, PNG),
        ("plan corridor --picture a.svg", 0, b"<svg"),
        ("campaign --flights 1 --picture a.pdf", 0, b"%PDF"),
    ],
)
def test_the_suffix_chooses_the_format(command, code, mark):
    assert main(command.split()) == code
    assert mark in Path(command.split()[-1]).read_bytes()[:400]


@pytest.mark.parametrize(("name", "cause"), [("a.yaml", ".png"), ("no/a.png", "no folder no")])
def test_a_bad_name_is_refused_before_the_flight(capsys, name, cause):
    with pytest.raises(SystemExit) as stop:
        main(["simulate", "--picture", name])
    assert stop.value.code == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out


def test_without_matplotlib_a_landing_is_still_a_landing(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert main(["simulate", *LOW]) == 0
    assert "pip install matplotlib" in capsys.readouterr().err
    assert main(["report", str(VERSION_1), "--picture", "a.png"]) == 2


def test_report_draws_from_a_log_what_simulate_draws(tmp_path, figures):
    def curves(figure):
        panels = [axes for axes in figure.axes if "Solver time" not in axes.get_title("left")]
        return [repr(line.get_xydata().tolist()) for axes in panels for line in axes.get_lines()]

    cockpit = LoggedCockpit(tmp_path, start=(1, 0, 2, 0, 0, 0))
    cockpit.land()
    cockpit.log()
    assert main(["report", cockpit.writer.path]) == 0
    assert main(["simulate", "--start", *"102000"]) == 0
    assert curves(figures[0]) == curves(figures[1]) != []


def test_report_tells_and_draws_a_log_that_was_cut_short(capsys):
    Path("cut.jsonl").write_bytes(VERSION_1.read_bytes()[:-3000])
    assert main(["report", "cut.jsonl"]) == 0
    printed = capsys.readouterr().out
    for text in ("0.80 s  fault", "5 records were lost", "stops short", "ends in phase descent"):
        assert text in printed
    assert Path("cut.png").read_bytes().startswith(PNG)


def test_report_shows_the_seconds_asked_for(capsys, figures):
    assert main(["report", str(VERSION_1), "--from", "2", "--to", "3"]) == 0
    assert "13 cycles" in figures[0].texts[1].get_text()  # at 12.5 Hz
    assert main(["report", str(VERSION_1), "--from", "60"]) == 2
    assert "the log runs from 0.00 to 3.68 s" in capsys.readouterr().err


def test_a_crash_is_not_told_as_a_soft_landing(tmp_path, capsys, figures):
    text = VERSION_1.read_text().splitlines()
    text[30] = json.dumps(json.loads(text[30]) | {"velocity": [0.0, 0.0, -4.0]})
    Path("crash.jsonl").write_text("\n".join(text))
    assert main(["report", "crash.jsonl"]) == 0
    assert "sinking at up to 4.00 m/s" in capsys.readouterr().out


def test_report_refuses_in_one_line_and_never_replaces_its_log(capsys):
    shutil.copy(VERSION_1, "log.png")
    for name, cause in [("log.png", "would replace"), ("none", "No such file"), (".", "directory")]:
        assert main(["report", name]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        assert cause in line
    assert Path("log.png").read_bytes() == VERSION_1.read_bytes()
