"""Blocks of many sources that each reach few vertices, as under a small --max-distance.

Sixteen such sources have too few rows to pay for a block's handling, and trees as wide as the graph would be nearly
empty. So here each search writes its own rows, and a block takes sources until it has enough.
"""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled.bits import Sieve, new_sieve, sort_distinct
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.graph import Graph
from pstw_etl.engine.routes.by_float_search import FloatSearchRoute
from pstw_etl.engine.routes.radius import Scratch, new_scratch, search_within
from pstw_etl.engine.rows.sums import NO_ADDENDS, Addends, arc_between
from pstw_etl.engine.weights import Scale
from pstw_etl.model.blocks import Rows
from pstw_etl.model.types import NO_PARENT, Flags, Floats, Indices

_ENOUGH_ROWS, _MOST_SOURCES = 1 << 18, 1 << 13


class _Question(NamedTuple):
    graph: Graph
    scale: Scale
    radius: Floats
    start: np.ndarray
    is_target: Flags
    limit: float
    addends: Addends
    is_shifted: bool  # by potentials, for negative weights
    needs_via: bool


class _Marks(NamedTuple):
    """By vertex, for one source at a time."""

    on_path: Flags  # all false between sources
    total: Floats  # [vertex, column]
    sieve: Sieve


class BallSolver:
    """One thread's working memory."""

    def __init__(
        self,
        route: FloatSearchRoute,
        start: np.ndarray,
        is_target: Flags,
        limit: float,
        addends: Addends | None,
        via: bool,
    ) -> None:
        addends, count, room = addends or NO_ADDENDS, len(start), _ENOUGH_ROWS + len(start)
        is_shifted, columns = bool(route.scale.potential.any()), len(addends.divisor)
        flags = is_shifted, via and (is_shifted or not is_target.all())  # else a pair's path has only pairs on it
        self._asked = _Question(route.graph, route.scale, route.radius, start, is_target, limit, addends, *flags)
        self._scratch = new_scratch(route.graph)
        self._marks = _Marks(np.zeros(count, np.bool_), np.empty((count, columns)), new_sieve(count))
        self._pairs, self._via = (_blank_rows(room, columns) for _ in range(2))

    def solve(self, sources: Indices) -> tuple[Indices, Rows, Rows]:
        """The first of the sources, as many as make a block, with their pairs and the rows that connect those."""
        sources = np.array(sources[:_MOST_SOURCES], np.int32)
        lanes = _search_until_full(self._asked, sources, self._scratch, self._marks, self._pairs, self._via)
        return sources[:lanes], _first_rows(self._pairs, lanes), _first_rows(self._via, lanes)


def _blank_rows(room: int, columns: int) -> Rows:
    target, parent = np.empty((2, room), np.int32)
    return Rows(np.zeros(_MOST_SOURCES + 1, np.int64), target, np.empty(room), parent, np.empty((columns, room)))


def _first_rows(rows: Rows, lanes: int) -> Rows:
    return Rows._make([rows.first[: lanes + 1], *(column[..., : rows.first[lanes]] for column in rows[1:])])


@kernel
def _search_until_full(
    asked: _Question, sources: Indices, scratch: Scratch, marks: _Marks, pairs: Rows, via: Rows
) -> int:
    """Returns the number of sources searched."""
    graph, (key, entered_by, reached, _, _), (on_path, total, sieve) = asked.graph, scratch, marks
    lane = pair_rows = via_rows = 0
    while lane < len(sources) and pair_rows + via_rows + len(on_path) < len(pairs.target):
        source: Any = np.uint32(sources[lane])
        start = asked.start[source]
        count = search_within(graph, start, asked.radius[start], scratch)
        # A source that searched from its double is the root, even if it came across itself.
        key[start], reached[0] = np.inf, source
        if asked.needs_via:
            _mark_paths(asked, scratch, count, on_path)
        if len(asked.addends.divisor):
            _add_up(asked, scratch, count, total)
        for index in range(sort_distinct(reached, count, sieve)):
            vertex, distance, parent = reached[index], 0.0, NO_PARENT
            if vertex != source:
                distance, parent = _distance(asked, key, start, vertex), graph.parent[np.uint32(entered_by[vertex])]
            if asked.is_target[vertex] and distance <= asked.limit:
                pair_rows = _add_row(pairs, pair_rows, vertex, distance, parent, total, asked.addends)
            elif on_path[vertex]:
                via_rows = _add_row(via, via_rows, vertex, distance, parent, total, asked.addends)
            key[vertex], on_path[vertex] = np.inf, False
        lane += 1
        pairs.first[lane], via.first[lane] = pair_rows, via_rows
    return lane


@helper
def _mark_paths(asked: _Question, scratch: Scratch, count: int, on_path: Flags) -> None:
    source = scratch.reached[0]
    for index in range(count - 1, 0, -1):
        vertex = scratch.reached[index]
        distance = _distance(asked, scratch.distance, asked.start[source], vertex)
        if vertex != source and (on_path[vertex] or (asked.is_target[vertex] and distance <= asked.limit)):
            on_path[asked.graph.parent[scratch.entered_by[vertex]]] = True


@helper
def _add_up(asked: _Question, scratch: Scratch, count: int, total: Floats) -> None:
    addends, source = asked.addends, scratch.reached[0]
    for column in range(len(addends.divisor)):
        total[source, column] = 0
    for vertex in scratch.reached[1:count]:
        if vertex != source:
            parent: Any = asked.graph.parent[scratch.entered_by[vertex]]
            arc = arc_between(addends.first_in, addends.tail, parent, vertex)
            for column in range(len(addends.divisor)):
                total[vertex, column] = total[parent, column] + addends.amount[arc, column]


@helper
def _add_row(rows: Rows, row: int, vertex: Any, distance: float, parent: int, total: Floats, addends: Addends) -> int:
    at = np.uint64(row)
    rows.target[at], rows.distance[at], rows.parent[at] = vertex, distance, parent
    for column in range(len(addends.divisor)):
        rows.sums[column, at] = total[vertex, column] / addends.divisor[column]
    return row + 1


@helper
def _distance(asked: _Question, key: Floats, start: Any, vertex: Any) -> float:
    potential = asked.scale.potential
    return (key[vertex] + (potential[vertex] - potential[start] if asked.is_shifted else 0.0)) / asked.scale.divisor
