"""The distribution of distances, as bars."""

from __future__ import annotations

from typing import Any

import numpy as np

from pstw_etl.model.histogram import Histogram, exponent_for
from pstw_etl.model.types import Floats
from pstw_etl.results.plot.canvas import ACCENT, FAINT, INK, library, rounded

INCHES = 8.0, 4.8
_BAR = "#2f6690"


def histogram_of(distances: Floats) -> Histogram:
    exponent = exponent_for(float(np.abs(distances).max(initial=0)))
    bins, counts = np.unique(np.floor(np.ldexp(distances, -exponent)).astype(int), return_counts=True)
    return Histogram(exponent, dict(zip(bins.tolist(), counts.tolist(), strict=True)))


def draw_distribution(
    axes: Any, histogram: Histogram, labels: tuple[str, str], marks: dict[str, float], *, whole: bool
) -> None:
    """`marks` are distances to point out. If all distances are `whole`, no bar is narrower than 1."""
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.spines[["top", "right", "left"]].set_visible(False)
    if not histogram.counts:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "No path to another vertex is stored.", transform=axes.transAxes, ha="center")
        return
    most_bars = int(np.clip(2 * sum(histogram.counts.values()) ** 0.5, 8, 64))
    histogram = histogram.in_at_most(most_bars).widened(0) if whole else histogram.in_at_most(most_bars)
    starts, width = np.array(list(histogram.counts)) * histogram.width, histogram.width
    centres = starts + ((width - 1) / 2 if whole else width / 2)
    axes.bar(centres, list(histogram.counts.values()), 0.9 * width, color=_BAR)
    ticker = library("ticker")
    axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(lambda value, _: rounded(value))
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", color=FAINT, linewidth=0.6)
    axes.set_axisbelow(True)
    for (name, distance), colour, dashes in zip(marks.items(), (INK, ACCENT), ("--", "-"), strict=False):
        axes.axvline(distance, color=colour, linestyle=dashes, linewidth=1.4, label=f"{name}: {rounded(distance)}")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
