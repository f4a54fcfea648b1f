"""From any input to the `EdgeTable`."""

import logging
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pstw_etl.errors import InputError
from pstw_etl.extract.geometry import find_geometry
from pstw_etl.extract.ids import index_ids, narrow, to_ids
from pstw_etl.extract.lists.vertices import add_vertices, attributes_of
from pstw_etl.extract.meaning.advice import Advice
from pstw_etl.extract.meaning.checks import RowChecks, warn_of_negatives, warn_of_repeats, warn_of_totals
from pstw_etl.extract.meaning.columns import Columns, choose_columns
from pstw_etl.extract.meaning.direction import choose_direction
from pstw_etl.extract.meaning.needs import needed_columns, unpack_attributes
from pstw_etl.extract.meaning.places import with_default_names
from pstw_etl.extract.meaning.sides import check_one_side, index_sides
from pstw_etl.extract.meaning.unused import UnusedColumns
from pstw_etl.extract.meaning.weights import WayReader
from pstw_etl.extract.numbers import to_floats
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.raw import Column, RawTable, Wanted
from pstw_etl.extract.readers.sources import load, origin_of
from pstw_etl.extract.readers.text.delimited import read_edge_lines
from pstw_etl.extract.wording import about
from pstw_etl.model.arrow import Values, in_one_piece, keep, to_arrow, to_flags, to_numpy
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Flags, Indices
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


def read_edges(reading: Reading) -> EdgeTable:
    """Read and check the input. Any database is closed again by the time this returns."""
    origin = origin_of(reading.input)
    with about(origin):
        raw = _load(reading)
        edges = _interpret(raw, reading)
        if raw.nodes is not None and raw.nodes.num_columns > 1 and not reading.bipartite:
            nodes = RawTable(raw.nodes, untyped=raw.untyped)
            edges = replace(edges, attributes=attributes_of(edges.vertices, nodes, nodes.columns[0], reading.decimal))
    if reading.vertices is not None:
        edges = add_vertices(edges, reading.vertices, reading)
    return replace(edges, origin=origin, zones=_zones(edges.vertices, raw.zones), zones_crossable=raw.zones_crossable)


def _load(reading: Reading) -> RawTable:
    raw = load(Wanted(reading, Pointer("--input", reading.table), read_edge_lines, partial(needed_columns, reading)))
    if raw.demand or raw.lists_nodes:
        kind, flag = ("trip table", "--pairs") if raw.demand else ("node file", "--vertices")
        raise InputError(
            f"A TNTP network states its <NUMBER OF LINKS>, and this is a {kind}. "
            f"Pass the _net.tntp file as --input, and this one as {flag}."
        )
    raw = with_default_names(raw, reading)
    if reading.query is not None and not raw.queried and len(raw.table):
        from pstw_etl.extract.query import run_query

        raw = replace(run_query(raw, reading.query, reading), crs=raw.crs)
    return unpack_attributes(raw, reading)


def _interpret(raw: RawTable, reading: Reading) -> EdgeTable:
    if not len(raw.table):
        return _without_edges(raw, reading)
    columns = choose_columns(raw, reading)
    checks = RowChecks(columns, reading.skip_invalid)
    ends = [_checked_ids(column, checks) for column in (columns.source, columns.target)]
    edge = _edge_ids(raw, columns, reading, checks)
    numbers = cache(partial(to_floats, decimal=reading.decimal, semicolons=raw.semicolons))
    direction = choose_direction(raw, columns, reading, numbers)
    ways, absent = WayReader(raw, columns, checks, numbers).read(direction)
    UnusedColumns(raw, reading, columns, direction, numbers).warn()
    advice = Advice(raw, reading)
    warn_of_totals(advice, columns, checks.valid)
    if columns.weight:
        warn_of_negatives(advice, columns.weight, [way.weight[way.present & checks.valid] for way in ways])

    valid = checks.valid
    ends = [keep(ids, valid) for ids in ends]
    if reading.bipartite:
        vertices, (tail, head) = index_sides(raw, columns, ends)
    else:
        vertices, (tail, head, *_) = index_ids(ends + _declared(raw), untyped=raw.untyped)
        if reading.bipartite is None:
            check_one_side(raw, columns, vertices, tail, head)
    edge = keep(edge, valid)
    if raw.untyped and edge.type == pa.string():
        edge = narrow(edge)
    if columns.edge:
        warn_of_repeats(advice, columns.edge, edge)
    if len(ways) == 2:
        tail, head = _slots([tail, head]), _slots([head, tail])
        edge = edge.take(to_arrow(np.arange(len(edge)).repeat(2)))

    # The ids are those of valid rows only, while the numbers are still those of every row.
    of_all = _slots([way.present & valid for way in ways])
    of_valid = _slots([_pick(way.present, valid) for way in ways])
    geometry = find_geometry(raw)
    return EdgeTable(
        vertices=vertices,
        tail=_pick(tail, of_valid),
        head=_pick(head, of_valid),
        weight=_pick(_slots([way.weight for way in ways]), of_all),
        edge=in_one_piece(keep(edge, of_valid)),
        directed=direction.directed,
        sums={name: _pick(_slots([way.sums[name] for way in ways]), of_all) for name in ways[0].sums},
        skipped_rows=len(valid) - int(np.count_nonzero(valid)),
        absent_edges=absent,
        weight_name=columns.weight.name if columns.weight else None,
        shapes=geometry.shapes.take(to_arrow(np.flatnonzero(of_all) // len(ways))) if geometry else None,
        crs=geometry.crs if geometry else None,
    )


def _slots(ways: list[NDArray[Any]]) -> NDArray[Any]:
    """One entry per way of each row, row by row, so that the two edges of a row stay side by side."""
    return ways[0] if len(ways) == 1 else np.column_stack(ways).ravel()


def _pick(values: NDArray[Any], wanted: Flags) -> NDArray[Any]:
    """Always writable, since compiled code takes a read-only array for another type."""
    return np.require(values, requirements=["C", "W"]) if wanted.all() else values[wanted]


def _checked_ids(column: Column, checks: RowChecks) -> Values:
    ids = to_ids(column)
    if ids.null_count:
        checks.reject(to_flags(ids.is_null()), column, "a missing id")
    return ids


def _edge_ids(raw: RawTable, columns: Columns, reading: Reading, checks: RowChecks) -> Values:
    if columns.edge and reading.edge_id_col is not None:
        return _checked_ids(columns.edge, checks)
    if columns.edge:
        # Nobody asked for this column, so its faults must not stop the run or cost a row.
        with suppress(InputError):
            if not (ids := to_ids(columns.edge)).null_count:
                return ids
        log.warning("Edges go by row number after all, since %s does not give every row an id.", columns.edge)
    return to_arrow(np.arange(1, len(raw.table) + 1))


def _declared(raw: RawTable) -> list[Values]:
    if raw.nodes is not None:
        return [to_ids(Column("id", raw.nodes[0])).drop_null()]
    return [to_arrow(np.arange(raw.declared.start, raw.declared.stop))] if raw.declared else []


def _without_edges(raw: RawTable, reading: Reading) -> EdgeTable:
    """A matrix may be all vertices. An empty table is far more likely a failed export."""
    if not (declared := _declared(raw)):
        raise InputError("There are no edges: it has no rows. Check the step that makes it.")
    vertices, _ = index_ids(declared, untyped=raw.untyped)
    log.warning("There are no edges, only %s.", count(len(vertices), "vertex", "vertices"))
    sums = {name: np.empty(0) for name in choose_columns(raw, reading).sums}
    ends = np.empty(0, np.int32)
    return EdgeTable(vertices, ends, ends, np.empty(0), pa.nulls(0, pa.int64()), reading.directed is not False, sums)


def _zones(vertices: pa.Array, zones: range) -> Indices | None:
    if not zones or vertices.type == pa.string():
        return None
    ids = to_numpy(vertices)
    return np.flatnonzero((ids >= zones.start) & (ids < zones.stop)).astype(np.int32)
