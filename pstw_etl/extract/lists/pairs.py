"""Lists of origins and destinations, with the demand between them."""

import logging
import re
import shlex
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract import names
from pstw_etl.extract.ids import from_labels
from pstw_etl.extract.lists.loading import (
    ListTable,
    are_vertices,
    is_location,
    known_indices,
    listed_ids,
    load_list,
    subject,
)
from pstw_etl.extract.meaning.lookup import inventory, named, with_key
from pstw_etl.extract.meaning.places import is_matrix
from pstw_etl.extract.names import key
from pstw_etl.extract.numbers import might_be_numeric, to_floats
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.readers.text.delimited import read_delimited
from pstw_etl.extract.readers.text.layout import HeaderDoubtError
from pstw_etl.extract.wording import about, show
from pstw_etl.model.decimals import as_integers
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.selection import PairList
from pstw_etl.model.types import Floats
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)

_ZONE = "(zone|taz|node|station|stop)?_?(id|no)?"
_ORIGIN, _DESTINATION = (
    f"(o|i|orig|origin|from|start|source|src){_ZONE}",
    f"(d|j|dest|destination|to|end|target|dst){_ZONE}",
)


def read_pair_list(source: Any, edges: EdgeTable, reading: Reading, demand_col: str | None = None) -> PairList:
    """Each pair once, with its rows' demand added up: a trip table's, that of `demand_col`, or else 1 a row."""
    with about(subject(source, "--pairs")):
        table = _load(source, edges.vertices, reading)
        raw = table.raw
        if not len(raw.table):
            raise InputError(
                "It lists no pairs. Give it a row for each origin and destination, or leave the option out."
            )
        ends = table.pointed(2) or _ends(raw)
        origin, destination = (known_indices(listed_ids(end), edges.vertices).astype(np.int64) for end in ends)
        demand = _demand(raw, ends, raw.demand if demand_col is None else demand_col, reading.decimal)
        pairs, place = np.unique(origin * len(edges.vertices) + destination, return_inverse=True)
        units, divisor = as_integers(demand) or (demand, 1.0)  # so that 0.1 and 0.2 make 0.3
        if not np.isfinite((total := np.bincount(place, units) / divisor).sum()):
            raise InputError("Its demand adds up to more than a 64-bit float holds. Use a larger unit.")
    log.info("--pairs lists %s from %s to %s, with a demand of %.10g.", count(len(pairs), "pair"), *ends, total.sum())
    origin, destination = np.divmod(pairs, len(edges.vertices))
    return PairList(origin.astype(np.int32), destination.astype(np.int32), total)


def _load(source: Any, vertices: pa.Array, reading: Reading) -> ListTable:
    if is_location(source) or hasattr(source, "columns") or not isinstance(source, Iterable):
        return load_list(source, "--pairs", reading, partial(_read_lines, vertices=vertices))
    rows = [tuple(row) if isinstance(row, Iterable) and not isinstance(row, str) else () for row in source]
    if len({len(row) for row in rows}) > 1 or (rows and len(rows[0]) < 2):
        raise InputError("Pass a table, or a list of (source, target) or of (source, target, demand).")
    columns = {str(place): from_labels(cells) for place, cells in enumerate(zip(*rows, strict=True), 1)}
    return ListTable(
        RawTable(pa.table(columns), numbered=True, demand="3" if len(columns) == 3 else None), Pointer("--pairs")
    )


def _read_lines(data: bytes, reading: Reading, vertices: pa.Array) -> RawTable:
    """--header is about the edges. Here the graph tells a header from a pair."""
    try:
        return read_delimited(data, reading)
    except HeaderDoubtError:
        raw = read_delimited(data, replace(reading, header=False))
        is_pair = any(are_vertices(Column(each.name, each.values[:1]), vertices)[0] for each in raw.columns[:2])
        return raw if is_pair else read_delimited(data, replace(reading, header=True))


def _ends(raw: RawTable) -> list[Column]:
    columns = [column for column in raw.columns if key(column.name) not in names.ROW_LABELS]
    if raw.ends:
        return [named(raw, name, "--pairs") for name in raw.ends]
    usual = names.whole_ends(raw.table.column_names)
    by_name = [with_key(columns, {pair[side] for pair in usual}) for side in (0, 1)]
    by_pattern = [[each for each in columns if re.fullmatch(end, key(each.name))] for end in (_ORIGIN, _DESTINATION)]
    for origins, destinations in by_name, by_pattern:
        if len(origins) == len(destinations) == 1:
            return origins + destinations
    if len(columns) == 2 or (raw.numbered and len(columns) == 3):
        return columns[:2]
    matrix = " A square matrix is not read: save one row for each pair." if is_matrix(raw) else ""
    raise InputError(f"{inventory(raw)} Call the two that hold the pairs origin and destination.{matrix}")


def _demand(raw: RawTable, ends: list[Column], name: str | None, decimal: str | None) -> Floats:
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
    if (bad := ~(np.isfinite(demand) & (demand >= 0))).any():
        origin, destination, cell = (show(each.values[int(bad.argmax())].as_py()) for each in (*ends, column))
        raise InputError(
            f"Found {count(int(bad.sum()), 'row')} whose demand in {column} is not a finite number of 0 or more, "
            f"such as {cell} from {origin} to {destination}. Correct the list."
        )
    return demand
