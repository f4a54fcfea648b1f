"""How each source's shortest-path tree is stored, so that SQL can rebuild its paths from one row.

A tree numbers its vertices from 1, and calls those numbers places. A *whole* tree has a place for every vertex of the
graph, in order. A tree that holds few of them is *cut*: it lists its vertices, and how far off each parent's place is.

Each place has a rank: which of the arcs into its vertex the tree takes, counted from 1. It is 0 at the root, and where
a whole tree does not reach. A rank gives the parent, the edge and the cost without a join, and compresses to a bit or
two. Ranks are packed into 64-bit words because DuckDB reads a list at a fixed price for each element.

Distances are not stored again. A path's distance is the total of its arcs' units, added from the root, over a divisor.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pstw_etl.model.arcs import Arcs, arcs_taken
from pstw_etl.model.edges import EdgeTable
from pstw_etl.model.types import Floats, Indices, Integers

# The lists in a tree's row, with the types of their elements.
LISTS = {
    "ranks": np.int64,  # as unsigned integers of `rank_bits`, lowest first; the one before place 1 is unused
    "starts": np.int32,  # the places of the pairs asked for run from each start
    "stops": np.int32,  # up to, but without, its stop
    "vertices": np.int32,  # of a cut tree, ascending, counted from 1
    "parents": np.int32,  # of a cut tree: the parent's place less the place itself
    "corrections": np.float64,  # added after each arc's units, where rounding would make a total differ from pairs/
    "distances": np.float64,  # in the rare tree where corrections cannot do that
}


class Precision(NamedTuple):
    """How the engine added weights up. The closer that units come to it, the fewer corrections there are."""

    divisor: float = 1.0
    whole: bool = False  # weights were multiplied by the divisor and rounded
    exact: bool = False  # and that lost nothing, so there are no corrections
    near: float = float("inf")  # otherwise, the distances beyond this are totals of those rounded weights


class Network(NamedTuple):
    """What ranks refer to."""

    arcs: Arcs
    units: Floats  # by arc
    precision: Precision
    rank_bits: int


def network_of(edges: EdgeTable, precision: Precision) -> Network:
    arcs = arcs_taken(edges)
    units = edges.weight[arcs.row] * precision.divisor
    rank_type = np.min_scalar_type(np.diff(arcs.first_in).max())
    return Network(arcs, np.rint(units) if precision.whole else units, precision, 8 * rank_type.itemsize)


class PackedTrees(NamedTuple):
    """A block's trees. A source with no pairs has no places, and gets no row."""

    places: Indices
    root: Indices  # the source's place
    first: Integers  # [list, source]: source i owns lists[k][first[k, i] : first[k, i + 1]]
    lists: tuple[np.ndarray, ...]  # in the order of LISTS
    depth: int  # the most hops of any path


@dataclass(frozen=True)
class TreeShape:
    """What a reader must know about a run's trees."""

    rank_bits: int
    divisor: float
    depth: int
    via: bool  # whether any holds a vertex that was not asked for
