"""Opening DuckDB files, spelling values in SQL, and finding our own objects among the user's."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import duckdb
from duckdb import DuckDBPyConnection

from pstw_etl.errors import PstwError
from pstw_etl.store.manifest import FORMAT_VERSION, Manifest
from pstw_etl.system.duckdb_versions import STORAGE_VERSION, refuse_newer_file

ALIAS = "pstw_results"
CATALOG_SCHEMA = "main"  # of a results folder's catalog
OWNER = "Made by pstw-etl, and replaced by its next run."  # the comment that marks an object as ours


class DatabaseObject(NamedTuple):
    kind: str  # as DROP spells it
    name: str
    ours: bool


def quote_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(value: str | int | float | bool | None) -> str:
    """Bound parameters cannot stand in a view, and elsewhere they make DuckDB import pandas."""
    match value:
        case str():
            text = value.encode(errors="backslashreplace").decode().replace("'", "''")
            return "'" + text.replace("\0", "' || chr(0) || '") + "'"
        case bool():
            return str(value).lower()
        case int():
            return f"({value})::BIGINT"
        case None:
            return "NULL::DOUBLE"
        case _:
            return f"'{float(value)!r}'::DOUBLE"


def attach(path: Path, *, read_only: bool, name: str = ALIAS) -> DuckDBPyConnection:
    """A database of its own with the file attached.

    `duckdb.connect(path)` would share whatever this process has open under that name, even once it was replaced.
    """
    options = "READ_ONLY" if read_only else "READ_WRITE" if path.exists() else f"STORAGE_VERSION '{STORAGE_VERSION}'"
    spill = Path(tempfile.gettempdir()) / f"pstw-etl-{os.urandom(8).hex()}"  # made and removed by DuckDB, if needed
    connection = duckdb.connect(config={"temp_directory": str(spill), "autoinstall_known_extensions": False})
    try:
        connection.execute("SET enable_progress_bar = false; SET python_enable_replacements = false")
        connection.execute(f"ATTACH {literal(str(path))} AS {name} (TYPE duckdb, {options}); USE {name}")
    except BaseException as error:
        connection.close()
        refuse_newer_file(error, path)
        raise
    return connection


def is_held(error: BaseException) -> bool:
    """Whether DuckDB refused a file because another process, or another connection of this one, has it."""
    return any(sign in str(error) for sign in ("Could not set lock", "file handle conflict", "already open in"))


def first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0].rstrip(".")


@contextmanager
def interruptible(connection: DuckDBPyConnection) -> Iterator[None]:
    """DuckDB turns Ctrl-C into a RuntimeError and leaves its threads running. Undo both."""
    try:
        yield
    except RuntimeError as error:
        if not isinstance(error.__cause__, KeyboardInterrupt):
            raise
        connection.interrupt()
        raise error.__cause__ from None


def objects_in(connection: DuckDBPyConnection, schema: str) -> list[DatabaseObject]:
    rows = connection.execute(f"""
        SELECT kind, name, comment IS NOT DISTINCT FROM {literal(OWNER)}
        FROM (
            SELECT 'TABLE' AS kind, table_name AS name, comment, database_name, schema_name FROM duckdb_tables()
            UNION ALL
            SELECT 'VIEW', view_name, comment, database_name, schema_name FROM duckdb_views()
            UNION ALL
            SELECT if(function_type = 'macro', 'MACRO', 'MACRO TABLE'), function_name,
                comment, database_name, schema_name
            FROM duckdb_functions()
        )
        WHERE database_name = '{ALIAS}' AND lower(schema_name) = lower({literal(schema)})
    """).fetchall()
    return [DatabaseObject(*row) for row in rows]


def read_manifest(connection: DuckDBPyConnection, schema: str, path: Path) -> Manifest | None:
    """None if the schema holds no results. `path` is only for messages."""
    try:
        query = f"SELECT format_version, manifest FROM {ALIAS}.{quote_name(schema)}._pstw_manifest"
        ((version, text),) = connection.execute(query).fetchall()
        if version > FORMAT_VERSION:
            raise PstwError(
                f"The results in {path} have format version {version}, and this release of pstw-etl knows only up to "
                f"version {FORMAT_VERSION}. Upgrade pstw-etl."
            )
        return Manifest.from_json(text)
    except duckdb.CatalogException:
        return None
    except (duckdb.Error, ValueError, KeyError, TypeError) as error:
        raise PstwError(
            f"The manifest of the results in {path} is damaged ({first_line(error)}). "
            "Move that file away and run the job again."
        ) from error


def miscounted_tables(connection: DuckDBPyConnection, schema: str, manifest: Manifest) -> list[str]:
    """The native tables that have gained or lost rows since they were loaded."""
    flaws = []
    for name, files in manifest.relations().items():
        ((rows,),) = connection.execute(f"SELECT count(*) FROM {quote_name(schema)}._{name}").fetchall()
        if rows != (expected := sum(file.rows for file in files)):
            flaws.append(f"the table {schema}._{name} has {rows:,} rows instead of {expected:,}")
    return flaws
