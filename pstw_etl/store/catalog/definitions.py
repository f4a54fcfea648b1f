"""The views, macros and tables of one publication."""

from __future__ import annotations

import glob
import re
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from pstw_etl.errors import InputError
from pstw_etl.store.catalog.absent import refusal, why_absent
from pstw_etl.store.catalog.database import literal, objects_in, quote_name
from pstw_etl.store.catalog.templates import filled, label_blanks, tree_blanks
from pstw_etl.store.files import StoredFile
from pstw_etl.store.manifest import Manifest, Record
from pstw_etl.store.runs import LABELS, PAIRS, digest_of

# Each file of sql/ makes the object of its name, from the stored relations (`_pairs` and so on) and those before it.
_PLAIN = ("_pstw_manifest", "distances", "vertices", "edges", "vertex_stats", "run")
_PATHS = ("parents", "paths", "path_steps", "paths_for", "path_steps_for")
_INTERNAL = ("_pairs", "_trees", "_network", "_routes", "_vertices", "_edges", "_stats")
_READ_BY_MACROS = (PAIRS, "trees", "network", *LABELS, "hops")
# These came after format 1. Users may have taken such a name before, and then theirs stays.
_MACROS = ("shortest_distance", "shortest_path", "shortest_path_steps")
NEWER = (*_MACROS, "edge_loads", "listed_pairs", "components", "vertex_attributes")
# Only results of --snap have these, since `points` is a likely name for a table of the user's own.
SNAPPED = ("points", "point_distances")
# Format 1 has no trees, so sql/format-1/ gathers them from the rows of `_pairs` and `_via`.
_FORMAT_1 = ("_rows", "_arcs", "_pick", "_trees", "_place", "_climb", "_routes", "_steps", "_rows_for", *_PATHS)

_HEADING = re.compile(r"CREATE (\w+) (\w+)(\([\w, ]*\))? AS( TABLE)?")


class Definition(NamedTuple):
    kind: str  # as COMMENT ON spells it
    name: str
    statement: str


def definitions(manifest: Manifest, schema: str, folder: Path) -> list[Definition]:
    """The statements that make results of the files in `folder`: views over them, or tables copied from them."""
    readings = {name: _reading(folder, files) for name, files in manifest.relations().items()}
    storage = "VIEW" if manifest.home else "TABLE"
    plain = [name for name in readings if not (manifest.numbered and name == PAIRS)]
    statements = [f"CREATE {storage} _{name} AS FROM {readings[name]}" for name in plain]
    blanks, files = _blanks(manifest, schema, folder), [*_PLAIN, *_PATHS, *NEWER]
    files += SNAPPED if "points" in readings else ()
    if manifest.numbered:
        ends = ["target", "parent"] if manifest.paths else ["target"]
        blanks["pairs"] = readings[PAIRS]
        blanks["coded"] = ", ".join(f"_numbered.ids[part.{end}] AS {end}" for end in ends)
        blanks["decoded"] = ", ".join(f"{end}::VARCHAR AS {end}" for end in ends)
        statements += [filled(name, blanks) for name in ("_coded_pairs", "_pairs")]
    if manifest.format_version == 1:
        statements += [] if "via" in readings else ["CREATE VIEW _via AS FROM _pairs LIMIT 0"]
        files = [*_PLAIN, *_FORMAT_1, *NEWER]
    elif manifest.paths:
        files.insert(0, "_routes")
    blanks |= tree_blanks(manifest.trees) if manifest.trees else {}
    blanks |= label_blanks(manifest.labels, manifest.sums) if manifest.labels else {}
    for name in filter(readings.__contains__, _READ_BY_MACROS):
        blanks[name] = readings[name]
        if not manifest.home:
            # A macro cannot name its own database. Under a name that no other results have, it finds its own
            # tables or none, and DuckDB's error then shows the remedy.
            own = f"_{name}_{digest_of(manifest.to_json())}_needs_USE_of_its_database"
            statements.append(f"CREATE VIEW {own} AS FROM _{name}")
            blanks[name] = f"{quote_name(schema)}.{own}"
    statements += [_refusing(file, manifest) or filled(file, blanks, _storage(manifest)) for file in files]
    return list(map(_definition, statements))


def stand_ins(manifest: Manifest) -> list[Definition]:
    """Temporary objects for the names that a catalog of format 1 lacks."""
    found = [_definition(statement) for name in NEWER if (statement := _refusing(name, manifest))]
    found.append(_definition(filled("if", {}, "format-1")))
    return [one._replace(statement=one.statement.replace("CREATE", "CREATE TEMP", 1)) for one in found]


def missing_objects(connection: DuckDBPyConnection, schema: str, manifest: Manifest | None, path: Path) -> list[str]:
    """Which of our views, macros and tables the schema lacks. Refuses if something else has one's name."""
    objects = objects_in(connection, schema)
    names = [one.name for one in definitions(manifest, schema, path.parent)] if manifest else []
    reserved = {*names, *_PLAIN, *_PATHS, *_INTERNAL} - {*NEWER, *SNAPPED}
    if foreign := [found.name for found in objects if not found.ours and found.name.lower() in reserved]:
        raise InputError(
            f"{path} already has {schema}.{foreign[0]}, which pstw-etl did not make and will not replace. "
            "Rename it, or choose another --output or --schema."
        )
    present = {found.name.lower() for found in objects}
    if manifest and manifest.format_version == 1:
        present.update(NEWER)  # it never had them
    return [f"{path} lacks {name}" for name in names if name.lower() not in present]


def _storage(manifest: Manifest) -> str:
    """The folder of sql/ that knows how these results hold their paths."""
    return "format-1" if manifest.format_version == 1 else "labels" if manifest.labels else "trees"


def _blanks(manifest: Manifest, schema: str, folder: Path) -> dict[str, object]:
    run: Record = {**manifest.record, "format_version": manifest.format_version, "fingerprint": manifest.fingerprint}
    columns = [f"{literal(value)} AS {quote_name(name)}" for name, value in run.items()]
    columns.append(f"{literal(str(folder)) if manifest.home else 'NULL::VARCHAR'} AS folder")
    return {
        "schema": quote_name(schema),
        "directed": literal(manifest.directed),
        "run": ", ".join(columns),
        "format_version": manifest.format_version,
        "manifest": literal(manifest.to_json()),
    }


def _refusing(name: str, manifest: Manifest) -> str | None:
    reason = why_absent(name, manifest)
    return reason and refusal(name, reason)


def _reading(folder: Path, files: list[StoredFile]) -> str:
    # DuckDB takes every path for a pattern, and a folder named key=value for a column.
    paths = ", ".join(literal(glob.escape(str(folder / file.name))) for file in files)
    return f"read_parquet([{paths}], hive_partitioning = false)"


def _definition(statement: str) -> Definition:
    kind, name, _, table = _HEADING.findall(statement)[0]
    return Definition(kind + table, name, statement)
