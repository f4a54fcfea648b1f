"""The figure that every picture is drawn on, and how it is saved."""

from __future__ import annotations

import logging
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pstw_etl.system.extras import require
from pstw_etl.system.text import printable

log = logging.getLogger(__name__)

INK, MUTED, FAINT, ACCENT = "#1f2933", "#616e7c", "#cbd2d9", "#d7263d"

_STYLE = {
    "text.parse_math": False,  # so that an id such as $a$ stays as it is
    "svg.fonttype": "none",
    "svg.hashsalt": "pstw-etl",  # the same results give the same file
    "agg.path.chunksize": 20_000,
    "font.size": 10,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": INK,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
}
_DOTS_PER_INCH, _LETTERS_PER_INCH = 160, 8


def library(module: str = "") -> Any:
    return require(f"matplotlib.{module}".rstrip("."), "plot", "plot")


def plain(text: object, most: int = 40) -> str:
    """Users' text as one short line."""
    line = " ".join(printable(str(text)).split())
    return line if len(line) <= most else line[: most - 1] + "…"


def rounded(number: float) -> str:
    """As many digits as a reader of a picture wants."""
    return f"{number:,.0f}" if 1000 <= abs(number) < 1e12 else f"{number + 0:.4g}"


@contextmanager
def canvas(path: Path, format: str, inches: tuple[float, float], title: str, subtitle: str) -> Iterator[Any]:
    """Axes to draw on. The user's own matplotlib settings have no say, since they may turn text into TeX."""
    with library("style").context(["default", _STYLE]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = library("figure").Figure(inches, layout="constrained")
        figure.get_layout_engine().set(w_pad=0.15, h_pad=0.13)
        letters = int(inches[0] * _LETTERS_PER_INCH)
        title, subtitle = textwrap.fill(title, letters), textwrap.fill(subtitle, letters * 3 // 2)
        room = "\n" * (subtitle.count("\n") + 1)  # the layout makes way for the title alone
        heading = figure.suptitle(title + room, x=0.025, ha="left", fontsize=14, linespacing=1.15, fontweight="bold")
        axes = figure.add_subplot()
        axes.annotate(
            subtitle, (0, 0), xycoords=heading, va="bottom", color=MUTED, annotation_clip=False, in_layout=False
        )
        yield axes
        metadata = {"Title": title, **({"Date": None} if format == "svg" else {})}
        with path.open("wb") as file:
            figure.savefig(file, format=format, dpi=_DOTS_PER_INCH, metadata=metadata)
    if format == "png" and any("missing from font" in str(warning.message) for warning in caught):
        log.warning("The font lacks some letters of the picture's text. An .svg file leaves them to its viewer.")
