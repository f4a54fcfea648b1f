"""What a map says of each vertex: its distance, or why it has none, and whether it is a target."""

from __future__ import annotations

import numpy as np

from pstw_etl.model.arrow import to_numpy
from pstw_etl.model.types import Flags, Floats
from pstw_etl.results.opening import Results
from pstw_etl.results.pairs.asked import Asked
from pstw_etl.results.path.vertex import Vertex
from pstw_etl.results.plot.canvas import rounded
from pstw_etl.results.plot.network import Colouring


def from_one_source(opened: Results, asked: Asked, start: Vertex, unit: str) -> Colouring:
    values = _by_vertex(opened, asked, f"SELECT target, distance FROM distances WHERE source = {start.sql}")
    source, every = start.index_in(opened), np.arange(len(values))
    # A source that has found its nearest targets did not look for the others.
    sought = asked.covers(asked.numbering.key(np.array(source), every)) & (asked.horizon[source] == np.inf)
    unreached = sought & np.isnan(values)
    return Colouring(values, f"Distance{unit}", unreached, f"No path{_within(asked)}", "Not asked for", _few(asked))


def of_every_source(opened: Results, asked: Asked, unit: str) -> tuple[str, Colouring]:
    """With a title. A source that is a target is at 0 from itself, which counts unless that is true of them all."""
    has_own_row = asked.listed is None and not asked.is_target[asked.is_source].all()
    if asked.nearest:
        title, label = f"Distance to the nearest {'target' if has_own_row else 'neighbour'}", "Distance"
        query = f"SELECT source, min(distance) FROM distances WHERE {has_own_row} OR source <> target GROUP BY source"
    else:
        title, label = "Mean distance from each source to its targets", "Mean distance"
        pairs = f"nullif(reachable + (is_target AND {has_own_row})::INTEGER, 0)"
        query = f"SELECT id, total / {pairs} FROM _stats JOIN _vertices USING (id)"
    values, why = _by_vertex(opened, asked, query), f"No target{_within(asked) or ' can be reached'}"
    if not asked.nearest and asked.listed is None and asked.max_distance == np.inf:
        # The mean within an island is small, and would make it look central.
        reached = _by_vertex(opened, asked, "SELECT id, reachable::DOUBLE FROM _stats")
        reached += asked.is_target & has_own_row
        values[2 * reached < np.nanmax(reached)] = np.nan
        why = "Cut off from most targets"
    unreached = asked.is_source & np.isnan(values)
    targets = _few(asked) & (asked.is_source != asked.is_target).any()  # if they are the sources, they have their dots
    return title, Colouring(values, label + unit, unreached, why, "Not a source", targets)


def _by_vertex(opened: Results, asked: Asked, query: str) -> Floats:
    ids, found = opened.table(query).columns
    values = np.full(len(asked.is_source), np.nan)
    values[asked.numbering.indices(ids)] = to_numpy(found)
    return values


def _few(asked: Asked) -> Flags:
    """The targets, unless most vertices are."""
    return asked.is_target & (asked.is_target.mean() <= 0.5)


def _within(asked: Asked) -> str:
    return f" within {rounded(asked.max_distance)}" if asked.max_distance < np.inf else ""
