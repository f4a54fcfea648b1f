"""Native tables in a schema of a DuckDB file, loaded in one transaction from parts that are staged beside it."""

from __future__ import annotations

from pathlib import Path

import duckdb

from pstw_etl.errors import InputError, OutputBusyError
from pstw_etl.model.edges import EdgeTable
from pstw_etl.store.catalog import database
from pstw_etl.store.catalog.database import ALIAS, CATALOG_SCHEMA
from pstw_etl.store.catalog.definitions import missing_objects
from pstw_etl.store.manifest import Manifest
from pstw_etl.store.parquet.ids import is_text
from pstw_etl.store.publishing.steps import Output

_RESERVED_SCHEMAS = ("", ALIAS, "memory", "system", "temp", "information_schema", "pg_catalog")


class DatabaseOutput(Output):
    """The file is open only briefly, here and when publishing: it may be the input, and others may be reading it."""

    def __init__(self, path: Path, schema: str, staging: Path) -> None:
        if schema.lower() in (*_RESERVED_SCHEMAS, path.name.partition(".")[0].lower()):
            raise InputError(
                f"The schema of the results in {path.name} cannot be {schema!r}, "
                "since DuckDB keeps that name for the file itself or for its own use. Choose another --schema."
            )
        self._path, self._schema = path, schema
        self._known_flaws: list[str] = []
        super().__init__(staging, 0, self._inspect() if path.exists() else None)

    def mend(self) -> bool:
        self._prune()  # after a run that died between committing and cleaning up
        return False

    def _inspect(self) -> Manifest | None:
        try:
            with database.attach(self._path, read_only=True) as connection:
                catalog = database.read_manifest(connection, CATALOG_SCHEMA, self._path)
                if catalog and catalog.home:
                    raise InputError(f"{self._path} is a results folder's catalog. Give the folder as --output.")
                manifest = database.read_manifest(connection, self._schema, self._path)
                self._known_flaws = missing_objects(connection, self._schema, manifest, self._path)
                if manifest and not self._known_flaws:
                    self._known_flaws = database.miscounted_tables(connection, self._schema, manifest)
                return manifest
        except duckdb.Error as error:
            cause = database.first_line(error)
            if database.is_held(error):
                raise OutputBusyError(
                    f"{self._path} is open for writing elsewhere ({cause}). Close it there."
                ) from error
            raise InputError(f"{self._path} does not open in DuckDB ({cause}). Choose another --output.") from error

    def numbers_pairs(self, edges: EdgeTable) -> bool:
        """DuckDB takes five times as long to store a column of text as one of numbers."""
        return is_text(edges.vertices.type)

    def _flaws(self, manifest: Manifest) -> list[str]:
        return self._known_flaws

    def _commit(self, manifest: Manifest) -> Manifest:
        from pstw_etl.store.catalog.register import register  # a run with nothing to do never loads SQLAlchemy

        register(self._path, self._schema, manifest, self._home / manifest.run_folder)
        self._known_flaws = []
        return manifest
