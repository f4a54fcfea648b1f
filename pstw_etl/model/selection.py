"""Which pairs of a graph are asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pstw_etl.model.types import Floats, Indices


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
    zones: Indices | None = None  # with listed pairs: every zone of their matrix or network, with trips or without
    skipped_rows: int = 0  # of the lists, dropped by --skip-invalid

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
