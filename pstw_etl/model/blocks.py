"""What the engine hands to the store: the results of a few sources at a time."""

from typing import NamedTuple

import numpy as np

from pstw_etl.model.histogram import Histogram
from pstw_etl.model.tree_format import PackedTrees
from pstw_etl.model.types import Floats, Indices, Integers


class Rows(NamedTuple):
    """Rows of a few sources, ordered by source and then target. Source i owns `first[i]:first[i + 1]`."""

    first: Integers
    target: Indices
    distance: Floats
    parent: Indices  # NO_PARENT where the target is the source; empty unless `Selection.paths`
    sums: Floats  # [column, row]; via rows have no columns


def blank_rows(sources: int, rows: int, parents: int, sums: int) -> Rows:
    first = np.zeros(sources + 1, np.int64)
    return Rows(first, np.empty(rows, np.int32), np.empty(rows), np.empty(parents, np.int32), np.empty((sums, rows)))


# Per source, over the pairs asked for, leaving out the source itself: their number, the total of their distances, the
# greatest (-inf if there is none), and the total of 1 / distance over the positive ones.
STATISTICS = "reachable", "total", "farthest", "harmonic"
REACH = np.dtype({"names": ["source", *STATISTICS], "formats": ["<i4", "<i8", "<f8", "<f8", "<f8"]})


class Block(NamedTuple):
    """The results of a few consecutive sources. Its arrays are reused for the next block."""

    sources: Indices
    pairs: Rows  # the pairs asked for
    via: Rows  # vertices not asked for that lie on those pairs' paths, the source included; none without paths
    reach: np.ndarray  # of REACH
    histogram: Histogram
    trees: PackedTrees | None = None  # the pairs and the via rows as they are stored, once packed


class Subtotal(NamedTuple):
    """What some blocks add up to, apart from their rows."""

    unreached: Integers  # places in `Selection.listed` of the pairs that have no row
    arc: Indices  # those of `arcs.py` that carry a load, ascending
    load: Floats  # of a part, in the plan's units of demand
