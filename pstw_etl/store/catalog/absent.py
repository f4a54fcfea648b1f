"""Views and macros whose files a run may lack. They then have their usual columns, and raise an error that says why."""

from __future__ import annotations

from typing import NamedTuple

from pstw_etl.store.catalog.database import literal
from pstw_etl.store.manifest import Manifest

# Values of the columns' types, from a row of _vertices and one of _edges.
_ID, _EDGE, _FLOAT, _COUNT = "id", "edge", "0::DOUBLE", "0::BIGINT"
_PAIR = {"source": _ID, "target": _ID}


class Need(NamedTuple):
    relation: str  # as `Manifest.relations` names it
    remedy: str
    columns: dict[str, str]  # none for a scalar macro
    parameters: str = ""  # of a macro


_KEEP_PATHS = "They were made with --no-paths, which stores distances and sums alone. Run again without it."
_KEEP_PAIRS = (
    "It needs every pair, and --compact stores labels in their place. For a few sources, use: SELECT source, "
    "avg(distance), max(distance) FROM distances WHERE source IN (...) AND target <> source GROUP BY source."
)
_MEASURES = ("mean_distance", "eccentricity", "closeness", "harmonic")
_PATH = {**_PAIR, "distance": _FLOAT, "hops": _COUNT, "path": f"[{_ID}]"}
_STEP = {"seq": _COUNT, "node": _ID, "edge": _EDGE, "cost": _FLOAT, "agg_cost": _FLOAT}

NEEDS: dict[str, Need] = {
    "parents": Need("trees", _KEEP_PATHS, {**_PAIR, "parent": _ID}),
    "paths": Need("trees", _KEEP_PATHS, _PATH),
    "path_steps": Need("trees", _KEEP_PATHS, {**_PAIR, **_STEP}),
    "paths_for": Need("trees", _KEEP_PATHS, _PATH, "pairs"),
    "path_steps_for": Need("trees", _KEEP_PATHS, {**_PAIR, **_STEP}, "pairs"),
    "shortest_path": Need("trees", _KEEP_PATHS, {}, "source, target"),
    "shortest_path_steps": Need("trees", _KEEP_PATHS, _STEP, "source, target"),
    "edge_loads": Need("loads", "Run again with --loads.", {"edge": _EDGE, **_PAIR, "load": _FLOAT}),
    "listed_pairs": Need("listed", "Run again with --pairs FILE.", {**_PAIR, "demand": _FLOAT}),
    "vertex_stats": Need("stats", _KEEP_PAIRS, {"id": _ID, "reachable": _COUNT, **dict.fromkeys(_MEASURES, _FLOAT)}),
    "components": Need("components", "", {"id": _ID, "component": _COUNT, "size": _COUNT}),
    "vertex_attributes": Need("attributes", "", {"id": _ID}),
}


def why_absent(name: str, manifest: Manifest) -> str | None:
    """Why these results cannot offer the view or macro of this name. None if they can."""
    need = NEEDS.get(name)
    # Labels give paths without trees. So does format 1, but not in the macros that came after it.
    has_paths = manifest.paths and (manifest.format_version > 1 or not name.startswith("shortest_"))
    if need is None or need.relation in manifest.relations() or (need.relation == "trees" and has_paths):
        return None
    if manifest.format_version == 1:
        remedy = "" if need.relation == "trees" else need.remedy
        return f"These results have format 1, which has no {name}. A new run brings it. {remedy}".strip()
    return f"These results have no {name}. {need.remedy}"


def refusal(name: str, reason: str) -> str:
    """Makes what fails whatever is asked of it. A column that were only NULL would let a filter return no rows."""
    need, error = NEEDS[name], f"error({literal(reason)})"
    columns = ", ".join(f"CASE WHEN {error} THEN {value} END AS {column}" for column, value in need.columns.items())
    if not need.parameters:
        row = "(FROM _vertices LIMIT 1) LEFT JOIN (FROM _edges LIMIT 0) ON true"
        return f"CREATE VIEW {name} AS SELECT {columns} FROM {row} WHERE {error}"
    # A macro cannot reach its own tables. Text compares with an id of any type.
    body = f"TABLE SELECT {columns} FROM (SELECT '' AS id, {_COUNT} AS edge) WHERE {error}" if columns else error
    return f"CREATE MACRO {name}({need.parameters}) AS {body}"
