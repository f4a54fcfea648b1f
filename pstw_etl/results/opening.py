"""Finds published results and opens them for reading, wherever they have been moved."""

from __future__ import annotations

import json
import shlex
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from pstw_etl.errors import InputError, PstwError
from pstw_etl.results.kept import choose_run
from pstw_etl.results.location import Location
from pstw_etl.store.catalog import database
from pstw_etl.store.catalog.database import ALIAS, CATALOG_SCHEMA, literal, quote_name
from pstw_etl.store.catalog.definitions import stand_ins
from pstw_etl.store.files import writing_to
from pstw_etl.store.manifest import Manifest
from pstw_etl.store.publishing.carrying import Gathering
from pstw_etl.store.publishing.generations import Generations, home_of
from pstw_etl.store.publishing.links import newest_run
from pstw_etl.store.publishing.snapshots import Database, private_folder
from pstw_etl.store.runs import CATALOG, RUNS

if TYPE_CHECKING:
    import pyarrow as pa

MAKE_AGAIN = "Run the job again with --force to make them anew."


@dataclass(frozen=True)
class Results:
    connection: duckdb.DuckDBPyConnection  # read-only, with the views in reach unqualified
    schema: str
    manifest: Manifest
    published: Manifest  # the latest run's, which is another if an earlier run was asked for
    path: Path  # of the DuckDB file

    @property
    def home(self) -> Path | None:
        """The results folder as it is now. None for native tables."""
        return self.path.parent if self.manifest.home else None

    @property
    def options(self) -> dict[str, Any]:
        """Those of the run that differ from their defaults."""
        return dict(json.loads(str(self.manifest.record.get("options", "{}"))))

    @property
    def has_places(self) -> bool:
        """Whether the run snapped places onto the network."""
        return "points" in self.manifest.relations()

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(query).fetchall()

    def table(self, query: str) -> pa.Table:
        return self.connection.sql(query).to_arrow_table()

    def batches(self, query: str, rows: int) -> pa.RecordBatchReader:
        """Made as they are read. Under DuckDB 2, `execute` would first gather them all."""
        return self.connection.sql(query).to_arrow_reader(rows)


@contextmanager
def reading(location: Location) -> Iterator[Results]:
    """For our own queries, which can fail only if the results are damaged."""
    opened = open_results(location)
    with opened.connection, database.interruptible(opened.connection):
        try:
            yield opened
        except duckdb.Error as error:
            cause = database.first_line(error)
            raise PstwError(f"The results in {opened.path} cannot be read: {cause}. {MAKE_AGAIN}") from error


def open_results(location: Location) -> Results:
    """The caller closes the connection."""
    path, schema = locate(location.path), location.schema
    with ExitStack() as unless_returned:
        connection = unless_returned.enter_context(attach_results(path))
        linked = _manifest_of_folder(connection, path)
        published: Manifest | None
        if linked and linked.home:
            schema, published = CATALOG_SCHEMA, (path.name == CATALOG and newest_run(path.parent, linked)) or linked
        elif not (published := database.read_manifest(connection, schema, path)):
            raise InputError(f"{path} has no results in the schema {schema!r}. {_where_else(connection)}")
        manifest = choose_run(location.run, path, published)
        if published.home:
            require_whole(manifest, path.parent, checksums=False)
            if manifest is not linked or manifest.home != str(path.parent) or _has_late_changes(path):
                manifest = replace(manifest, home=str(path.parent))
                connection.close()
                connection = unless_returned.enter_context(_catalog_for(path, manifest))
        connection.execute(f"USE {ALIAS}.{quote_name(schema)}")
        if manifest.format_version == 1:
            taken = {found.name.lower() for found in database.objects_in(connection, schema)}
            for _, name, statement in stand_ins(manifest):
                if name not in taken:
                    connection.execute(statement)
        _name_as_duckdb_does(connection, path, schema)
        unless_returned.pop_all()
        return Results(connection, schema, manifest, published, path)


def locate(results: str | Path) -> Path:
    """The DuckDB file. For a folder's catalog that is `results.duckdb`, not the generation that it links to."""
    try:
        path = Path(results).resolve()
        if home := path if path.is_dir() else home_of(path):
            path = home / CATALOG
        if path.is_file() or _catalog_at(path):
            return path
    except PermissionError as error:
        raise _forbidden(error) from None
    if path.name == CATALOG and (path.parent / RUNS).is_dir():
        raise _unpublished(path.parent)
    for runs in path.parents:
        if runs.name == RUNS and runs.with_name(CATALOG).exists():
            raise InputError(f"{results} is inside the results {runs.parent}. Name that folder, and a run by --run.")
    raise InputError(f"There are no results at {results}. Make them with `pstw-etl run`, or give --results.")


def attach_results(path: Path) -> duckdb.DuckDBPyConnection:
    try:
        catalog = _catalog_at(path)
        return catalog.attach() if catalog else database.attach(path, read_only=True)
    except PermissionError as error:
        raise _forbidden(error) from None
    except (duckdb.Error, OSError) as error:
        cause = database.first_line(error)
        if not path.exists():  # it was deleted, and the generation that it linked to is damaged
            raise _unpublished(path.parent) from error
        if database.is_held(error):
            raise PstwError(f"{path} is open for writing elsewhere ({cause}). Try again when it is closed.") from error
        raise InputError(
            f"{path} does not open in DuckDB ({cause}). Check --results, or run the job again if the file is damaged."
        ) from error


def require_whole(manifest: Manifest, home: Path, *, checksums: bool) -> None:
    if damage := manifest.damage(home, checksums=checksums):
        raise failure(home, damage)


def failure(place: Path, flaws: list[str], shown: int = 20) -> PstwError:
    lines = flaws[:shown] + ([f"and {len(flaws) - shown:,} more"] if len(flaws) > shown else [])
    return PstwError("\n  ".join([f"The results in {place} are damaged:", *lines]) + f"\n{MAKE_AGAIN}")


def _manifest_of_folder(connection: duckdb.DuckDBPyConnection, path: Path) -> Manifest | None:
    try:
        return database.read_manifest(connection, CATALOG_SCHEMA, path)
    except PstwError as error:
        if not (error.__cause__ and _generations_at(path)):
            raise
        raise PstwError(f"The manifest in {path} is damaged. `pstw-etl relink` makes it anew.") from error


def _name_as_duckdb_does(connection: duckdb.DuckDBPyConnection, path: Path, schema: str) -> None:
    """Users' views may name the database, as in `results.main.distances`. A name that is taken would be ambiguous."""
    name = path.name.lstrip(".").partition(".")[0]
    names = "SELECT lower(unnest([database_name, schema_name])) FROM duckdb_schemas()"
    if name and not connection.execute(f"SELECT 1 WHERE lower({literal(name)}) IN ({names})").fetchall():
        connection.execute(f"ALTER DATABASE {ALIAS} SET ALIAS TO {quote_name(name)}")
        connection.execute(f"USE {quote_name(name)}.{quote_name(schema)}")


def _forbidden(error: PermissionError) -> PstwError:
    return PstwError(f"You may not read {error.filename}. Ask its owner for access.")


def _unpublished(home: Path) -> InputError:
    return InputError(f"Nothing is published in {home} yet. Let its run finish, or start it again.")


def _generations_at(path: Path) -> Generations | None:
    """None unless the path names a results folder's catalog."""
    return Generations(path.parent) if path.name == CATALOG and (path.parent / RUNS).is_dir() else None


def _catalog_at(path: Path) -> Database | None:
    generations = _generations_at(path)
    return generations.front.database if generations and generations.front else None


def _has_late_changes(path: Path) -> bool:
    with suppress(FileNotFoundError, PermissionError):  # a run has just removed an old generation, or it is private
        return (generations := _generations_at(path)) is not None and generations.pending() != [generations.front]
    return False


def _catalog_for(path: Path, manifest: Manifest) -> duckdb.DuckDBPyConnection:
    """What `relink` would make for this run, but in private, since a reader may not write to the folder."""
    from pstw_etl.store.catalog.register import register  # the usual reading needs no SQLAlchemy

    with private_folder() as folder, writing_to(folder):
        copy = folder / CATALOG
        try:
            _gather_to(copy, path)
        except duckdb.Error as error:
            raise PstwError(
                f"Cannot copy the catalog of {path.parent} to {folder.parent}: {database.first_line(error)}. "
                "Set TMPDIR to a place with room, or run `pstw-etl relink`."
            ) from error
        register(copy, CATALOG_SCHEMA, manifest, path.parent / manifest.run_folder)
        return database.attach(copy, read_only=True)


def _gather_to(copy: Path, path: Path) -> None:
    with suppress(FileNotFoundError, PermissionError):  # as above, and then the one that clients open will do
        if generations := _generations_at(path):
            if len(pending := generations.pending()) == 1:
                pending[0].database.replay_to(copy)
            else:
                Gathering(generations, copy.parent)
            return
    (_catalog_at(path) or Database(path)).replay_to(copy)


def _where_else(connection: duckdb.DuckDBPyConnection) -> str:
    found = connection.execute("SELECT schema_name FROM duckdb_tables() WHERE table_name = '_pstw_manifest'").fetchone()
    if found:
        return f"Try --schema {shlex.quote(found[0])}."
    return "Make them with `pstw-etl run`, or give other --results."
