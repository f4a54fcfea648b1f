"""The data that crosses the package: extract makes an `EdgeTable`, the engine `Block`s, and the store keeps both.

Past the readers a vertex is its index in `EdgeTable.vertices`. Only the store turns it back into the user's id.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pyarrow as pa

    from pstw_etl.model.histogram import Histogram
    from pstw_etl.model.tree_format import PackedTrees

Indices = NDArray[np.int32]
Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NO_PARENT = -1
EXACT_INTEGERS = 2**53  # a float64 holds every integer up to here


@dataclass(frozen=True)
class EdgeTable:
    """A checked graph with at least one vertex. Self-loops and parallel edges stay, in the input's order."""

    vertices: pa.Array  # the user's ids: ascending, distinct, never null
    tail: Indices
    head: Indices
    weight: Floats  # finite
    edge: pa.Array  # the user's edge id, else the row's number from 1
    directed: bool = True  # if not, each row is an edge both ways
    sums: dict[str, Floats] = field(default_factory=dict)  # finite columns to add up along paths
    zones: Indices | None = None  # where the file says that trips start and end
    zones_crossable: bool = False  # the file lets paths cross its zones
    origin: str = ""  # where the edges came from, free of passwords
    skipped_rows: int = 0  # dropped by --skip-invalid
    absent_edges: int = 0  # an infinite weight, or pgRouting's negative cost
    attributes: pa.Table | None = None  # id and the other columns of --vertices, a row for each vertex


class PairList(NamedTuple):
    """Distinct pairs, ordered by source and then target."""

    source: Indices
    target: Indices
    demand: Floats  # finite, and 0 or more


@dataclass(frozen=True)
class Selection:
    """Which pairs are asked for, and what is kept of them. Vertex lists are ascending and distinct."""

    sources: Indices
    targets: Indices
    no_through: Indices  # a path may start or end at these but not cross them
    max_distance: float = np.inf  # inclusive
    listed: PairList | None = None  # only these pairs, whose ends are the sources and the targets
    nearest: int | None = None  # only this many targets of each source, besides itself: by distance, then by index
    paths: bool = True  # if not, only distances and sums are kept
    loads: bool = False  # add each pair's demand, or else 1, to the arcs of its path

    @classmethod
    def everything(cls, vertices: int) -> Selection:
        every = np.arange(vertices, dtype=np.int32)
        return cls(every, every, every[:0])

    @property
    def most_pairs(self) -> int:
        """If every target can be reached."""
        if self.listed is not None:
            return len(self.listed.source)
        return len(self.sources) * min(len(self.targets), (self.nearest or len(self.targets)) + 1)

    def leaves_gaps(self, vertices: int) -> bool:
        """Whether a path may cross a vertex that is not asked for. Under a cutoff it takes a negative weight."""
        filtered = self.listed is not None or self.nearest is not None or self.max_distance < np.inf
        return filtered or len(self.targets) < vertices

    def needs_parents(self, sums: bool) -> bool:
        """Whether solving must find the paths, be it only to add something up along them."""
        return self.paths or self.loads or sums


class Rows(NamedTuple):
    """Rows of a few sources, ordered by source and then target. Source i owns `first[i]:first[i + 1]`."""

    first: Integers
    target: Indices
    distance: Floats
    parent: Indices  # NO_PARENT where the target is the source; empty unless `Selection.paths`
    sums: Floats  # [column, row]


class Reach(NamedTuple):
    """Per source, over the pairs asked for, leaving out the source itself."""

    reachable: Integers
    total: Floats  # of the distances
    farthest: Floats  # -inf if nothing is reached
    harmonic: Floats  # total of 1 / distance over the positive distances


class Rungs(NamedTuple):
    """A column of doubles, each of which is bit for bit an integer over one divisor."""

    integers: Indices
    divisor: float


class Block(NamedTuple):
    """The results of a few consecutive sources. Its arrays are reused for the next block."""

    sources: Indices
    pairs: Rows  # the pairs asked for
    via: Rows  # vertices not asked for that lie on those pairs' paths, the source included; none without paths
    reach: Reach
    histogram: Histogram
    trees: PackedTrees | None = None  # the pairs and the via rows as they are stored, once packed
    rungs: Sequence[Rungs | None] = ()  # of the pairs' distances and sums, where the engine has found them


class Tally(NamedTuple):
    """What some blocks add up to, apart from their rows."""

    unreached: Integers  # places in `Selection.listed` of the pairs that have no row
    arc: Indices  # those of `arcs.py` that carry a load, ascending
    load: Floats  # of a part, in the plan's units of demand
