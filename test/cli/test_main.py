import subprocess
import sys
from xml.etree import ElementTree

import pytest

import pipg_ros
from pipg_ros.cli.main import VERBS, main
from pipg_ros.share import share_path

# None in sys.modules makes an import fail as if the package were not installed.
WITHOUT_ROS = (
    "import runpy, sys; sys.modules['rclpy'] = None; runpy.run_module({!r}, None, '__main__')"
)


def without_ros(module, *arguments):
    command = [sys.executable, "-c", WITHOUT_ROS.format(module), *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("verb", VERBS)
def test_each_verb_has_help_with_an_example(verb, capsys):
    with pytest.raises(SystemExit) as exit_:
        main([verb, "--help"])
    assert exit_.value.code == 0
    assert f"python -m pipg_ros {verb}" in capsys.readouterr().out.partition("example")[2]


@pytest.mark.parametrize("argv", [["lnad"], ["simulate", "--jsn"], ["demo", "--params-file"]])
def test_a_bad_command_line_gets_one_line_and_code_2(argv, capsys):
    with pytest.raises(SystemExit) as exit_:
        main(argv)
    assert exit_.value.code == 2
    assert len(capsys.readouterr().err.splitlines()) == 1


@pytest.mark.parametrize("verb", ["demo", "simulate"])
def test_a_bad_file_gets_one_line_and_code_2(verb, capsys, tmp_path):
    path = tmp_path / "heavy.yaml"
    path.write_text("/**:\n  ros__parameters:\n    vehicle: {mass: 2}\n")
    assert main([verb, "--params-file", str(path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "heavy.yaml" in line
    assert "cannot hover" in line


def test_simulate_needs_no_ros():
    result = without_ros("pipg_ros", "simulate", "--json")
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("command", [["pipg_ros", "demo"], ["pipg_ros.nodes.landing_controller"]])
def test_what_needs_ros_says_so(command):
    result = without_ros(*command)
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert "ROS 2 is not available" in line


def test_the_version_is_the_manifests():
    assert ElementTree.parse(share_path("package.xml")).findtext("version") == pipg_ros.__version__
