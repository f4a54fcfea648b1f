"""One stored path."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from pstw_etl.errors import NotStoredError
from pstw_etl.results.location import Location
from pstw_etl.results.opening import Results, reading
from pstw_etl.results.path.vertex import Vertex, find_vertex
from pstw_etl.system.text import number_text


class Step(NamedTuple):
    """A row of `path_steps`."""

    seq: int
    node: int | str
    edge: Any  # None on the last step
    cost: float
    agg_cost: float


@dataclass(frozen=True)
class StoredPath:
    steps: list[Step]
    distance: float
    sums: dict[str, float]


def find_path(location: Location, source: str, target: str) -> StoredPath:
    """The ids are as typed on a command line. An unknown one is an InputError."""
    with reading(location) as opened:
        return stored_path(opened, find_vertex(opened, source, "from"), find_vertex(opened, target, "to"))


def stored_path(opened: Results, start: Vertex, end: Vertex) -> StoredPath:
    distance, *sums = stored_totals(opened, start, end)
    if not opened.manifest.paths:
        raise NotStoredError(
            f"The distance from {start.id!r} to {end.id!r} is {number_text(distance)}, but the run had --no-paths, "
            "so the path was not stored. Run again without it."
        )
    steps = opened.rows(f"SELECT {', '.join(Step._fields)} FROM path_steps WHERE {start.pair_sql(end)} ORDER BY seq")
    return StoredPath(list(map(Step._make, steps)), distance, dict(zip(opened.manifest.sums, sums, strict=True)))


def stored_totals(opened: Results, start: Vertex, end: Vertex) -> tuple[float, ...]:
    """The distance and the sums, or an error that says why there are none."""
    if found := opened.rows(f"SELECT * EXCLUDE (source, target) FROM distances WHERE {start.pair_sql(end)}"):
        return found[0]
    from pstw_etl.results.path.absence import explain_absence  # NumPy and Arrow take longer to load than a path to find

    raise explain_absence(opened, start, end)
