"""Registers a publication's views, macros and tables in a DuckDB file, in place of the last one's."""

from __future__ import annotations

import logging
from pathlib import Path

import duckdb
from sqlalchemy.exc import DBAPIError

from pstw_etl.errors import OutputBusyError, PstwError
from pstw_etl.store.catalog import database
from pstw_etl.store.catalog.alchemy import engine_over
from pstw_etl.store.catalog.database import ALIAS, OWNER, literal, quote_name
from pstw_etl.store.catalog.definitions import NEWER, SNAPPED, definitions
from pstw_etl.store.manifest import Manifest

log = logging.getLogger(__name__)

# Loading tables streams. Left alone, DuckDB would keep most of the machine's memory as a cache.
_LOADING_MEMORY = "512MB"


def register(path: Path, schema: str, manifest: Manifest, folder: Path) -> None:
    """All in one transaction. `folder` holds the manifest's files."""
    is_new = not path.exists()
    try:
        with database.attach(path, read_only=False) as connection:
            found = [] if is_new else database.objects_in(connection, schema)
            ours, theirs = [one for one in found if one.ours], {one.name.lower() for one in found if not one.ours}
            connection.execute(f"SET memory_limit = '{_LOADING_MEMORY}'; SET enable_external_file_cache = false")
            # DuckDB tries every way to compress each column. These are slow to try, and gain little on our tables.
            connection.execute("SET disabled_compression_methods = 'alprd,chimp,patas,fsst'")
            with engine_over(lambda: connection).begin() as transaction, database.interruptible(connection):
                execute = transaction.exec_driver_sql
                execute(f"CREATE SCHEMA IF NOT EXISTS {ALIAS}.{quote_name(schema)}")
                execute(f"USE {ALIAS}.{quote_name(schema)}")
                for kind, name, _ in ours:
                    execute(f"DROP {kind} {quote_name(name)}")
                for kind, name, statement in definitions(manifest, schema, folder):
                    if name in NEWER + SNAPPED and name in theirs:
                        log.warning(
                            "You have a %s of your own, which stays. Rename it to get ours at the next run.", name
                        )
                        continue
                    execute(statement)
                    execute(f"COMMENT ON {kind} {name} IS {literal(OWNER)}")
    except (duckdb.Error, DBAPIError) as error:
        cause = database.first_line(getattr(error, "orig", error))
        if database.is_held(error):
            raise OutputBusyError(
                f"{path} is open elsewhere, and DuckDB lets no one write to it meanwhile ({cause}). "
                "Close it there and run the same command again: it resumes from the finished parts."
            ) from error
        raise PstwError(
            f"Cannot publish the results in {path.parent}: {cause}. The last results are unchanged. "
            "Mend the cause and run the same command again: it resumes from the finished parts."
        ) from error
