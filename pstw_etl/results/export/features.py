"""Routes and loaded edges as tables of fields, each row with its line along the edges' shapes."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import pyarrow as pa

from pstw_etl.errors import InputError
from pstw_etl.model.arrow import to_arrow, to_numpy
from pstw_etl.model.coordinates import WGS_84, look_like_degrees
from pstw_etl.model.crs import credible
from pstw_etl.model.lines import Lines
from pstw_etl.results.export.keys import read_keys, with_keys
from pstw_etl.results.opening import Results, failure
from pstw_etl.results.pairs.files import stored_pairs
from pstw_etl.results.path.vertex import find_vertex
from pstw_etl.results.stored_graph import indices, load_graph
from pstw_etl.results.stored_lines import read_layout
from pstw_etl.store.catalog.database import quote_name

MOST_ROUTES = 500_000  # without --source
_BATCH_ROWS = 4096

Features = Iterator[tuple[pa.Table, Lines]]


class Network:
    """The stored edges' lines, each from its tail to its head."""

    def __init__(self, opened: Results) -> None:
        self._opened, self._graph = opened, load_graph(opened)
        ends = opened.table("SELECT source, target FROM _edges ORDER BY position")
        self._tail, head = (indices(end, self._graph.ids) for end in ends.columns)
        self._lines, _, stated = read_layout(opened, self._graph.ids, self._tail, head)
        if not len(xy := self._lines.xy):
            raise InputError(
                "These results have no coordinates to draw lines by. "
                "Run again with edges that have a geometry, or with --vertices that have x and y, or lon and lat."
            )
        self.crs = credible(stated, xy) or (WGS_84 if look_like_degrees(xy) else None)

    def loads(self) -> Features:
        """A line for each direction that carries any."""
        names = [f"sum_{name}" if name.lower() == "load" else name for name in self._opened.manifest.sums]
        sums = "".join(f", sum_{place} AS {quote_name(name)}" for place, name in enumerate(names))
        rows = self._opened.table(
            f"SELECT l.position, l.edge, l.source, l.target, l.load, weight{sums} "
            "FROM _loads AS l JOIN _edges USING (position) ORDER BY l.position, l.source"
        )
        position, tail = to_numpy(rows.column(0)), indices(rows["source"], self._graph.ids)
        lines = self._lines.take(position, self._tail[position] != tail)
        kept = np.arange(len(rows))
        if self._opened.has_places:  # what joins a place to its vertex is no road, and to a GIS no valid line
            kept = np.flatnonzero(lines.have_length() | (lines.sizes == 0) | (to_numpy(rows["weight"]) != 0))
        yield rows.remove_column(0).take(to_arrow(kept)), lines.take(kept)

    def routes(self, names: list[str], source: str | None, progress: Callable[[int, int], None]) -> Features:
        pairs, keys = self._pairs(names, source), read_keys(self._opened)
        sources = max(len(pairs["source"].unique()), 1)
        for first in range(0, max(len(pairs), 1), _BATCH_ROWS):
            batch = pairs.slice(first, _BATCH_ROWS)
            yield with_keys(batch, keys), self._along_paths(batch)
            progress(sources * (first + len(batch)) // max(len(pairs), 1), sources)

    def _pairs(self, names: list[str], source: str | None) -> pa.Table:
        opened, wanted = self._opened, "source <> target"
        if source is not None:
            if not (start := find_vertex(opened, source, "from")).is_source:
                raise InputError(f"{start.id!r} was not among the run's --sources. Pass one that was.")
            wanted += f" AND source = {start.sql}"
        elif (stored := stored_pairs(opened)) > MOST_ROUTES:
            raise InputError(
                f"There are {stored:,} routes, and a map of more than {MOST_ROUTES:,} is too large to open. "
                "Pass --source ID for those from one place, or run with --pairs, --nearest or --loads."
            )
        columns = ", ".join(map(quote_name, names))
        return opened.table(f"SELECT source, target, {columns} FROM distances WHERE {wanted} ORDER BY source, target")

    def _along_paths(self, pairs: pa.Table) -> Lines:
        """A route has no corners if one of its edges has none."""
        self._opened.connection.register("_routes_to_export", pairs.select(["source", "target"]))
        steps = self._opened.table(
            "SELECT seq, node FROM path_steps_for('_routes_to_export') ORDER BY source, target, seq"
        )
        node, opens = indices(steps["node"], self._graph.ids), to_numpy(steps["seq"]) == 1
        goes_on = ~opens[1:]
        tail, route = node[:-1][goes_on], np.cumsum(opens)[1:][goes_on] - 1
        arcs = self._graph.arcs_between(tail, node[1:][goes_on])
        if (arcs < 0).any() or opens.sum() != len(pairs):
            raise failure(self._opened.path, ["a path does not follow the edges"])
        position = self._graph.position[arcs]
        return self._lines.take(position, self._tail[position] != tail).joined(route, len(pairs))
