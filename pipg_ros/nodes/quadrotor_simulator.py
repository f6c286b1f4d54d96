"""The ``quadrotor_simulator`` executable."""

import sys

from pipg_ros.nodes.base.runner import run


def main() -> int:
    return run("pipg_ros.nodes.simulator.node:SimulatorNode")


if __name__ == "__main__":
    sys.exit(main())
