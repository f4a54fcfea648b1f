"""Where a graph lies: each edge's line from its tail to its head, and each vertex's position.

A shape is stored as the input had it: WKB, plain or in hexadecimal, WKT or GeoJSON. It may be drawn from either end.
"""

from __future__ import annotations

import logging
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray

from pstw_etl.errors import InputError
from pstw_etl.model.arrow import Values, to_flags
from pstw_etl.model.coordinates import bounds, extent
from pstw_etl.model.lines import Geometries, Lines
from pstw_etl.model.types import Floats

log = logging.getLogger(__name__)

_LINE, _SEVERAL_LINES = shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING
_PARSERS = {r"^([\x00\x01]|0[01])": shapely.from_wkb, r"^\{": shapely.from_geojson, r"^\s*[A-Za-z]": shapely.from_wkt}


def decode(shapes: Values) -> Geometries:
    """None where a shape is missing or cannot be read."""
    geometries = np.full(len(shapes), None)
    for opening, parse in _PARSERS.items():
        fits = pc.match_substring_regex(shapes, opening)
        try:
            with np.errstate(invalid="ignore"):
                cells = np.array(shapes.filter(fits).to_pylist(), object)
                geometries[to_flags(fits)] = parse(cells, on_invalid="ignore")
        except (NotImplementedError, UnicodeError, shapely.errors.GEOSException) as error:
            raise InputError(f"A geometry cannot be read ({error}). Save it as points or straight segments.") from None
    return geometries


def encode(geometries: Geometries) -> pa.Array:
    return pa.array(shapely.to_wkb(geometries), pa.large_binary())


def lay_out(shapes: Values | None, tail: NDArray[Any], head: NDArray[Any], given: Floats) -> tuple[Lines, Floats]:
    """The edges' lines and the vertices' positions.

    `given` is NaN for a vertex without coordinates, which then lies where its shapes end. An edge without a shape is
    straight, or has no corners if an end has no position.
    """
    drawn = Lines.of(np.empty((0, 2)), np.zeros(len(tail), np.int64)) if shapes is None else _drawn(decode(shapes))
    rows, backwards, positions = np.flatnonzero(drawn.sizes), np.zeros(len(tail), np.bool_), given
    if unread := 0 if shapes is None else len(shapes) - shapes.null_count - len(rows):
        log.warning("The geometry of %s of the edges is no line, so those count as straight.", f"{unread:,}")
    if len(rows):
        tips = drawn.xy[np.stack([drawn.first[rows], drawn.first[rows + 1] - 1])]  # [start or end, row, axis]
        positions = _with_tips(given, tail[rows], head[rows], tips)
        ends = positions[np.stack([tail[rows], head[rows]])]
        as_drawn, turned = (_apart(ends, each).sum(axis=0) for each in (tips, tips[::-1]))
        backwards[rows] = turned < as_drawn
        _check_meeting(np.minimum(as_drawn, turned), drawn.xy, given)
    placed = ~np.isnan(positions[:, 0])
    straight = np.flatnonzero((drawn.sizes == 0) & placed[tail] & placed[head])
    corners = positions.take(np.column_stack([tail[straight], head[straight]]).ravel(), axis=0)
    both = Lines.of(np.concatenate([drawn.xy, corners]), np.append(drawn.sizes, np.full(len(straight), 2)))
    line = np.arange(len(tail))
    line[straight] = len(tail) + np.arange(len(straight))
    return both.take(line, backwards), positions


def _drawn(geometries: Geometries) -> Lines:
    kinds = shapely.get_type_id(geometries)
    geometries[kinds == _SEVERAL_LINES] = shapely.line_merge(geometries[kinds == _SEVERAL_LINES])
    geometries[(kinds != _LINE) & (kinds != _SEVERAL_LINES)] = None
    with np.errstate(invalid="ignore"):
        geometries[~np.isfinite(shapely.length(geometries))] = None
    return Lines.of(shapely.get_coordinates(geometries), shapely.get_num_coordinates(geometries))


def _apart(one: Floats, other: Floats) -> Floats:
    return np.linalg.norm(one - other, axis=-1)


def _with_tips(given: Floats, tail: NDArray[Any], head: NDArray[Any], tips: Floats) -> Floats:
    """A vertex lies where the shapes to two of its neighbours meet, and a dead end at the tip that is left."""
    positions = given.copy()
    vertex, neighbour, row = np.append(tail, head), np.append(head, tail), np.tile(np.arange(len(tail)), 2)
    order = np.flatnonzero(np.isnan(given[vertex, 0]))
    order = order[np.lexsort((row[order], neighbour[order], vertex[order]))]
    vertices, first, degree = np.unique(vertex[order], return_index=True, return_counts=True)
    one, other = order[first], order[first + degree - 1]
    own, others = tips[:, row[one]], tips[:, row[other]]
    is_head, places = one >= len(tail), np.arange(len(one))

    def place(where: NDArray[Any], flaws: Floats) -> None:
        """At the tip with the lesser flaw, and as drawn if neither has."""
        tip = np.where(flaws[0] < flaws[1], 0, np.where(flaws[1] < flaws[0], 1, is_head))
        positions[vertices[where]] = own[tip, places][where]

    is_junction = neighbour[one] != neighbour[other]
    place(is_junction, _apart(own[:, None], others).min(axis=1))
    place(~is_junction, -_apart(own, positions[neighbour[one]]))
    return positions


def _check_meeting(gaps: Floats, drawn: Floats, given: Floats) -> None:
    if not np.isnan(given).all() and np.median(gaps) > _apart(*bounds(drawn)) / 2:
        raise InputError(
            f"The vertices lie {extent(given)}, but the edges' shapes {extent(drawn)}. "
            "Their coordinates are swapped, or in different systems. Correct one of them, or leave out --vertices."
        )
