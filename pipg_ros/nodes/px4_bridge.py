"""The ``px4_bridge`` executable."""

import sys

from pipg_ros.nodes.runner import run


def main() -> int:
    return run("pipg_ros.nodes.px4_node:Px4Node")


if __name__ == "__main__":
    sys.exit(main())
