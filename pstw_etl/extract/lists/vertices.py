"""Lists of vertex ids: one a line, a table with a column of ids, or a Python collection."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.geometry import find_geometry
from pstw_etl.extract.ids import find_ids, from_labels, index_ids, narrow, to_ids
from pstw_etl.extract.lists.id_column import id_column, names_vertices
from pstw_etl.extract.lists.loading import ListTable, is_location, load_list, subject
from pstw_etl.extract.lists.positions import with_coordinates
from pstw_etl.extract.lists.rows import ListRows
from pstw_etl.extract.lists.zones import find_vertices
from pstw_etl.extract.names import ROW_LABELS, key
from pstw_etl.extract.natural import natural
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.readers.text.id_lines import read_id_lines
from pstw_etl.extract.wording import about, show
from pstw_etl.model.arrow import Values, from_objects, in_one_piece, keep, matches, to_arrow, to_flags, to_numpy
from pstw_etl.model.coordinates import find_axes
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Floats, Indices
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


class ListedVertices(NamedTuple):
    vertices: Indices  # ascending and distinct
    skipped_rows: int


def read_vertex_list(source: Any, edges: EdgeTable, flag: str, reading: Reading) -> ListedVertices:
    """`flag` is what messages call the list."""
    with about(subject(source, flag)):
        table = _load(source, flag, edges.vertices, reading)
        column, rows = id_column(table, edges.vertices), ListRows(table, reading.skip_invalid)
        ids, places = rows.distinct(rows.ids([column], edges.vertices))
        found, lack = find_vertices(ids, table, [column], edges)
        could_be_places = table.pointer.rest is None and not names_vertices(column)
        if could_be_places and not _lie_on_vertices(table.raw, column, edges, reading.decimal):
            log.warning(
                "The coordinates in %s are not used: %s is read as vertices. "
                "If its rows are places, pass --snap with a distance; if they are vertices, pass %s.",
                flag,
                column,
                table.advice(column),
            )
        [listed] = rows.vertices(ids, found, places, lack)
    vertices = np.unique(listed[rows.valid])
    log.info("%s lists %s in %s.", flag, count(len(vertices), "vertex", "vertices"), column)
    return ListedVertices(vertices, rows.skipped)


def _lie_on_vertices(raw: RawTable, ids: Column, edges: EdgeTable, decimal: str | None) -> bool:
    """Whether any coordinates that a list has are those that --vertices gave to its ids."""
    if not (axes := find_axes(raw.table.column_names)) and not find_geometry(raw):
        return True
    if edges.attributes is None:
        return False
    raw = raw if axes else with_coordinates(raw, edges.crs)
    found = find_ids(to_ids(ids), edges.vertices)
    own = _coordinates(replace(raw, table=keep(raw.table, to_flags(found.is_valid()))), decimal)
    others = _coordinates(RawTable(edges.attributes.take(found.drop_null())), None)
    return any(np.allclose(one, other, rtol=1e-6, atol=0, equal_nan=True) for one in own for other in others)


def _coordinates(raw: RawTable, decimal: str | None) -> list[list[Floats]]:
    found = []
    for axes in find_axes(raw.table.column_names):
        with suppress(pa.ArrowException):
            columns = (_coordinate(raw, raw.columns[place], decimal) for place in axes[:2])
            found.append([to_numpy(each.cast(pa.float64())) for each in columns])
    return found


def add_vertices(edges: EdgeTable, source: Any, reading: Reading) -> EdgeTable:
    with about(subject(source, "--vertices")):
        table = _load(source, "--vertices", edges.vertices, reading)
        column, rows = id_column(table, edges.vertices, adding=True), ListRows(table, reading.skip_invalid)
        ids = keep(rows.ids([column], edges.vertices)[0], rows.valid)
        raw = with_coordinates(replace(table.raw, table=keep(table.raw.table, rows.valid)), edges.crs)
        column = raw.columns[table.raw.columns.index(column)]
        new = keep(ids, to_flags(find_ids(ids, edges.vertices).is_null())).cast(pa.string())
        if edges.vertices.type != pa.string():
            with suppress(pa.ArrowInvalid):  # the edges' type stays wherever the new ids fit it
                new = narrow(new)
                new = new if new.type == pa.string() else new.cast(edges.vertices.type)
        vertices, (moved, _) = index_ids([edges.vertices, new], untyped=False)
        attributes = attributes_of(vertices, raw, column, reading.decimal)
    if attributes is None and edges.attributes is not None:
        earlier = RawTable(edges.attributes)
        attributes = attributes_of(vertices, earlier, earlier.columns[0], None)
    added = count(len(vertices) - len(edges.vertices), "vertex", "vertices")
    example = f", such as {show(new[0].as_py())}" if len(new) else ""
    log.info("--vertices has its ids in %s, and adds %s%s.", column, added, example)
    edges = replace(edges, vertices=vertices, attributes=attributes, crs=edges.crs or raw.crs)
    return replace(
        edges, tail=moved[edges.tail], head=moved[edges.head], skipped_rows=edges.skipped_rows + rows.skipped
    )


def attributes_of(vertices: pa.Array, raw: RawTable, ids: Column, decimal: str | None) -> pa.Table | None:
    """`id` and the table's other columns, with a row for each vertex. None if it has no others."""
    others = [column for column in raw.columns if column is not ids and key(column.name) not in ROW_LABELS]
    if not others:
        return None
    found = find_ids(to_ids(ids), vertices)
    if repeats := len(found) - len(found.unique()):
        log.warning("Found %s for a vertex that is listed already. Its first row counts.", count(repeats, "more row"))
    rows = pc.index_in(to_arrow(np.arange(len(vertices), dtype=np.int32)), value_set=in_one_piece(found))
    columns = {"id": vertices}
    axes = {raw.columns[place] for each in find_axes(raw.table.column_names) for place in each[:2]}
    for column in others:
        name = column.name
        while name.casefold() in map(str.casefold, columns):  # SQL does not tell names apart by case
            name += "_2"
        columns[name] = _storable((_coordinate if column in axes else natural)(raw, column, decimal)).take(rows)
    return pa.table(columns)


def _coordinate(raw: RawTable, column: Column, decimal: str | None) -> Values:
    """24.941 could be thousands in a file of semicolons, but coordinates are not written so."""
    if (values := natural(raw, column, decimal)).type != pa.string():
        return values
    return natural(raw, column, "comma" if matches(values, ".*,.*").any() else "point")


def _storable(values: Values) -> Values:
    """A type that Parquet or DuckDB may lack becomes text, since an attribute must never stop a run."""
    kind = values.type.value_type if pa.types.is_list(values.type) else values.type
    usual = pa.types.is_primitive, pa.types.is_string, pa.types.is_binary, pa.types.is_decimal128
    if any(is_usual(kind) for is_usual in usual) and not pa.types.is_interval(kind):
        return values
    return pa.array([None if value is None else str(value) for value in values.to_pylist()], pa.string())


def _load(source: Any, flag: str, vertices: pa.Array, reading: Reading) -> ListTable:
    if is_location(source) or hasattr(source, "columns"):
        table = load_list(source, flag, reading, partial(read_id_lines, vertices=vertices, adding=flag == "--vertices"))
    elif isinstance(source, Values | Iterable):
        ids = from_objects(source) if isinstance(source, np.ndarray | Values) else from_labels(source)
        table = ListTable(RawTable(pa.table({"id": ids})), Pointer(flag))
    else:
        raise InputError(f"{source!r} is not a list of ids. Pass a list, an array or the path of a file.")
    if not len(table.raw.table):
        raise InputError("The list is empty. Put one id on each line, or leave the option out.")
    return table
