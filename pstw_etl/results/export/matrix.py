"""The stored pairs laid out as matrices, with a row for each source and a column for each target.

Trips between zones have a row and a column for every zone, since transport models take only square matrices.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pstw_etl.model.arrow import to_arrow
from pstw_etl.model.types import Floats, Integers
from pstw_etl.results.opening import Results, failure
from pstw_etl.results.pairs.asked import read_asked, read_ids, read_zones
from pstw_etl.results.pairs.numbering import Numbering
from pstw_etl.results.pairs.stream import stream_pairs

_BLOCK_CELLS = 1 << 19


@dataclass
class Gaps:
    """The cells that hold no number."""

    no_path: int = 0  # they hold inf
    not_asked: int = 0  # they hold NaN


class Matrices:
    """One matrix for each of `names`: the distance, or a sum."""

    def __init__(self, opened: Results, names: list[str], progress: Callable[[int, int], None]) -> None:
        self.names, self.gaps = names, Gaps()
        self._opened, self._progress = opened, progress
        self._numbering = Numbering(read_ids(opened))
        self._asked = read_asked(opened, self._numbering)
        zones = read_zones(opened)
        sides = (self._asked.is_source, self._asked.is_target) if zones is None else (zones, zones)
        self._rows, self._columns = map(np.flatnonzero, sides)
        self._row_of, self._column_of = (np.cumsum(side) - 1 for side in sides)
        self.sources: pa.Array = self._numbering.ids.take(to_arrow(self._rows))
        self.targets: pa.Array = self._numbering.ids.take(to_arrow(self._columns))
        self.shape = len(self._rows), len(self._columns)
        self.cells = self.shape[0] * self.shape[1]

    def blocks(self, multiple: int = 1) -> Iterator[tuple[int, Floats]]:
        """A first row, and from it on some `multiple` of rows as [name, row, column]. `gaps` counts them as they go."""
        height = multiple * max(1, _BLOCK_CELLS // (multiple * self.shape[1] * len(self.names)))
        with stream_pairs(self._opened, self._numbering, self.names) as stream:
            for first in range(0, self.shape[0], height):
                sources = self._rows[first : first + height]
                start, limit = self._numbering.key(np.array([sources[0], sources[-1] + 1]), 0).tolist()
                block = np.stack([self._blank(sources, first, start, limit)] * len(self.names))
                while len((pairs := stream.take_below(limit)).keys):
                    if not self._asked.covers(pairs.keys).all():
                        raise failure(self._opened.path, ["a pair is stored that was not asked for"])
                    cells = self._cells(pairs.keys, first)
                    for matrix, values in zip(block, pairs.columns, strict=True):
                        matrix.ravel()[cells] = values
                self.gaps.no_path += int(np.count_nonzero(block[0] == np.inf))
                self.gaps.not_asked += int(np.count_nonzero(np.isnan(block[0])))
                yield first, block
                self._progress(first + len(sources), self.shape[0])

    def _blank(self, sources: Integers, first: int, start: int, limit: int) -> Floats:
        """What each cell holds if its pair is not stored."""
        listed = self._asked.listed
        blank = np.full((len(sources), self.shape[1]), np.inf if listed is None else np.nan)
        if listed is not None:
            blank.ravel()[self._cells(listed[slice(*np.searchsorted(listed, [start, limit]))], first)] = np.inf
        blank[self._asked.horizon[sources] < np.inf] = np.nan  # the search ended with its nearest targets
        return blank

    def _cells(self, keys: Integers, first: int) -> Integers:
        source, target = self._numbering.ends(keys)
        return (self._row_of[source] - first) * self.shape[1] + self._column_of[target]
