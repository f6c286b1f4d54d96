"""The option by which a verb draws a picture."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from pipg_ros.report.canvas import SUFFIXES, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FLIGHT_PICTURE = Path("flight.png")


def add_picture(parser: argparse.ArgumentParser, default: Path | None = None) -> None:
    """Add ``--picture``, and ``--no-picture`` if one is drawn by default."""
    text = f"draw into this file: {', '.join(SUFFIXES)}" + (
        f" (default: {default})" * bool(default)
    )
    parser.add_argument("--picture", type=picture_path, default=default, metavar="F", help=text)
    if default:
        parser.add_argument(
            "--no-picture", dest="picture", action="store_const", const=None, help="draw none"
        )


def picture_path(text: str) -> Path:
    """Refuse a name now, and not after the work that was to be drawn."""
    path = Path(os.path.expanduser(text))
    if path.suffix.lower() not in SUFFIXES:
        raise argparse.ArgumentTypeError(f"{text!r} must end in one of {', '.join(SUFFIXES)}")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {path.parent}")
    return path


def write_picture(args: argparse.Namespace, draw: Callable[[], Figure]) -> None:
    """Draw, if asked to. The exit code is the verdict on the work, so a failure only warns."""
    if args.picture is None:
        return
    sys.stdout.flush()
    try:
        save(draw(), args.picture)
    except (OSError, ImportError) as error:
        print(f"pipg_ros: warning: no picture: {error}", file=sys.stderr)
    else:
        if not getattr(args, "json", False):
            print(f"picture: {args.picture}")
