"""Labels in memory, for one way."""

from typing import NamedTuple

import numpy as np

from pstw_etl.model.types import Indices, Integers

ENTRY_BYTES = 14


class UnsuitedError(Exception):
    """The graph is of a kind that labels do not suit. The message says how that shows."""


class Labels(NamedTuple):
    """The label of v is the `size[v]` entries from `first[v]` on, by ascending hub. With a size of 0 it is not here."""

    first: Integers
    size: Indices
    hub: Indices
    key: Integers
    back: np.ndarray  # int16: the position in the label of the hub before this one; the last entry has its own


def new_labels(vertices: int, entries: int) -> Labels:
    lists = np.empty(entries, np.int32), np.empty(entries, np.int64), np.empty(entries, np.int16)
    return Labels(np.zeros(vertices, np.int64), np.zeros(vertices, np.int32), *lists)


def append(labels: Labels, vertices: Integers, more: Labels) -> None:
    """`more` has a label for each of the vertices, with no gaps. The lists grow in place, which copies nothing."""
    filled, added = len(labels.hub), int(more.size.sum())
    labels.first[vertices], labels.size[vertices] = filled + more.first, more.size
    for values, new in (labels.hub, more.hub), (labels.key, more.key), (labels.back, more.back):
        values.resize(filled + added, refcheck=False)
        values[filled:] = new[:added]
