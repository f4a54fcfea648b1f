"""The edges of a graph whose places have become vertices on its streets."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pstw_etl.extract.points.streets import NOWHERE, PARTS, Stops, Streets
from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.lines import spread
from pstw_etl.model.shapes import encode
from pstw_etl.model.types import Floats, Indices, Integers


class Pieces(NamedTuple):
    row: Integers  # of the edge that each is a piece of
    tail: Integers
    head: Integers
    parts: Integers


def split(
    edges: EdgeTable, streets: Streets, stops: Stops, places: Indices, no_through: Indices
) -> tuple[EdgeTable, Indices]:
    """`places` are the stops' vertices, origins first. Also gives those of them that paths may not cross either."""
    inner = (stops.parts > 0) & (stops.parts < PARTS)
    pieces, shapes = _cut(edges, streets, stops, places, np.flatnonzero(inner))
    # A place on a vertex may leave and arrive by any edge of that vertex, so it cannot be put into one of them.
    place, row = places[~inner], streets.first_edge[stops.street[~inner]]
    vertex = np.where(stops.parts[~inner] > 0, edges.head[row], edges.tail[row]).astype(np.int64)
    barred = np.isin(vertex, no_through)
    leaving = Pieces(row, place.astype(np.int64), vertex, np.zeros_like(row))
    added = [leaving, leaving._replace(tail=leaving.head, head=leaving.tail)] if edges.directed else [leaving]
    pieces = Pieces(*map(np.concatenate, zip(pieces, *added, strict=True)))
    piece, tail, head = _with_stand_ins(pieces, place[barred], vertex[barred])
    row, parts = pieces.row[piece], pieces.parts[piece]

    def share(values: Floats) -> Floats:
        return np.where(parts == PARTS, values[row], values[row] * parts / PARTS)

    if shapes is not None:
        shapes = pa.concat_arrays([shapes, pa.nulls(len(pieces.row) - len(shapes), shapes.type)]).take(to_arrow(piece))
    made = replace(
        edges,
        tail=tail.astype(np.int32),
        head=head.astype(np.int32),
        weight=share(edges.weight),
        edge=edges.edge.take(to_arrow(row)),
        sums={name: share(values) for name, values in edges.sums.items()},
        shapes=shapes,
    )
    return made, place[barred]


def _matching(keys: NDArray[Any], among: NDArray[Any]) -> tuple[Integers, Integers]:
    """The places of every key and every equal one among the others, as a join gives them."""
    order = np.argsort(among, kind="stable")
    low, high = np.searchsorted(among[order], keys), np.searchsorted(among[order], keys, "right")
    key, place = spread(high - low)
    return key, order[low[key] + place]


def _cut(
    edges: EdgeTable, streets: Streets, stops: Stops, places: Indices, inner: Integers
) -> tuple[Pieces, pa.Array | None]:
    """Every edge in order, in pieces where its street has stops."""
    row, stop = _matching(streets.of_edge, stops.street[inner])
    stop = inner[stop]
    parts = np.where(streets.against[row], PARTS - stops.parts[stop], stops.parts[stop])
    order = np.lexsort((stop, parts, row))  # at one spot origins come first, so that they reach its destinations
    row, stop, parts = row[order], stop[order], parts[order]
    of_piece = np.repeat(np.arange(len(edges.tail)), np.bincount(row, minlength=len(edges.tail)) + 1)
    before = row + np.arange(len(row))  # the piece that ends at each cut

    def by_piece(at_ends: Any, at_cuts: NDArray[Any], after: int) -> Integers:
        values = np.broadcast_to(at_ends, len(of_piece)).astype(np.int64)
        values[before + after] = at_cuts
        return values

    tail, head = (
        by_piece(edges.tail[of_piece], places[stop], 1),
        by_piece(edges.head[of_piece], places[stop], 0),
    )
    pieces = Pieces(of_piece, tail, head, by_piece(PARTS, parts, 0) - by_piece(0, parts, 1))
    if edges.shapes is None:
        return pieces, None
    cut = np.flatnonzero(np.bincount(of_piece)[of_piece] > 1)
    ends = by_piece(NOWHERE, stop, 1)[cut], by_piece(NOWHERE, stop, 0)[cut]
    start, end = np.where(streets.against[of_piece[cut]], ends[::-1], ends)
    # The rows of a two-way street share their pieces' shapes.
    _, made, same = np.unique(start * (len(places) + 1) + end, return_index=True, return_inverse=True)
    shape = of_piece.copy()
    shape[cut] = len(edges.tail) + same
    shapes = _shapes(streets, stops, streets.of_edge[of_piece[cut[made]]], start[made], end[made])
    return pieces, pa.concat_arrays([edges.shapes, shapes]).take(to_arrow(shape))


def _shapes(streets: Streets, stops: Stops, street: Integers, start: Integers, end: Integers) -> pa.Array:
    """Of streets between two stops. NOWHERE stands for the street's own start or end."""
    lines = streets.lines
    first, last = lines.first[street], lines.first[street + 1] - 1
    corners = (
        np.where(start == NOWHERE, first + 1, stops.corner[start]),
        np.where(end == NOWHERE, last, stops.corner[end]),
    )
    tips = (
        np.where((stop == NOWHERE)[:, None], lines.xy[own], stops.xy[stop])
        for stop, own in ((start, first), (end, last))
    )
    return encode(lines.between(corners, *tips).geometries())


def _with_stand_ins(pieces: Pieces, place: Indices, vertex: Integers) -> tuple[Integers, ...]:
    """A path from a place on a no-through vertex would cross that vertex, so the place gets copies of its edges."""
    piece, ends = np.arange(len(pieces.row)), [pieces.tail, pieces.head]
    for side in (0, 1) if len(place) else ():
        copied, stand_in = _matching(ends[side], vertex)
        piece, ends[1 - side] = np.append(piece, piece[copied]), np.append(ends[1 - side], ends[1 - side][copied])
        ends[side] = np.append(ends[side], place[stand_in])
    return piece, *ends
