"""Any database that SQLAlchemy can reach. Nothing is ever committed."""

import sqlite3
from pathlib import Path

import sqlalchemy as sa

from pstw_etl.errors import InputError
from pstw_etl.extract.raw import RawTable, Wanted
from pstw_etl.extract.readers.databases.rows import read_rows
from pstw_etl.system.addresses import database_file
from pstw_etl.system.passwords import scrub


def read_url(location: str, wanted: Wanted) -> RawTable:
    try:
        url = sa.make_url(location)
    except (sa.exc.ArgumentError, ValueError):
        raise InputError("This URL cannot be parsed. Write it as dialect://user:password@host:port/database.") from None
    if "@" in (url.host or ""):
        raise InputError("The URL has more than one '@'. Write the one in the password as %40.")
    backend = url.get_backend_name()
    if backend in ("sqlite", "duckdb"):
        return _read_database_file(backend, Path(database_file(location) or ""), wanted)
    if url.drivername in ("postgres", "postgresql"):  # libpq and most hosts allow both
        url = url.set(drivername="postgresql+psycopg")  # that of our extra, which SQLAlchemy picks only from 2.1 on
    try:
        return read_rows(_engine(url), wanted)
    except InputError:
        raise
    except Exception as error:  # a driver may raise anything, with the password in it
        raise InputError(scrub(_failure(error), location)) from None


def read_sqlite(path: Path, wanted: Wanted) -> RawTable:
    uri = f"{path.absolute().as_uri()}?mode=ro"
    # Every page is a multiple of 512 bytes. SQLite would fill a last page that was cut short with zeros.
    if path.stat().st_size % 512:
        raise InputError("This SQLite file is truncated or damaged. Copy it again.")
    try:
        return read_rows(sa.create_engine("sqlite://", creator=lambda: sqlite3.connect(uri, uri=True)), wanted)
    except sa.exc.SQLAlchemyError as error:
        raise InputError(_failure(error)) from None


def _read_database_file(backend: str, path: Path, wanted: Wanted) -> RawTable:
    """Through SQLAlchemy these would be opened for writing, and created if missing."""
    if not path.is_file():
        raise InputError(f"There is no such file. An absolute path takes four slashes: {backend}:////folder/file.")
    if backend == "sqlite":
        return read_sqlite(path, wanted)
    from pstw_etl.extract.readers.databases.duckdb_file import read_duckdb

    return read_duckdb(path, wanted)


def _engine(url: sa.URL) -> sa.Engine:
    try:
        return sa.create_engine(url)
    except sa.exc.NoSuchModuleError:
        raise InputError(
            f"SQLAlchemy has no dialect '{url.drivername}'. Install the package that adds it or, "
            "if this is a remote file, download it first."
        ) from None
    except ImportError as error:
        remedy = "the 'postgres' extra and start the URL with postgresql://" if "psycopg" in str(error) else "it"
        raise InputError(f"The database's driver is missing ({error}). Install {remedy}.") from None


def _failure(error: Exception) -> str:
    cause = " ".join(str(getattr(error, "orig", None) or error).split())
    return f"The database could not be read ({cause}). Check the address and the --table or --query."
