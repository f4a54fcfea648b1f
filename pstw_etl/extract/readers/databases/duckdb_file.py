"""DuckDB files, read straight into Arrow."""

from pathlib import Path

import duckdb
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.extract.ids import narrow
from pstw_etl.extract.limits import MAX_ROWS
from pstw_etl.extract.pointer import Pointer
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.choice import TableName, choose_table
from pstw_etl.extract.readers.databases.statement import ONE_SELECT, left_out
from pstw_etl.system.duckdb_versions import refuse_newer_file

# Arrow has no type for these: exported as they are, their largest values would change.
_WIDE_INTEGERS = {"HUGEINT", "UHUGEINT", "BIGNUM"}

_TABLES = """
    SELECT table_catalog, table_schema, table_name, list(column_name)
    FROM information_schema.columns
    WHERE table_catalog = current_database()
    GROUP BY ALL
"""


def read_duckdb(path: Path, wanted: Wanted) -> RawTable:
    reading = wanted.reading
    with _connect(path) as connection:
        try:
            prepare(connection)
            table = _table(connection, wanted.pointer) if reading.query is None else None
            query = reading.query if reading.query is not None else f"SELECT * FROM {table}"
            relation = select(connection, query)
            needed, undecided = wanted.needs(relation.columns)
            rows = fetch(relation, [each or undecided for each in needed])
            if reading.query is None:
                return RawTable(rows, relation=table)
            columns = {name: columns for *_, name, columns in connection.execute(_TABLES).fetchall()}
            lost = left_out(query, rows.column_names, columns, columns.__getitem__)
            return RawTable(rows, queried=True, left_out=lost)
        except duckdb.Error as error:
            raise InputError(f"DuckDB could not read the edges: {error}") from None


def prepare(connection: duckdb.DuckDBPyConnection) -> None:
    # A table that is missing must not be filled from a Python variable of the same name.
    connection.execute("SET python_enable_replacements = false; SET enable_progress_bar = false")


def select(connection: duckdb.DuckDBPyConnection, query: str) -> duckdb.DuckDBPyRelation:
    if [statement.type for statement in connection.extract_statements(query)] != [duckdb.StatementType.SELECT]:
        raise InputError(ONE_SELECT)
    return connection.sql(query)


def _connect(path: Path) -> duckdb.DuckDBPyConnection:
    try:
        # An absolute path cannot be taken for ":memory:" or an extension's prefix.
        return duckdb.connect(path.absolute(), read_only=True)
    except duckdb.ConnectionException:
        raise InputError("This process has the database open for writing. Close that connection first.") from None
    except duckdb.Error as error:
        refuse_newer_file(error, path)
        if "lock on file" in str(error) or "used by another process" in str(error):
            raise InputError(
                "Another process is writing this database, and DuckDB allows no reader meanwhile. "
                f"Close it or wait for it, then run again. ({error})"
            ) from None
        raise InputError(f"DuckDB cannot open it ({error}). Check the path, or copy the file again.") from None


def _table(connection: duckdb.DuckDBPyConnection, pointer: Pointer) -> str:
    asked = pointer.ahead()
    rows = connection.execute(_TABLES).fetchall()
    # An earlier run may have written its results here. They are no candidates, though they can be asked for.
    results = {
        schema for _, schema, name, columns in rows if name == "run" and "format_version" in columns and not asked
    }
    catalogs = {TableName(schema, name): catalog for catalog, schema, name, _ in rows if schema not in results}
    columns = {TableName(schema, name): columns for _, schema, name, columns in rows}
    table = choose_table(catalogs, pointer, "main", columns.__getitem__)
    parts = [table.name] if table.schema == "main" else [catalogs[table], *table]
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def fetch(relation: duckdb.DuckDBPyRelation, needed: list[bool]) -> pa.Table:
    """Columns that are not needed come as nulls, so that the others keep their numbers."""
    wide = [str(kind) in _WIDE_INTEGERS for kind in relation.types]
    selected = [f"#{place + 1}{'::VARCHAR' * wide[place]}" if each else "NULL" for place, each in enumerate(needed)]
    columns = relation.limit(MAX_ROWS + 1).project(", ".join(selected)).to_arrow_table().columns
    columns = [narrow(each) if wide[place] and needed[place] else each for place, each in enumerate(columns)]
    return pa.Table.from_arrays(columns, relation.columns)
