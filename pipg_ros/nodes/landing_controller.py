"""The ``landing_controller`` executable."""

import sys

from pipg_ros.nodes.base.runner import run


def main() -> int:
    return run("pipg_ros.nodes.controller.node:ControllerNode")


if __name__ == "__main__":
    sys.exit(main())
