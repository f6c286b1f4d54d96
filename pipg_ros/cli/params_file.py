"""The options by which a verb reads the same parameter files as the nodes."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

from pipg_ros.control import ControllerParameters
from pipg_ros.nodes.catalogue import PARAMETER_NAMES
from pipg_ros.parameters import ParameterError, declarations, with_values
from pipg_ros.parameters.ros_file import Reader
from pipg_ros.share import scenario_names, scenario_path, share_path
from pipg_ros.simulation import SimulatorParameters
from pipg_ros.simulation.suites import HUMMINGBIRD, SUITES

Group = TypeVar("Group")


def add_params_file(parser: argparse.ArgumentParser) -> None:
    """Add ``--params-file``, which gathers a list of paths."""
    parser.add_argument(
        "--params-file",
        action="append",
        default=[],
        type=Path,
        metavar="F",
        help="a ROS parameter file; may be repeated, and a later one wins",
    )


def add_scenario(parser: argparse.ArgumentParser) -> None:
    """Add ``--scenario``, for a verb that also has ``--params-file``."""
    names = ", ".join(scenario_names())
    parser.add_argument("--scenario", metavar="NAME", help=f"conditions to fly in: {names}")


def chosen_files(args: argparse.Namespace) -> list[Path]:
    """The user's files, then the scenario, which is laid over them."""
    return [*args.params_file, *([scenario_path(args.scenario)] if args.scenario else [])]


def load(paths: Sequence[str | os.PathLike[str]], node: str, defaults: Group) -> Group:
    """``defaults`` with the values that the files give to ``node``."""
    declared = declarations(defaults)
    values = Reader(node, None, declared, PARAMETER_NAMES, doubt=_warn).read(paths)
    try:
        return with_values(defaults, {name: values[name] for name in values if name in declared})
    except ParameterError as error:
        raise ParameterError(f"{', '.join(map(str, paths))}: {error}") from None


def load_suite(
    suite: str, paths: Sequence[Path]
) -> tuple[ControllerParameters, SimulatorParameters]:
    """What a campaign flies, before its seeds. A user's files describe the whole vehicle."""
    vehicle = [share_path(SUITES[suite].config)] if SUITES[suite].config and not paths else []
    camera = [share_path("config/camera.yaml")] if SUITES[suite].camera else []
    paths = [*vehicle, *camera, *paths]
    defaults: dict[str, Any] = {} if paths else {"vehicle": HUMMINGBIRD}
    return (
        load(paths, "landing_controller", ControllerParameters(**defaults)),
        load(paths, "quadrotor_simulator", SimulatorParameters(**defaults)),
    )


def _warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)
