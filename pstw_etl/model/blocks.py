"""What the engine hands to the store: the results of a few sources at a time."""

from typing import NamedTuple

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


class Reach(NamedTuple):
    """Per source, over the pairs asked for, leaving out the source itself."""

    reachable: Integers
    total: Floats  # of the distances
    farthest: Floats  # -inf if nothing is reached
    harmonic: Floats  # total of 1 / distance over the positive distances


class Block(NamedTuple):
    """The results of a few consecutive sources. Its arrays are reused for the next block."""

    sources: Indices
    pairs: Rows  # the pairs asked for
    via: Rows  # vertices not asked for that lie on those pairs' paths, the source included; none without paths
    reach: Reach
    histogram: Histogram
    trees: PackedTrees | None = None  # the pairs and the via rows as they are stored, once packed


class Subtotal(NamedTuple):
    """What some blocks add up to, apart from their rows."""

    unreached: Integers  # places in `Selection.listed` of the pairs that have no row
    arc: Indices  # those of `arcs.py` that carry a load, ascending
    load: Floats  # of a part, in the plan's units of demand
