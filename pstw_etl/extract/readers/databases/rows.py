"""The rows of a table or a query through SQLAlchemy: read-only, a batch at a time, and only the columns needed."""

import warnings
from contextlib import suppress
from functools import partial
from typing import Any

import pyarrow as pa
import sqlalchemy as sa

from pstw_etl.extract.limits import check_size
from pstw_etl.extract.nested import check_nesting
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.choice import TableName, choose_table
from pstw_etl.extract.readers.databases.statement import READ_ONLY, left_out, one_select
from pstw_etl.model.arrow import from_objects

_BATCH_ROWS = 50_000
_SYSTEM_SCHEMAS = {"information_schema", "mysql", "performance_schema", "sys"}
# PostgreSQL's types that could hold a weight or a direction: booleans, numbers, text, intervals and JSON.
_POSTGRES_PLAIN_TYPES = {16, 20, 21, 23, 700, 701, 790, 1700, 25, 1042, 1043, 1186, 114, 3802}
# Straight to the driver, so that ":" and "%" are not taken for parameters.
_STREAMED = {"no_parameters": True, "stream_results": True, "max_row_buffer": _BATCH_ROWS}


def read_rows(engine: sa.Engine, wanted: Wanted) -> RawTable:
    """Columns that are not needed come as nulls, so that the others keep their numbers."""
    query = wanted.reading.query
    try:
        statement = None if query is None else one_select(query, engine.dialect.name)
        # SQLAlchemy warns of types that it does not know, though we never ask for any.
        with engine.connect() as connection, warnings.catch_warnings(action="ignore", category=sa.exc.SAWarning):
            if guard := READ_ONLY.get(engine.dialect.name):
                connection.exec_driver_sql(guard)
            if statement is None:
                return _read_table(connection, wanted)
            rows = _read_query(connection, statement, wanted)
            return RawTable(rows, queried=True, left_out=_left_out(connection, statement, rows))
    finally:
        engine.dispose()


def _read_table(connection: sa.Connection, wanted: Wanted) -> RawTable:
    inspector = sa.inspect(connection)
    table = _choose(inspector, wanted.pointer)
    source = sa.table(sa.quoted_name(table.name, True), schema=table.schema or None)
    with connection.execute(sa.select(sa.text("*")).select_from(source).where(sa.false())) as nothing:
        names, places = _columns(nothing, wanted)
    # Without an order, a server may number the same rows differently from one run to the next.
    order = inspector.get_pk_constraint(table.name, table.schema or None)["constrained_columns"]
    columns: list[Any] = [sa.column(sa.quoted_name(names[place], True)) for place in places]
    select = sa.select(*columns).select_from(source).order_by(*map(sa.column, order))
    with connection.execute(select, execution_options={"yield_per": _BATCH_ROWS}) as result:
        rows = _fetch(result, names, {place: index for index, place in enumerate(places)})
    schema = [table.schema] if table.schema not in ("", inspector.default_schema_name) else []
    return RawTable(rows, relation=".".join(map(connection.dialect.identifier_preparer.quote, [*schema, table.name])))


def _read_query(connection: sa.Connection, query: str, wanted: Wanted) -> pa.Table:
    """Only PostgreSQL is asked for fewer columns: other servers refuse or drop the ORDER BY of an inner query."""
    if connection.dialect.name != "postgresql":
        with connection.exec_driver_sql(query, execution_options=_STREAMED) as result:
            names, places = _columns(result, wanted)
            return _fetch(result, names, {place: place for place in places})
    # A cursor on the server also takes one statement only.
    with connection.exec_driver_sql(f"SELECT * FROM ({query}\n) q LIMIT 0", execution_options=_STREAMED) as nothing:
        names, places = _columns(nothing, wanted)
    selected, aliases = (", ".join(f"c{place}" for place in each) for each in (places, range(len(names))))
    narrowed = f"SELECT {selected} FROM ({query}\n) q ({aliases})"
    with connection.exec_driver_sql(narrowed, execution_options=_STREAMED) as result:
        return _fetch(result, names, {place: index for index, place in enumerate(places)})


def _columns(result: sa.CursorResult[Any], wanted: Wanted) -> tuple[list[str], list[int]]:
    """Every column's name, and the places of those to fetch."""
    names = list(result.keys())
    needed, undecided = wanted.needs(names)
    plain = [True] * len(names)
    if result.dialect.name == "postgresql":
        plain = [column[1] in _POSTGRES_PLAIN_TYPES for column in result.cursor.description or ()]
    return names, [place for place, each in enumerate(needed) if each or (undecided and plain[place])] or [0]


def _fetch(result: sa.CursorResult[Any], names: list[str], index_of: dict[int, int]) -> pa.Table:
    pieces: dict[int, list[pa.Array]] = {place: [] for place in index_of}
    size = 0
    for rows in result.partitions(_BATCH_ROWS):
        check_size(rows=(size := size + len(rows)))
        for place, index in index_of.items():
            check_nesting(cells := [row[index] for row in rows])
            pieces[place].append(from_objects(cells))
    columns = [_joined(pieces[place]) if pieces.get(place) else pa.nulls(size) for place in range(len(names))]
    return pa.Table.from_arrays(columns, names)


def _joined(pieces: list[pa.Array]) -> pa.ChunkedArray | pa.Array:
    """Batches differ in type where one is all null, has longer decimals or, in SQLite, holds anything at all."""
    try:
        return pa.concat_tables([pa.table([piece], ["c"]) for piece in pieces], promote_options="permissive")[0]
    except pa.ArrowException:
        return from_objects([value for piece in pieces for value in piece.to_pylist()])


def _left_out(connection: sa.Connection, query: str, rows: pa.Table) -> tuple[str, ...]:
    inspector = sa.inspect(connection)
    with suppress(sa.exc.SQLAlchemyError, NotImplementedError):
        tables = inspector.get_table_names()
        return left_out(query, rows.column_names, tables, lambda name: _column_names(inspector, TableName("", name)))
    return ()


def _column_names(inspector: sa.Inspector, table: TableName) -> list[str]:
    with suppress(sa.exc.SQLAlchemyError):  # as on a virtual table whose module is not loaded
        return [column["name"] for column in inspector.get_columns(table.name, table.schema or None)]
    return []


def _choose(inspector: sa.Inspector, pointer: Pointer) -> TableName:
    default = inspector.default_schema_name or ""
    schemas = [default] + [name for name in inspector.get_schema_names() if name not in {default, *_SYSTEM_SCHEMAS}]
    tables = [TableName(schema, name) for schema in schemas for name in _relations(inspector, schema or None)]
    return choose_table(tables, pointer, default, partial(_column_names, inspector))


def _relations(inspector: sa.Inspector, schema: str | None) -> list[str]:
    names = inspector.get_table_names(schema) + inspector.get_view_names(schema)
    with suppress(NotImplementedError):
        names += inspector.get_materialized_view_names(schema)
    return names
