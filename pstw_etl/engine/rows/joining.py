"""Small blocks joined into one. Each block costs some calls from Python, which only one thread at a time can make."""

from typing import NamedTuple

import numpy as np

from pstw_etl.model.blocks import Rows
from pstw_etl.model.types import Indices, Integers

ENOUGH_ROWS = 1 << 15
MOST_PIECES = 24  # few rows can still take long, and a run is stopped only between blocks


class Piece(NamedTuple):
    """A block before its loads and statistics."""

    sources: Indices
    pairs: Rows
    via: Rows
    places: Integers | None = None  # of the pairs in the list, if there is one

    @property
    def size(self) -> int:
        return len(self.sources) + len(self.pairs.target) + len(self.via.target)

    def copy(self) -> "Piece":
        pairs, via = (Rows._make(np.array(column) for column in rows) for rows in (self.pairs, self.via))
        return Piece(self.sources, pairs, via, self.places)


def joined(pieces: list[Piece]) -> Piece:
    if len(pieces) == 1:
        return pieces[0]
    sources, pairs, via, places = zip(*pieces, strict=True)
    listed = None if places[0] is None else np.concatenate(places)
    return Piece(np.concatenate(sources), _joined_rows(pairs), _joined_rows(via), listed)


def _joined_rows(some: tuple[Rows, ...]) -> Rows:
    first, *columns = zip(*some, strict=True)
    counts = np.concatenate([[0], *(each[1:] - each[:-1] for each in first)])
    return Rows(np.cumsum(counts), *(np.concatenate(column, axis=-1) for column in columns))
