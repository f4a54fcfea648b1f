"""The table `edges` that a query sees, and the numbers of the rows that it returns."""

import logging
import re
from contextlib import suppress
from dataclasses import replace

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pstw_etl.errors import InputError
from pstw_etl.extract import names
from pstw_etl.extract.ids import to_ids
from pstw_etl.extract.meaning.columns import choose_edge_id
from pstw_etl.extract.meaning.ends import choose_ends
from pstw_etl.extract.meaning.needs import unpack_attributes
from pstw_etl.extract.names import key
from pstw_etl.extract.natural import natural
from pstw_etl.extract.numbers import might_be_numeric
from pstw_etl.extract.query.carrying import carrying
from pstw_etl.extract.query.facts import EDGE, with_columns_known, with_direction_known
from pstw_etl.extract.raw import Column, RawTable
from pstw_etl.extract.readers.databases.duckdb_file import fetch, prepare, select
from pstw_etl.extract.wording import listing
from pstw_etl.model.arrow import Values, to_arrow, to_flags
from pstw_etl.options.reading import Reading
from pstw_etl.system.text import count

log = logging.getLogger(__name__)


def run_query(raw: RawTable, query: str, reading: Reading) -> RawTable:
    raw = _named(unpack_attributes(raw, replace(reading, weight_col=None)), reading)
    ends: tuple[Column, ...] = ()
    with suppress(InputError):  # the query may be what gives the table its ends
        ends = choose_ends(raw, reading)
    columns = [
        natural(raw, each, reading.decimal, ids=each in ends or key(each.name) in names.SOURCES | names.TARGETS)
        for each in raw.columns
    ]
    table = pa.Table.from_arrays(columns, raw.table.column_names)
    has_edge = EDGE in map(str.lower, table.column_names)
    edges = table if has_edge else table.append_column(EDGE, _edge_ids(RawTable(table), reading))
    rows = _execute(query, edges, table)
    if not len(rows):
        raise InputError("There are no edges: --query returns no rows. Check its conditions.")
    log.info("--query returns %s of the %s.", count(len(rows), "row"), f"{len(table):,}")
    result = with_columns_known(raw, _numbered(rows, edges, reading), reading)
    return with_direction_known(raw, ends, result, reading) if ends else result


def _named(raw: RawTable, reading: Reading) -> RawTable:
    """Names that SQL can say: source, target and weight for columns that go by their places, else column1 and so on."""
    labels = [
        f"column{place}" if raw.numbered or not each.name else each.name for place, each in enumerate(raw.columns, 1)
    ]
    if raw.numbered and reading.source_col is None and reading.target_col is None:
        with suppress(InputError):
            for end, label in zip(choose_ends(raw, reading), ("source", "target"), strict=True):
                labels[raw.columns.index(end)] = label
            if raw.weight or (labels[2:] == ["column3"] and might_be_numeric(raw.table[2])):
                labels[-1] = "weight"
    return replace(raw, table=raw.table.rename_columns(labels), numbered=False)


def _edge_ids(raw: RawTable, reading: Reading) -> Values:
    """What each row would be called without the query."""
    with suppress(InputError):
        if (column := choose_edge_id(raw, reading, raw.columns)) and not (ids := to_ids(column)).null_count:
            return ids
    return to_arrow(np.arange(1, len(raw.table) + 1))


def _execute(query: str, edges: pa.Table, without_edge: pa.Table) -> pa.Table:
    """The column `edge` is ours, so a query that fails only for its sake, as a UNION may, runs without it."""
    if re.search(r"(?i)pivot|\bcolumns\s*\(", query) and not re.search(rf"(?i)\b{EDGE}\b", query):
        edges = without_edge  # it works on every column, and would take ours for data
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as connection:
        prepare(connection)
        attempts = [(carrying(connection, query, EDGE), edges), (query, edges), (query, without_edge)]
        failures = []
        for text, table in attempts:
            try:
                if text is not None:
                    connection.register("edges", table)
                    relation = select(connection, text)
                    return fetch(relation, [True] * len(relation.columns))
            except (duckdb.Error, pa.ArrowException) as error:
                failures.append(error)
    cause = str(failures[-2]).partition("\n\tCandidate functions")[0]
    raise InputError(
        f"--query failed: {cause}\nThe input is the table edges, of {listing(edges.column_names, most=50)}."
    )


def _numbered(rows: pa.Table, edges: pa.Table, reading: Reading) -> pa.Table:
    """Rows that the query adds get numbers after the input's last."""
    if EDGE not in (labels := [name.lower() for name in rows.column_names]):
        if reading.edge_id_col is None and names.EDGE_IDS.isdisjoint(map(key, labels)):
            log.warning(
                "--query merges or makes rows, so they cannot keep the input's edge numbers. "
                "To join runs on edge, select one yourself, such as min(edge) AS edge."
            )
        return rows
    place = labels.index(EDGE)
    ids, before = rows[place], edges[[name.lower() for name in edges.column_names].index(EDGE)]
    if ids.null_count and pa.types.is_integer(before.type):
        missing = to_flags(ids.is_null())
        fresh = to_arrow(np.cumsum(missing) + (pc.max(before).as_py() or 0))
        return rows.set_column(place, EDGE, pc.coalesce(ids.cast(pa.int64()), fresh))
    if ids.null_count:
        fresh = pc.binary_replace_slice(to_arrow(np.cumsum(to_flags(ids.is_null()))).cast(pa.string()), 0, 0, "added:")
        return rows.set_column(place, EDGE, pc.coalesce(ids.cast(pa.string()), fresh))
    return rows
