"""Finds the package's launch and configuration files, in a checkout or in any kind of install."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def share_path(relative: str) -> Path:
    """The file or folder ``relative``, such as ``config/scenarios``."""
    checkout = _PACKAGE.parent
    if (checkout / "package.xml").is_file():  # also pip's -e and colcon's --symlink-install
        return checkout / relative
    for prefix in _PACKAGE.parents:
        if (prefix / "share/pipg_ros/package.xml").is_file():
            return prefix / "share/pipg_ros" / relative
    raise FileNotFoundError(f"share/pipg_ros is missing beside {_PACKAGE}; reinstall the package")


def scenario_names() -> list[str]:
    """The scenarios that ship with the package."""
    return sorted(path.stem for path in share_path("config/scenarios").glob("*.yaml"))


def scenario_path(name: str) -> Path:
    """The parameter file of a shipped scenario."""
    if name not in scenario_names():
        raise ValueError(f"unknown scenario {name!r}; choose from {', '.join(scenario_names())}")
    return share_path(f"config/scenarios/{name}.yaml")
