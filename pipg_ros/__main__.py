"""Entry point of ``python -m pipg_ros``."""

import sys

from pipg_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
