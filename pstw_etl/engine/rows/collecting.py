"""A source's tree becomes rows: the pairs that were asked for, and the via rows that connect them."""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.bisection import count_below
from pstw_etl.engine.compiled.bits import SLACK, Sieve, new_sieve, sort_distinct
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import EVERY_LANE, LANES
from pstw_etl.engine.graph import Graph
from pstw_etl.engine.routes.by_float_search import search_tree
from pstw_etl.engine.routes.by_hierarchy import ByTables, search_by_tables
from pstw_etl.engine.routes.radius import Scratch
from pstw_etl.engine.rows.sums import Addends, Totals, add_up, new_totals
from pstw_etl.engine.trees import Trees
from pstw_etl.engine.weights import Scale
from pstw_etl.model.blocks import Rows
from pstw_etl.model.types import NO_PARENT, Flags, Floats, Indices, Integers


class Extras(NamedTuple):
    """What it takes to add via rows and sums to the pairs."""

    needs_via: bool
    addends: Addends
    totals: Totals
    stored: Flags  # all false between sources
    found: Indices
    sieve: Sieve


def new_extras(vertices: int, needs_via: bool, addends: Addends) -> Extras:
    totals, found = new_totals(vertices, len(addends.divisor)), np.empty(vertices + SLACK + 1, np.int32)
    return Extras(needs_via, addends, totals, np.zeros(vertices, np.bool_), found, new_sieve(vertices))


@kernel
def collect_pairs(
    distances: Floats,
    parents: Indices,
    cells: Indices,
    is_target: np.ndarray,
    limit: float,
    first: Integers,
    target: Indices,
    distance: Floats,
    parent: Indices,
) -> int:
    """Add the wanted cells of some trees as rows from `first[0]` on, and return their end. `parent` may be empty."""
    row, end, width = np.uint64(first[0]), 0, len(is_target)
    for lane in range(len(distances)):
        base, begin, end = lane * width, end, count_below(cells, (lane + 1) * width)
        for start in range(begin, end, LANES):
            cell, stop = np.int64(cells[start]), min(start + LANES, end)
            if stop - start == LANES and cells[stop - 1] - cell == LANES - 1:  # neighbours, which mostly all stay
                lengths, asked = lanes.load_from(distances, cell), lanes.load_from(is_target, cell - base)
                if lanes.differ(asked, 0) & lanes.at_most(lengths, limit) == EVERY_LANE:
                    lanes.store_from(target, row, lanes.counting(cell - base))
                    lanes.store_from(distance, row, lengths)
                    if len(parent):
                        lanes.store_from(parent, row, lanes.load_from(parents, cell))
                    row += np.uint64(LANES)
                    continue
            for index in range(np.uint64(start), np.uint64(stop)):
                vertex = np.uint64(cells[index] - base)
                # Written whether wanted or not, and then overwritten: cheaper than a branch.
                length = distances[lane, vertex]
                target[row], distance[row] = vertex, length
                if len(parent):
                    parent[row] = parents[lane, vertex]
                row += np.uint64((is_target[vertex] != 0) & (length <= limit))
        first[lane + 1] = row
    return int(np.int64(row))


@kernel
def collect_extras(extras: Extras, sources: Indices, trees: Trees, pairs: Rows, via: Rows, before: int) -> int:
    """For sources that follow so many others in their block. Returns the end of the via rows."""
    for tree in range(len(sources)):
        lane, distance, parent = before + tree, trees.distance[tree], trees.parent[tree]
        count = 0
        if extras.needs_via:
            count = _find_via(parent, pairs.target[pairs.first[lane] : pairs.first[lane + 1]], extras)
        for index in range(count):
            row, vertex = np.uint64(via.first[lane] + index), np.uint32(extras.found[index])
            via.target[row], via.distance[row], via.parent[row] = vertex, distance[vertex], parent[vertex]
        via.first[lane + 1] = via.first[lane] + count
        if len(extras.addends.divisor):
            add_up(extras.addends, sources[tree], parent, pairs, lane, extras.totals)
    return via.first[before + len(sources)]


@helper
def _find_via(parent: Indices, targets: Indices, extras: Extras) -> int:
    """List in order the vertices that lie on the paths to the targets and are not among them."""
    stored, found = extras.stored, extras.found
    for vertex in targets:
        stored[np.uint32(vertex)] = True
    # A queue, and not a walk up each path, so that the processor need not wait for one parent to find the next.
    row = done = count = 0
    while row < len(targets) or done < count:
        if row < len(targets):
            child, row = targets[np.uint64(row)], row + 1
        else:
            child, done = found[np.uint64(done)], done + 1
        vertex = parent[np.uint32(child)]
        if vertex != NO_PARENT:
            found[np.uint64(count)] = vertex  # kept only if it is new: cheaper than a branch
            count += not stored[np.uint32(vertex)]
            stored[np.uint32(vertex)] = True
    for some in targets, found[:count]:
        for vertex in some:
            stored[np.uint32(vertex)] = False
    return sort_distinct(found, count, extras.sieve)


@kernel
def search_and_collect(
    route: tuple[Graph, Scale, Floats],
    scratch: Scratch,
    start: np.ndarray,
    sources: Indices,
    tree: Trees,
    is_target: np.ndarray,
    limit: float,
    extras: Extras,
    pairs: Rows,
    via: Rows,
    enough: int,
) -> int:
    """Search from one source after another until there are enough rows, and return how many that took.

    Under a small --max-distance, sixteen sources have too few rows to pay for a call from Python.
    """
    (graph, scale, radius), reached, lane = route, scratch.reached, 0
    while lane < len(sources) and pairs.first[lane] + via.first[lane] < enough:
        source: Any = sources[lane]
        count = search_tree(graph, scale, radius, start[source], scratch, tree.distance[0], tree.parent[0])
        # A source that searched from its double is the root, whether or not it came across itself.
        reached[count], tree.distance[0, source], tree.parent[0, source] = source, 0, NO_PARENT
        cells = reached[: sort_distinct(reached, count + 1, scratch.sieve)].view(np.int32)
        rows = pairs.first[lane:], pairs.target, pairs.distance, pairs.parent
        collect_pairs(tree.distance, tree.parent, cells, is_target, limit, *rows)
        collect_extras(extras, sources[lane : lane + 1], tree, pairs, via, lane)
        lane += 1
    return lane


@kernel
def sweep_and_collect(
    by_tables: ByTables,
    cells: Indices,
    sources: Indices,
    trees: Trees,
    is_target: np.ndarray,
    limit: float,
    pairs: Rows,
    enough: int,
) -> int:
    """Solve one vector of sources after another until there are enough rows, and return how many sources that took.

    It makes no via rows and no sums.
    """
    done = 0
    while done < len(sources) and pairs.first[done] < enough:
        starts = sources[done : done + LANES].view(np.uint32)
        search_by_tables(by_tables, starts, trees)
        rows = pairs.first[done:], pairs.target, pairs.distance, pairs.parent
        collect_pairs(trees.distance[: len(starts)], trees.parent, cells, is_target, limit, *rows)
        done += len(starts)
    return done
