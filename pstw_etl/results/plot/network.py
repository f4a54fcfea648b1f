"""The network as a map: coloured by distance, with loads as widths, and with a path on it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pstw_etl.model.lines import Lines
from pstw_etl.model.types import Flags, Floats, Integers
from pstw_etl.results.plot.canvas import ACCENT, FAINT, INK, MUTED, library, rounded
from pstw_etl.results.plot.geometry import Drawing

_SHADES, _WIDTHS = 48, 40  # links of one shade and width are drawn as one line, which is what keeps large maps quick
_WIDEST = 7.0  # points
_UNLOADED: dict[str, Any] = {"linewidth": 0.7, "linestyle": ":"}
_STOPS = 80  # a longer path is drawn without its vertices
_LOAD, _UNREACHED = "#1d4e89", "#e8590c"


class Colouring(NamedTuple):
    """The arrays are by vertex."""

    values: Floats  # NaN where there is none
    label: str
    unreached: Flags  # no value, since there is no path
    unreached_label: str
    unasked_label: str  # for the others without a value
    targets: Flags  # to be marked


@dataclass
class Map:
    drawing: Drawing
    colouring: Colouring | None = None
    loads: Floats | None = None  # by link
    path: Integers | None = None  # its vertices
    path_links: Integers | None = None
    labels: dict[int, str] = field(default_factory=dict)  # by vertex, the source first

    @property
    def inches(self) -> tuple[float, float]:
        """A figure that the network fills."""
        wide, high = np.ptp(self.drawing.bounds(), axis=0)
        shape = float(np.clip(high / wide if wide else 1, 0.4, 1.4))
        side = 8.5 / max(1, shape)
        return side + 0.4 + 1.1 * (self.colouring is not None), side * shape + 1.5


def draw_map(axes: Any, network: Map) -> None:
    axes.set_axis_off()
    low, high = network.drawing.bounds()
    margin = 0.025 * (high - low).max() or 1 + np.abs(low).max()
    axes.set(aspect="equal", xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    thin = float(np.clip(36 / math.sqrt(len(network.drawing.links) + 1), 0.25, 1.5))  # the more links, the finer
    colours, shades = _shades(axes, network)
    legend = _draw_links(axes, network, colours, shades, thin)
    if network.colouring:
        _draw_vertices(axes, network, colours, shades, thin)
        legend += _draw_marks(axes, network.drawing.positions, network.colouring)
    if network.path is not None and network.path_links is not None:
        backwards = network.path[:-1] > network.path[1:]
        east, north = _strokes(network.drawing.lines.take(network.path_links, backwards))
        axes.plot(east, north, color="white", linewidth=5.5, solid_capstyle="round", zorder=5)
        legend += axes.plot(east, north, color=ACCENT, linewidth=3, label="Shortest path", zorder=6)
        if len(network.path) <= _STOPS:
            east, north = network.drawing.positions[network.path].T
            axes.plot(east, north, "o", color="white", markersize=1.8, markeredgewidth=0, zorder=6)
    _draw_labels(axes, network)
    if legend:
        columns = len(legend) if len(legend) <= 4 else 2  # and then the three widths fill the first
        axes.figure.legend(handles=legend, loc="outside lower center", ncols=columns, handlelength=2.5)


def _strokes(lines: Lines) -> Floats:
    """[east or north, corner], with NaN after each line to lift the pen."""
    return np.insert(lines.xy, lines.first[1:], np.nan, axis=0).T


def _shades(axes: Any, network: Map) -> tuple[Floats, Integers]:
    """The colours, and each vertex's place among them: -1 without a value. Draws their scale."""
    colours = library().colormaps["viridis"](np.linspace(0, 0.94, _SHADES))  # its last yellow is lost on white
    shades = np.full(len(network.drawing.positions), -1)
    if not network.colouring or not (known := ~np.isnan(values := network.colouring.values)).any():
        return colours, shades
    low, high = values[known].min(), values[known].max()
    high = high if high > low else low + max(1, abs(low))
    shades[known] = np.minimum((values[known] - low) / (high - low) * _SHADES, _SHADES - 1)
    paints = library("colors")
    scale = library("cm").ScalarMappable(paints.Normalize(low, high), paints.ListedColormap(colours))
    bar = axes.figure.colorbar(scale, ax=axes, shrink=0.55, aspect=26, pad=0.02, label=network.colouring.label)
    bar.locator = library("ticker").MaxNLocator(6, steps=[1, 2, 2.5, 5, 10])
    bar.ax.yaxis.set_major_formatter(lambda value, _: rounded(value))
    bar.outline.set_visible(False)
    return colours, shades


def _draw_links(axes: Any, network: Map, colours: Floats, shades: Integers, thin: float) -> list[Any]:
    """Returns the legend's keys to the widths."""
    ends = shades[network.drawing.links]
    shade = np.where(ends.min(axis=1) < 0, -1, ends.sum(axis=1) // 2)
    heaviest = 0.0 if network.loads is None else float(network.loads.max(initial=0))
    level = np.zeros(len(shade), np.int64)
    if network.loads is not None and heaviest:
        level = np.where(network.loads > 0, np.maximum(np.rint(network.loads / heaviest * _WIDTHS), 1), 0).astype(int)
    loaded = MUTED if network.colouring else _LOAD
    styles = level * (_SHADES + 1) + shade + 1
    for style in np.unique(styles).tolist():
        width, colour = divmod(style, _SHADES + 1)
        east, north = _strokes(network.drawing.lines.take(np.flatnonzero(styles == style)))
        paint = colours[colour - 1] if colour else loaded if width else FAINT
        if width:
            line = {"linewidth": max(_WIDEST * width / _WIDTHS, min(thin, 0.35))}
        else:
            line = _UNLOADED if network.loads is not None else {"linewidth": thin if colour else 0.7 * thin}
        axes.plot(east, north, color=paint, solid_capstyle="round", zorder=2, **line)
    if not heaviest:
        return []
    power = 10.0 ** math.floor(math.log10(heaviest))
    shown = heaviest // power * power * np.array([1, 0.5, 0.1])
    keys = [
        _key(rounded(load), color=loaded, linewidth=_WIDEST * load / heaviest, solid_capstyle="butt") for load in shown
    ]
    return keys + ([] if level.all() else [_key("No load", color=MUTED, **_UNLOADED)])


def _draw_vertices(axes: Any, network: Map, colours: Floats, shades: Integers, thin: float) -> None:
    """Where few have a value, as zones do, they are what carries the colour."""
    size = float(np.clip(150 / math.sqrt(np.count_nonzero(shades >= 0) + 1), 0.3, 7))
    if 2 * np.count_nonzero((shades[network.drawing.links] >= 0).all(axis=1)) >= np.count_nonzero(shades >= 0):
        size = min(size, 2.8 * thin)
    for shade in np.unique(shades).tolist():
        east, north = network.drawing.positions[shades == shade].T
        paint, points = (colours[shade], size) if shade >= 0 else (FAINT, min(size, 2 * thin))
        axes.plot(east, north, "o", color=paint, markersize=points, markeredgewidth=0, zorder=3 if shade >= 0 else 1)


def _draw_marks(axes: Any, positions: Floats, colouring: Colouring) -> list[Any]:
    """Crosses where there is no path, and diamonds around the targets. Returns the legend's keys."""
    keys = []
    for marked, label, marker, colour, largest in (
        (colouring.targets, "Target", "D", INK, 9),
        (colouring.unreached, colouring.unreached_label, "x", _UNREACHED, 6),
    ):
        if number := int(np.count_nonzero(marked & ~np.isnan(positions[:, 0]))):
            size = float(np.clip(60 / math.sqrt(number), 1.5, largest))
            style = {"marker": marker, "color": colour, "linestyle": "", "fillstyle": "none"}
            axes.plot(*positions[marked].T, label=label, markersize=size, markeredgewidth=size / 5, zorder=4, **style)
            keys.append(_key(f"{label} ({number:,})", markersize=6, markeredgewidth=1.4, **style))
    if (np.isnan(colouring.values) & ~colouring.unreached & ~np.isnan(positions[:, 0])).any():
        keys.append(_key(colouring.unasked_label, color=FAINT, linewidth=1.5, marker="o", markersize=4))
    return keys


def _draw_labels(axes: Any, network: Map) -> None:
    """Each on the side away from the path, and reaching towards the middle, so that it stays in the picture."""
    west, east = np.nanmin(network.drawing.positions[:, 0]), np.nanmax(network.drawing.positions[:, 0])
    places = {vertex: at for vertex in network.labels if not np.isnan(at := network.drawing.positions[vertex]).any()}
    for vertex, (x, y) in places.items():
        route = np.array([vertex]) if network.path is None else network.path
        near = (route if route[0] == vertex else route[::-1])[: 2 + len(route) // 8]
        rise = np.nanmean(network.drawing.positions[near, 1]) - y
        below = rise > 0 or (rise == 0 and route[0] != vertex)
        side = ("left", "center", "center", "center", "right")[int(4.99 * (x - west) / (east - west or 1))]
        axes.plot(x, y, "o", markersize=9, markerfacecolor="white", markeredgecolor=INK, markeredgewidth=2, zorder=7)
        axes.annotate(
            network.labels[vertex],
            (x, y),
            (0, -11 if below else 11),
            textcoords="offset points",
            ha=side,
            va="top" if below else "bottom",
            fontweight="bold",
            bbox={"boxstyle": "round,pad=0.25", "facecolor": "white", "edgecolor": FAINT, "alpha": 0.92},
            zorder=8,
        )


def _key(label: str, **style: Any) -> Any:
    return library("lines").Line2D([], [], label=label, **style)
