"""Lists of origins and destinations, with the demand between them."""

import logging
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract import names
from pstw_etl.extract.ids import from_labels
from pstw_etl.extract.lists.loading import ListTable, is_location, load_list, subject
from pstw_etl.extract.lists.matrix import unpivoted, with_index
from pstw_etl.extract.lists.pair_columns import pair_columns, with_header
from pstw_etl.extract.lists.rows import ListRows
from pstw_etl.extract.lists.zones import Zones, find_vertices
from pstw_etl.extract.meaning.lookup import named
from pstw_etl.extract.names import key
from pstw_etl.extract.numbers import might_be_numeric, to_floats
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.readers.text.delimited import read_delimited
from pstw_etl.extract.readers.text.layout import HeaderDoubtError
from pstw_etl.extract.wording import about, listing, show
from pstw_etl.model.arrow import in_one_piece, keep, to_flags, to_numpy
from pstw_etl.model.decimals import as_integers
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import PairList
from pstw_etl.model.types import Floats, Indices
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


class ListedPairs(NamedTuple):
    pairs: PairList
    zones: Indices | None  # all those of a matrix
    skipped_rows: int


def read_pair_list(
    source: Any, edges: EdgeTable, reading: Reading, demand_col: str | None = None, by_zone: bool = False
) -> ListedPairs:
    """Each pair once, with its rows' demand added up: a trip table's, that of `demand_col`, or else 1 a row."""
    with about(subject(source, "--pairs")):
        known = _known_ids(edges)
        table = _load(source, known, reading)
        if not len(table.raw.table):
            raise InputError(
                "It lists no pairs. Give it a row for each origin and destination, or leave the option out."
            )
        ends, rows = pair_columns(table, known), ListRows(table, reading.skip_invalid)
        ids, places = rows.distinct(rows.ids(ends, known))
        if table.raw.nodes is not None:
            ids = pa.chunked_array([ids, in_one_piece(table.raw.nodes[0])]).unique()
        found, lack = find_vertices(ids, table, ends, edges, by_zone)
        demand = _demand(table.raw, ends, demand_col or table.raw.demand, reading.decimal, rows)
        origin, destination = (each[rows.valid] for each in rows.vertices(ids, found, places, lack))
        pairs, place = np.unique(origin.astype(np.int64) * len(edges.vertices) + destination, return_inverse=True)
        units, divisor = as_integers(demand[rows.valid]) or (demand[rows.valid], 1.0)  # so that 0.1 and 0.2 make 0.3
        if not np.isfinite((total := np.bincount(place, units) / divisor).sum()):
            raise InputError("Its demand adds up to more than a 64-bit float holds. Use a larger unit.")
    zones, what = None, f"from {ends[0]} to {ends[1]}"
    if table.raw.nodes is not None:
        zones = np.unique(to_numpy(found.drop_null()))
        what = f"in a matrix of {count(len(zones), 'zone')}"
        if found.null_count:
            strays = listing(keep(ids, to_flags(found.is_null())).to_pylist(), most=5)
            log.warning("%s %s, so an exported matrix will lack it.", lack, strays)
    log.info("--pairs lists %s %s, with a demand of %.10g.", count(len(pairs), "pair"), what, total.sum())
    origin, destination = np.divmod(pairs, len(edges.vertices))
    return ListedPairs(PairList(origin.astype(np.int32), destination.astype(np.int32), total), zones, rows.skipped)


def _known_ids(edges: EdgeTable) -> pa.Array:
    """What a cell could hold if it is an origin: a vertex, or a zone."""
    if (zones := Zones.of(edges)) is None:
        return edges.vertices
    kind = pa.int64() if {edges.vertices.type, zones.ids.type} <= {pa.int32(), pa.int64()} else pa.string()
    return pa.concat_arrays([edges.vertices.cast(kind), zones.ids.cast(kind)])


def _load(source: Any, known: pa.Array, reading: Reading) -> ListTable:
    if is_location(source) or hasattr(source, "columns") or not isinstance(source, Iterable):
        table = load_list(with_index(source), "--pairs", reading, _read_lines)
        return replace(table, raw=unpivoted(table, known) or with_header(table.raw, known))
    if isinstance(source, Mapping) and all(isinstance(value, Real) for value in source.values()):
        source = [(*pair, demand) if isinstance(pair, tuple) else pair for pair, demand in source.items()]
    rows = [tuple(row) if isinstance(row, Iterable) and not isinstance(row, str) else () for row in source]
    if len({len(row) for row in rows}) > 1 or (rows and len(rows[0]) < 2):
        raise InputError("Pass a table, or a list of (source, target) or of (source, target, demand).")
    columns = {str(place): from_labels(cells) for place, cells in enumerate(zip(*rows, strict=True), 1)}
    raw = RawTable(pa.table(columns), numbered=True, demand="3" if len(columns) == 3 else None)
    return ListTable(raw, Pointer("--pairs"))


def _read_lines(data: bytes, reading: Reading) -> RawTable:
    """--header is about the edges. Here the graph will tell a header from a pair."""
    try:
        return read_delimited(data, reading)
    except HeaderDoubtError:
        return read_delimited(data, replace(reading, header=False))


def _demand(raw: RawTable, ends: list[Column], name: str | None, decimal: str | None, rows: ListRows) -> Floats:
    if name is None:
        unused = [
            column
            for column in raw.columns
            if column not in ends
            and key(column.name) not in {"id", *names.ROW_LABELS}
            and might_be_numeric(column.values)
        ]
        if unused:
            flags = " or ".join(f"--demand-col {shlex.quote(column.name)}" for column in unused[:5])
            log.warning("Each row of --pairs counts as a demand of 1. If a column holds the demand, pass %s.", flags)
        return np.ones(len(raw.table))
    column = named(raw, name, "--demand-col")
    if column in ends:
        raise InputError(f"--demand-col is {column}, which holds ids. Pass the column of the demand.")
    demand = to_floats(column, decimal, raw.semicolons)
    if (bad := ~(np.isfinite(demand) & (demand >= 0)) & rows.valid).any():
        origin, destination, cell = (show(each.values[int(bad.argmax())].as_py()) for each in (*ends, column))
        rows.reject(
            bad,
            f"whose demand in {column} is not a finite number of 0 or more, "
            f"such as {cell} from {origin} to {destination}",
        )
    if raw.nodes is not None:  # in a matrix, a zero is no pair however it is spelled
        rows.valid &= demand != 0
    return demand
