"""A summary of published results that reads none of the pairs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from pstw_etl.results.kept import KeptRun, kept_runs
from pstw_etl.results.location import Location
from pstw_etl.results.opening import Results, reading
from pstw_etl.store.manifest import Manifest, Record

_LARGEST = 5


class Components(NamedTuple):
    number: int
    largest: list[int]  # their sizes


@dataclass(frozen=True)
class Description:
    run: Record  # the row of the `run` view
    manifest: Manifest
    diameter: float | None  # like the mean, over the pairs of two different vertices; None if unknown or none
    mean_distance: float | None
    bytes: int  # of this run's Parquet files, or of the whole DuckDB file that holds native tables
    asked: int  # pairs, before --max-distance and --nearest
    unreached: int  # of those, the ones that have no path within --max-distance, as far as --nearest lets one tell
    short_sources: int  # that have fewer targets than --nearest asked for
    components: Components | None  # None in format 1
    kept: list[KeptRun]


def describe(location: Location) -> Description:
    with reading(location) as opened:
        manifest = opened.manifest
        (row,) = opened.rows("SELECT * FROM run")
        run = {column[0]: value for column, value in zip(opened.connection.description, row, strict=True)}
        size = sum(file.bytes for file in manifest.files) if opened.home else opened.path.stat().st_size
        kept = kept_runs(opened.home, opened.published)
        return Description(run, manifest, *diameter_and_mean(opened), size, *_gaps(opened), _components(opened), kept)


def diameter_and_mean(opened: Results) -> tuple[float | None, float | None]:
    if opened.manifest.labels:
        return None, None
    return opened.rows("SELECT max(farthest), fsum(total) / sum(reachable) FROM _stats WHERE reachable > 0")[0]


def _gaps(opened: Results) -> tuple[int, int, int]:
    """A source that has all its nearest targets looked no further, so nothing is known of the others."""
    manifest = opened.manifest
    if manifest.labels:
        ((every,),) = opened.rows("SELECT count_if(is_source) * count_if(is_target) FROM _vertices")
        return every, every - manifest.pairs, 0
    targets = "(SELECT count(*) FROM _vertices WHERE is_target)"
    asked = (
        "SELECT source AS id, count(*) AS pairs, count_if(source <> target) AS others FROM _listed GROUP BY source"
        if manifest.listed
        else f"SELECT id, {targets} AS pairs, {targets} - is_target::INTEGER AS others FROM _vertices"
    )
    short = f"reachable < {manifest.nearest}" if manifest.nearest else "true"
    return opened.rows(f"""
        SELECT sum(pairs), sum(if({short}, others - reachable, 0)), count_if({short if manifest.nearest else "false"})
        FROM _stats JOIN ({asked}) USING (id)
    """)[0]


def _components(opened: Results) -> Components | None:
    if "components" not in opened.manifest.relations():
        return None
    ((number,),) = opened.rows("SELECT max(component) FROM _components")
    sizes = opened.rows(f"SELECT max(size) FROM _components WHERE component <= {_LARGEST} GROUP BY component")
    return Components(number, sorted((size for (size,) in sizes), reverse=True))
