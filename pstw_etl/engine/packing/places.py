"""The places of a tree's vertices, and the runs of them that were asked for."""

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled.jit import helper
from pstw_etl.model.tree_format import LISTS
from pstw_etl.model.types import Floats, Indices, Integers

CUT = 16  # a tree is cut if the graph has over this many times its vertices
RANKS, STARTS, STOPS, VERTICES, PARENTS, CORRECTIONS, DISTANCES = range(len(LISTS))

_STRIDE = 32


class TreeRows(NamedTuple):
    """The pairs or the via rows, without their sums."""

    first: Integers
    target: Indices
    distance: Floats
    parent: Indices


@helper
def number_places(pairs: TreeRows, via: TreeRows, lane: int, vertices: Indices, place_of: Indices) -> None:
    """Merge a cut tree's two ascending lists of vertices."""
    one, last, other, last_other = pairs.first[lane], pairs.first[lane + 1], via.first[lane], via.first[lane + 1]
    for index in range(np.uint64(last - one + last_other - other)):
        if other == last_other or (one < last and pairs.target[np.uint64(one)] < via.target[np.uint64(other)]):
            vertex, one = pairs.target[np.uint64(one)], one + 1
        else:
            vertex, other = via.target[np.uint64(other)], other + 1
        vertices[index], place_of[np.uint32(vertex)] = vertex + 1, np.int64(index) + 1


@helper
def list_runs(targets: Indices, whole: Any, place_of: Indices, integers: Indices, run: int) -> int:
    """Write the targets' runs of places from this run on, and return the next."""
    start = 0
    while start < len(targets):
        first, last = _place(targets[start], whole, place_of), start
        # Places only rise, so one at the right distance vouches for those between.
        for step in max(len(targets) - 1 - start, 1), _STRIDE, 1:
            while last + step < len(targets):
                if _place(targets[last + step], whole, place_of) - first != last + step - start:
                    break
                last += step
        integers[STARTS, run], integers[STOPS, run] = first, first + last + 1 - start
        start, run = last + 1, run + 1
    return run


@helper
def _place(vertex: Any, whole: Any, place_of: Indices) -> Any:
    return vertex + 1 if whole else place_of[np.uint32(vertex)]
