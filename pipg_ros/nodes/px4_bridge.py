"""The ``px4_bridge`` executable."""

import sys

from pipg_ros.nodes.base.runner import run


def main() -> int:
    return run("pipg_ros.nodes.bridges.px4:Px4Node")


if __name__ == "__main__":
    sys.exit(main())
