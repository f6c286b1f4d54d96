"""What all pictures share: colours, the page, the look of an axes, and the file."""

from __future__ import annotations

import io
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.gridspec import SubplotSpec

SUFFIXES = (".png", ".svg", ".pdf")

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, SKY, GREEN, AMBER, RED, PINK = (
    "#0072b2",
    "#56b4e9",
    "#009e73",
    "#e69f00",
    "#d55e00",
    "#cc79a7",
)
INK, GREY, FAINT = "#1f2933", "#7b8794", "#e4e7eb"

_WIDTH = 13.0  # inches
_MARGIN = 0.3
_HEADER = 0.95
_LINE = 0.21
_COLUMNS = 175  # characters of a note's line


def page(title: str, subtitle: str, height: float, notes: list[str] | None = None) -> Figure:
    """A figure with a heading, ``height`` inches for its axes, and lines of notes under them."""
    try:
        from matplotlib.figure import Figure  # not pyplot, which would look for a screen
    except ImportError as error:
        raise ImportError(f"pictures need Matplotlib ({error}): pip install matplotlib") from None
    lines = [
        line
        for note in notes or ()
        for line in textwrap.wrap(note, _COLUMNS, subsequent_indent=" " * 6, max_lines=2)
    ]
    footer = _LINE * len(lines) + (0.1 if lines else 0.0)
    total = _HEADER + height + footer
    figure = Figure(figsize=(_WIDTH, total), dpi=110, facecolor="white")
    # Fixed margins: a layout engine would draw everything twice.
    figure.subplots_adjust(
        left=0.055, right=0.975, top=1 - (_HEADER + 0.2) / total, bottom=(footer + 0.6) / total
    )

    def write(depth: float, text: str, size: float, colour: str, weight: str = "normal") -> None:
        place = _MARGIN / _WIDTH, 1 - depth / total
        figure.text(*place, _plain(text), size=size, color=colour, weight=weight)

    write(
        0.42, textwrap.shorten(title[:1].upper() + title[1:], 98, placeholder=" …"), 15, INK, "bold"
    )
    write(0.7, textwrap.shorten(subtitle, 165, placeholder=" …"), 10, GREY)
    for number, line in enumerate(lines):
        write(_HEADER + height + _LINE * (number + 0.6), line, 9.5, INK)
    return figure


def stack(
    place: SubplotSpec, heights: tuple[float, ...], gap: float, sharex: bool = False
) -> list[Axes]:
    """Axes one above another."""
    grid = place.subgridspec(len(heights), 1, height_ratios=heights, hspace=gap)
    return list(grid.subplots(sharex=sharex, squeeze=False)[:, 0])


def dress(axes: Axes, title: str, x_label: str = "", y_label: str = "") -> None:
    """Give an axes the common look."""
    axes.set_title(title, loc="left", size=10.5, color=INK, pad=5)
    axes.set_xlabel(x_label, size=9, color=GREY)
    axes.set_ylabel(y_label, size=9, color=GREY)
    axes.tick_params(which="both", labelsize=8.5, colors=GREY, length=0)
    axes.grid(color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    for spine in axes.spines.values():
        spine.set_visible(False)


def legend(axes: Axes) -> None:
    """Name the labelled lines in a row at the right of the title, where they hide nothing."""
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1.0, 1.0),
            ncol=len(labels),
            fontsize=8.5,
            labelcolor=GREY,
            frameon=False,
            borderpad=0.0,
            borderaxespad=0.35,
            handlelength=1.4,
            handletextpad=0.5,
            columnspacing=1.2,
        )


def save(figure: Figure, path: Path) -> None:
    """Draw first and write second, so that a failure to draw leaves an earlier picture whole."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format=path.suffix[1:].lower(), dpi=figure.dpi, facecolor="white")
    try:
        path.write_bytes(drawn.getvalue())
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from None


def _plain(text: str) -> str:
    """Frame and file names come from outside, and a $ would begin a formula."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")
