"""Where the vertices and the links lie, going by the edges' shapes and the columns that `--vertices` brought."""

from __future__ import annotations

import logging
import math
import re
from dataclasses import dataclass

import numpy as np

from pstw_etl.errors import InputError
from pstw_etl.model.arrow import to_numpy
from pstw_etl.model.coordinates import bounds, find_axes
from pstw_etl.model.lines import Lines, spread
from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.opening import Results
from pstw_etl.results.pairs.numbering import Numbering
from pstw_etl.store.catalog.database import quote_name
from pstw_etl.system.extras import require_geo

log = logging.getLogger(__name__)

_NAMES = ("name", "stopname", "label")


@dataclass(frozen=True)
class Drawing:
    """To one scale. A link is the edges that share their ends and their line, whichever way they lead."""

    positions: Floats  # [vertex, east or north], NaN where unknown
    links: Integers  # [link, 2]: its ends, the lower first
    lines: Lines  # of each link, from its first end
    of_edge: Integers  # each edge's link

    def bounds(self) -> tuple[Floats, Floats]:
        return bounds(np.concatenate([self.positions, self.lines.xy]))


def name_column(opened: Results) -> str | None:
    """Quoted for SQL."""
    columns = {re.sub(r"[\W_]", "", name.lower()): name for name in reversed(_attribute_names(opened))}
    return next((quote_name(columns[name]) for name in _NAMES if name in columns), None)


def read_drawing(opened: Results, numbering: Numbering) -> Drawing | None:
    """None if no vertex has a position."""
    ends = opened.table("SELECT source, target FROM _edges ORDER BY position")
    tail, head = (numbering.indices(end).astype(np.int64) for end in ends.columns)
    if not (found := _shaped(opened, numbering, tail, head) or _straight(opened, tail, head)):
        return None
    lines, positions, in_degrees = found
    if opened.has_places:  # one wrong address must not shrink the network to a dot
        strays = numbering.indices(opened.table("SELECT id FROM _points WHERE edge IS NULL")["id"])
        low, high = bounds(lines.xy)
        outside = np.abs(positions[strays] - (low + high) / 2) > (high - low) / 2 + (high - low).max() / 4
        positions[strays[outside.any(axis=1)]] = np.nan
    scale = _scale(positions[~np.isnan(positions[:, 0])], in_degrees=in_degrees)
    pairs, lines = np.sort(np.column_stack([tail, head])), lines.take(np.arange(len(tail)), tail > head)
    line = spread(lines.sizes)[0]
    marks = np.array([*pairs.T, *(np.bincount(line, np.nan_to_num(axis), len(tail)) for axis in lines.xy.T)])
    order = np.lexsort(marks[::-1])
    opens = (np.diff(marks[:, order], prepend=-1) != 0).any(axis=0)
    of_edge = np.empty(len(tail), np.int64)
    of_edge[order] = np.cumsum(opens) - 1
    lines = lines.take(order[opens])
    return Drawing(positions * scale, pairs[order[opens]], Lines(lines.xy * scale, lines.first), of_edge)


def _shaped(opened: Results, numbering: Numbering, tail: Integers, head: Integers) -> tuple[Lines, Floats, bool] | None:
    if "shapes" not in opened.manifest.relations():
        return None
    try:
        require_geo("That")
        from pstw_etl.model.crs import is_degrees
        from pstw_etl.results.stored_lines import read_layout

        lines, positions, crs = read_layout(opened, numbering.ids, tail, head)
        return (lines, positions, is_degrees(crs)) if len(lines.xy) else None
    except InputError as error:
        log.warning("The edges' shapes are not drawn. %s", error)
        return None


def _straight(opened: Results, tail: Integers, head: Integers) -> tuple[Lines, Floats, bool] | None:
    names = _attribute_names(opened)
    for axes in find_axes(names):
        numbers = ", ".join(f"TRY_CAST({quote_name(names[place])} AS DOUBLE)" for place in (axes.east, axes.north))
        table = opened.table(f"SELECT {numbers} FROM _attributes ORDER BY id")
        positions = np.column_stack([to_numpy(column) for column in table.columns])
        known = np.isfinite(positions).all(axis=1)
        if known.any():
            positions[~known] = np.nan
            corners = positions[np.column_stack([tail, head]).ravel()]
            return Lines.of(corners, np.full(len(tail), 2)), positions, axes.degrees
    return None


def _attribute_names(opened: Results) -> list[str]:
    return (
        [row[0] for row in opened.rows("DESCRIBE _attributes")] if "attributes" in opened.manifest.relations() else []
    )


def _scale(known: Floats, *, in_degrees: bool) -> tuple[float, float]:
    """A degree of longitude is shorter away from the equator. Columns x and y often hold a city's degrees too."""
    low, high = known.min(axis=0), known.max(axis=0)
    could_be_degrees = (np.abs(known) <= (360, 90)).all()
    if could_be_degrees and (in_degrees or ((high - low < 5).all() and (known != np.rint(known)).any())):
        return max(0.1, math.cos(math.radians((low[1] + high[1]) / 2))), 1
    return 1, 1
