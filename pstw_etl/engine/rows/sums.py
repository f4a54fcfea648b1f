"""Other columns added up along the chosen paths."""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.intrinsics import lowest_bit
from pstw_etl.engine.compiled.jit import helper
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.model.arcs import Arcs
from pstw_etl.model.blocks import Rows
from pstw_etl.model.decimals import as_integers
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Flags, Floats, Indices, Integers


class Addends(NamedTuple):
    """The arcs into each vertex, ordered by tail."""

    first_in: Integers
    tail: Indices
    amount: Floats  # [arc, column]; decimals are scaled to integers, so that their sums are exact
    divisor: Floats  # [column]


NO_ADDENDS = Addends(np.empty(0, np.int64), np.empty(0, np.int32), np.empty((0, 0)), np.empty(0))


class Totals(NamedTuple):
    """Working memory for one source at a time."""

    total: Floats  # [vertex, column]
    known: Flags  # false between sources
    visited: Indices


def addends_of(edges: EdgeTable, arcs: Arcs) -> Addends:
    columns = [as_integers(column) or (column, 1.0) for column in edges.sums.values()]
    amount = np.column_stack([column[arcs.row] for column, _ in columns])
    return Addends(arcs.first_in, arcs.tail, amount, np.array([divisor for _, divisor in columns]))


def new_totals(vertices: int, columns: int) -> Totals:
    return Totals(np.empty((vertices, columns)), np.zeros(vertices, np.bool_), np.empty(vertices, np.int32))


@helper
def add_up(addends: Addends, source: Any, parents: Indices, rows: Rows, lane: int, totals: Totals) -> None:
    """Fill in the sums of one source's rows, given its tree's parents."""
    total, known, visited = totals
    columns = range(len(addends.divisor))
    visited[0], known[source], count = source, True, 1
    for column in columns:
        total[source, column] = 0
    for row in range(rows.first[lane], rows.first[lane + 1]):
        # Walk up to a vertex whose total is known, then back down.
        vertex, done = rows.target[row], count
        while not known[vertex]:
            visited[count], known[vertex] = vertex, True
            vertex, count = parents[vertex], count + 1
        for index in range(count - 1, done - 1, -1):
            parent, vertex = vertex, visited[index]
            arc = arc_between(addends.first_in, addends.tail, parent, vertex)
            for column in columns:
                total[vertex, column] = total[parent, column] + addends.amount[arc, column]
        for column in columns:
            rows.sums[column, row] = total[vertex, column] / addends.divisor[column]
    for index in range(count):
        known[visited[index]] = False


@helper
def arc_between(first_in: Integers, tails: Indices, tail: int, head: int) -> int:
    """Its number among the `Arcs`, which must hold it."""
    low = first_in[np.uint64(head)]
    size = first_in[np.uint64(head + 1)] - low
    while size > LANES or low + LANES > len(tails):
        if size <= 1:
            return int(low)
        half = size >> 1
        low += half * (tails[np.uint64(low + half)] <= tail)
        size -= half
    # The last steps in one, since the processor would guess half of them wrong.
    return int(low + lowest_bit(~lanes.less(lanes.load_from(tails, low), tail)))
