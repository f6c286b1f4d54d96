"""Chooses the verb, and turns what goes wrong into one line and an exit code."""

import argparse
import importlib
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from pipg_ros import __version__
from pipg_ros.cli.exit_code import ExitCode

# Only the chosen verb's module is imported, so none pays for another's dependencies.
VERBS = {
    "demo": "Fly a landing with both nodes as ROS 2 processes.",
    "simulate": "Fly a closed-loop landing without ROS.",
    "campaign": "Fly many seeded landings and sum them up.",
    "plan": "Solve a landing or a corridor problem once.",
    "report": "Tell and draw a flight from its log.",
    "figures": "Redraw the paper's convergence figures.",
}


class Parser(argparse.ArgumentParser):
    """Keeps the layout of examples, takes -1e-3 for a number, and reports errors in one line."""

    def __init__(self, **options: Any) -> None:
        options.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(ExitCode.BAD_INPUT, f"{self.prog}: error: {message} (see --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one verb and return its exit code."""
    try:
        code = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return ExitCode.INTERRUPTED
    except BrokenPipeError:
        # The reader has gone. Keep the interpreter's last flush from complaining too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ExitCode.BROKEN_PIPE
    except (ValueError, OSError, ImportError) as error:
        if os.environ.get("PIPG_ROS_TRACEBACK"):
            raise
        print(f"pipg_ros: error: {error}", file=sys.stderr)
        return ExitCode.BAD_INPUT
    return int(code)


def _run(argv: list[str]) -> int:
    parser = Parser(
        prog="pipg_ros",
        description="Quadrotor landing with warm-started PIPG.",
        epilog="example:\n  python -m pipg_ros simulate\n\n"
        "exit codes: 0 done, 1 the flight failed, 2 bad input, 3 proved infeasible, 4 undecided",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    verbs = parser.add_subparsers(metavar="VERB", required=True)
    for name, summary in VERBS.items():
        verb = verbs.add_parser(name, help=summary, description=summary)
        if argv[:1] == [name]:
            module = importlib.import_module(f"pipg_ros.cli.{name}")
            verb.epilog = f"example:\n  {module.EXAMPLE}"
            verb.set_defaults(run_verb=module.run)
            module.add_arguments(verb)
    args = parser.parse_args(argv or ["--help"])
    code: int = args.run_verb(args)
    return code
