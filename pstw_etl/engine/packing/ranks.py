"""A tree's ranks, its lists of integers, and its depth.

Neighbouring sources' trees mostly agree. So a whole tree starts from the last one, and only the arcs that differ are
looked up.
"""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled import lanes
from pstw_etl.engine.compiled.bits import list_bits
from pstw_etl.engine.compiled.intrinsics import put_integers
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.compiled.lanes import LANES
from pstw_etl.engine.packing.places import (
    CUT,
    PARENTS,
    RANKS,
    STARTS,
    STOPS,
    VERTICES,
    TreeRows,
    list_runs,
    number_places,
)
from pstw_etl.engine.rows.sums import arc_between
from pstw_etl.model.types import NO_PARENT, Indices, Integers


class Scratch(NamedTuple):
    """A thread's working memory, by place. Place 0 stands above the root, and above what a tree does not reach."""

    up: Indices  # the parent's place
    children: Indices  # how many
    last_up: Indices  # these three are the last whole tree's
    last_children: Indices
    last_rank: Indices
    place_of: Indices  # by vertex, in a cut tree
    queue: Indices


def new_scratch(vertices: int) -> Scratch:
    return Scratch(*np.zeros((len(Scratch._fields), vertices + 1 + LANES), np.int32))


@kernel
def fill_ranks(
    first_in: Integers,
    tails: Indices,
    sources: Indices,
    rows: tuple[TreeRows, ...],
    scratch: Scratch,
    heads: Indices,
    first: Integers,
    ranks: Integers,
    rank_bits: int,
    integers: Indices,
) -> int:
    """Fill in the places, the roots and the lists of integers, and return the depth."""
    pairs, via = rows
    vertices, per_word, depth = len(first_in) - 1, 64 // rank_bits, 0
    up, place_of = scratch.up, scratch.place_of
    for lane in range(len(sources)):
        count = pairs.first[lane + 1] - pairs.first[lane] + via.first[lane + 1] - via.first[lane]
        whole = CUT * count >= vertices
        places, listed = (vertices, 0) if whole else (count, count)
        words = (places + per_word) // per_word if count else 0
        first[RANKS, lane + 1] = first[RANKS, lane] + words
        first[VERTICES, lane + 1] = first[PARENTS, lane + 1] = first[VERTICES, lane] + listed
        if not whole:
            number_places(pairs, via, lane, integers[VERTICES, first[VERTICES, lane] :], place_of)
        heads[0, lane], heads[1, lane] = places, sources[lane] + 1 if whole else place_of[sources[lane]]
        targets = pairs.target[pairs.first[lane] : pairs.first[lane + 1]]
        runs = list_runs(targets, whole, place_of, integers, first[STARTS, lane])
        first[STARTS, lane + 1] = first[STOPS, lane + 1] = runs

        rank = scratch.last_rank if whole else scratch.queue
        _clear(up, places + LANES)
        if whole:
            _whole_parents(pairs, via, lane, integers, range(first[STARTS, lane], runs), up)
            _whole_ranks(first_in, tails, scratch)
        else:
            _cut_ranks(first_in, tails, rows, lane, scratch, rank, integers[PARENTS, first[PARENTS, lane] :], places)
        if words:
            ranks[first[RANKS, lane + 1] - 1] = 0  # the last word may not be full
            put_integers(rank[: places + 1], rank_bits // 8, ranks.view(np.uint8), 8 * first[RANKS, lane])
        if count - 1 > depth:
            depth = max(depth, _depth(scratch, places))
    return depth


@helper
def _clear(values: np.ndarray, count: Any) -> None:
    for index in range(np.uint64(count)):
        values[index] = 0


@helper
def _whole_parents(pairs: TreeRows, via: TreeRows, lane: int, integers: Indices, runs: range, up: Indices) -> None:
    row = pairs.first[lane]
    for run in runs:
        above, parents = up[integers[STARTS, run] : integers[STOPS, run]], pairs.parent[row:]
        for index in range(len(above)):
            above[index] = parents[index] + 1
        row += len(above)
    for row in range(via.first[lane], via.first[lane + 1]):
        up[np.uint32(via.target[np.uint64(row)] + 1)] = via.parent[np.uint64(row)] + 1


@helper
def _whole_ranks(first_in: Integers, tails: Indices, scratch: Scratch) -> None:
    up, children, last_up, last_children, last_rank, _, changed = scratch
    count = 0
    for first in range(0, len(first_in), LANES):
        differ = lanes.differ(lanes.load_from(up, first), lanes.load_from(last_up, first))
        count = list_bits(differ, first, changed, count) if differ else count
    for index in range(count):
        place = np.uint32(changed[index])
        last_children[np.uint32(last_up[place])] -= 1
        last_children[np.uint32(up[place])] += 1
        last_up[place], last_rank[place] = up[place], _rank(first_in, tails, up[place] - 1, changed[index] - 1)
    for index in range(len(first_in)):
        children[index] = last_children[index]


@helper
def _cut_ranks(
    first_in: Integers,
    tails: Indices,
    rows: tuple[TreeRows, ...],
    lane: int,
    scratch: Scratch,
    rank: Indices,
    offsets: Indices,
    places: int,
) -> None:
    up, children, place_of = scratch.up, scratch.children, scratch.place_of
    _clear(children, places + 1)
    _clear(rank, places + 1)
    for some in rows:
        for row in range(np.uint64(some.first[lane]), np.uint64(some.first[lane + 1])):
            vertex, parent = some.target[row], some.parent[row]
            place = place_of[np.uint32(vertex)]
            offsets[np.uint32(place - 1)] = 0
            if parent != NO_PARENT:
                above = place_of[np.uint32(parent)]
                rank[np.uint32(place)], up[np.uint32(place)] = _rank(first_in, tails, parent, vertex), above
                offsets[np.uint32(place - 1)] = above - place
                children[np.uint32(above)] += 1


@helper
def _rank(first_in: Integers, tails: Indices, parent: int, vertex: int) -> int:
    return 0 if parent == NO_PARENT else arc_between(first_in, tails, parent, vertex) - first_in[np.uint64(vertex)] + 1


@helper
def _depth(scratch: Scratch, places: int) -> int:
    """Count the rounds that it takes to pluck the tree's leaves until nothing is left. It uses `children` up."""
    up, children, bereft = scratch.up, scratch.children, scratch.queue
    done, end, rounds = np.uint64(0), np.uint64(0), 0
    for leaf in range(places + 1):
        bereft[end] = up[leaf]
        end += np.uint64((up[leaf] != 0) & (children[leaf] == 0))
    children[0] = -1
    while done < end:
        plucked, done, rounds = range(done, end), end, rounds + 1
        for index in plucked:
            place = np.uint32(bereft[index])
            left = children[place] - 1
            children[place], bereft[end] = left, up[place]  # kept only if that was its last child: no branch
            end += np.uint64(left == 0)
    return rounds - 1  # the last took the root
