"""Keeps every test off the network, and lets the suite run in a checkout or under colcon."""

import contextlib
import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
# These have no rosdep key, so `colcon test` may have to do without them.
PEERS = {
    "clarabel",
    "ecos",
    "osqp",
    "piqp",
    "pyscipopt",
    "qoco",
    "qocogen",
    "rotorpy",
    "scs",
    "cv2",
}

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # an int in a float field raises, and is not garbled

# colcon builds the kernel elsewhere, yet runs the tests here: its installed copy must win.
BUILT_IN_PLACE = any((ROOT / "pipg_ros").rglob(f"*{EXTENSION_SUFFIXES[0]}"))
sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != ROOT]
sys.path.insert(0 if BUILT_IN_PLACE else len(sys.path), str(ROOT))


def pytest_addoption(parser):
    parser.addoption(
        "--require-peers",
        action="store_true",
        help="fail, and do not skip, where a solver that we compare with is not installed",
    )


def pytest_configure(config):
    from pipg_ros.nodes.demo.processes import private_domain

    stack = contextlib.ExitStack()
    stack.enter_context(private_domain())
    config.add_cleanup(stack.close)


@pytest.fixture(autouse=True, scope="session")
def outside_the_checkout(tmp_path_factory):
    """What a command writes, or imports, by a relative path is not in the checkout."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("session"))
        patch.setenv("ROS_LOG_DIR", str(tmp_path_factory.mktemp("ros_log")))
        yield


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def skip_for_missing_peer(config, report, error):
    while error is not None and not isinstance(error, ModuleNotFoundError):
        error = error.__cause__ or error.__context__
    if error is not None and error.name in PEERS and not config.getoption("--require-peers"):
        report.outcome = "skipped"
        package = "opencv-python-headless" if error.name == "cv2" else error.name
        report.longrepr = (report.nodeid, 0, f"Skipped: needs `pip install {package}`")


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    report = (yield).get_result()
    if report.failed and report.call.excinfo:
        skip_for_missing_peer(collector.config, report, report.call.excinfo.value)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    if report.failed and call.excinfo:
        skip_for_missing_peer(item.config, report, call.excinfo.value)
