"""Lists of vertex ids: one a line, a table with a column of ids, or a Python collection."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import find_ids, from_labels, index_ids, narrow, to_ids
from pstw_etl.extract.lists.loading import (
    ListTable,
    are_vertices,
    is_location,
    known_indices,
    listed_ids,
    load_list,
    subject,
)
from pstw_etl.extract.lists.positions import with_coordinates
from pstw_etl.extract.meaning.lookup import with_key
from pstw_etl.extract.names import ROW_LABELS, key
from pstw_etl.extract.natural import natural
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.readers.text.id_lines import names_ids, read_id_lines
from pstw_etl.extract.wording import about, listing, show
from pstw_etl.model.arrow import Values, from_objects, in_one_piece, keep, to_arrow, to_flags
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Indices
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


def read_vertex_list(source: Any, edges: EdgeTable, flag: str, reading: Reading) -> Indices:
    """The listed vertices as ascending, distinct indices. `flag` is what messages call the list."""
    with about(subject(source, flag)):
        table = _load(source, flag, edges.vertices, reading)
        raw = table.raw
        if not (column := next(iter(table.pointed(1)), None) or _named_ids(raw)):
            raise InputError(
                f"The columns are {listing(raw.table.column_names)}. Keep only the one of ids, or call it 'id'."
            )
        return np.unique(known_indices(listed_ids(column), edges.vertices)).astype(np.int32)


def add_vertices(edges: EdgeTable, source: Any, reading: Reading) -> EdgeTable:
    with about(subject(source, "--vertices")):
        table = _load(source, "--vertices", edges.vertices, reading)
        table = replace(table, raw=(raw := with_coordinates(table.raw, edges.crs)))
        [column] = table.pointed(1) or [_likeliest_ids(raw, edges.vertices)]
        ids = listed_ids(column)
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
    log.info("--vertices adds %s%s.", added, f", such as {show(new[0].as_py())}" if len(new) else "")
    edges = replace(edges, vertices=vertices, attributes=attributes, crs=edges.crs or raw.crs)
    return replace(edges, tail=moved[edges.tail], head=moved[edges.head])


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
    for column in others:
        name = column.name
        while name.casefold() in map(str.casefold, columns):  # SQL does not tell names apart by case
            name += "_2"
        columns[name] = _storable(natural(raw, column, decimal)).take(rows)
    return pa.table(columns)


def _storable(values: Values) -> Values:
    """A type that Parquet or DuckDB may lack becomes text, since an attribute must never stop a run."""
    kind = values.type.value_type if pa.types.is_list(values.type) else values.type
    usual = pa.types.is_primitive, pa.types.is_string, pa.types.is_binary, pa.types.is_decimal128
    if any(is_usual(kind) for is_usual in usual) and not pa.types.is_interval(kind):
        return values
    return pa.array([None if value is None else str(value) for value in values.to_pylist()], pa.string())


def _load(source: Any, flag: str, vertices: pa.Array, reading: Reading) -> ListTable:
    if is_location(source) or hasattr(source, "columns"):
        table = load_list(source, flag, reading, partial(read_id_lines, vertices=vertices))
    elif isinstance(source, Values | Iterable):
        ids = from_objects(source) if isinstance(source, np.ndarray | Values) else from_labels(source)
        table = ListTable(RawTable(pa.table({"id": ids})), Pointer(flag))
    else:
        raise InputError(f"{source!r} is not a list of ids. Pass a list, an array or the path of a file.")
    if not len(table.raw.table):
        raise InputError("The list is empty. Put one id on each line, or leave the option out.")
    return table


def _named_ids(raw: RawTable) -> Column | None:
    columns = raw.columns
    named = [column for column in columns if key(column.name) not in ROW_LABELS]
    plainly = with_key(columns, {"id", "nodeid", "vertexid"})
    choices = columns, named, plainly, [column for column in columns if names_ids(column.name)]
    return next((candidates[0] for candidates in choices if len(candidates) == 1), None)


def _likeliest_ids(raw: RawTable, vertices: pa.Array) -> Column:
    """By its name, else the first; unless that names no vertex and another names most of them."""
    columns = [column for column in raw.columns if key(column.name) not in ROW_LABELS] or raw.columns
    chosen = _named_ids(raw) or columns[0]
    if len(raw.columns) > 1 and not are_vertices(chosen, vertices).any():
        for column in raw.columns:
            known = are_vertices(column, vertices)
            if known.any() and len(keep(column.values, known).unique()) == known.sum() > len(vertices) / 2:
                log.info("The ids of --vertices are in %s.", column)
                return column
        if not _named_ids(raw):
            raise InputError(
                f"No id of its first column, {show(chosen.name)}, is in the graph. Call the one of ids 'id'."
            )
    return chosen
