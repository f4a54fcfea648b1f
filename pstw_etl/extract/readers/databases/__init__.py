"""Databases, opened read-only and closed again. Each heavy library is imported only when it is needed."""

from pathlib import Path

from pstw_etl.errors import InputError
from pstw_etl.extract.raw import RawTable, Wanted


def read_database_url(location: str, wanted: Wanted) -> RawTable:
    from pstw_etl.extract.readers.databases.url import read_url

    return read_url(location, _checked(wanted))


def read_sqlite_file(path: Path, wanted: Wanted) -> RawTable:
    from pstw_etl.extract.readers.databases.url import read_sqlite

    return read_sqlite(path, _checked(wanted))


def read_duckdb_file(path: Path, wanted: Wanted) -> RawTable:
    from pstw_etl.extract.readers.databases.duckdb_file import read_duckdb

    return read_duckdb(path, _checked(wanted))


def _checked(wanted: Wanted) -> Wanted:
    if wanted.pointer.ahead() is not None and wanted.reading.query is not None:
        raise InputError(f"{wanted.pointer.flag} and --query both say which table to read. Leave it to one of them.")
    return wanted
