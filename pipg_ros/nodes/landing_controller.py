"""The ``landing_controller`` executable."""

import sys

from pipg_ros.nodes.runner import run


def main() -> int:
    return run("pipg_ros.nodes.controller_node:ControllerNode")


if __name__ == "__main__":
    sys.exit(main())
