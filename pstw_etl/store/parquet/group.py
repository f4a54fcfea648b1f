"""A row group of pairs: one compiled call adds rows to it, and makes its pages once it is full."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from pstw_etl.engine.compiled.bisection import count_below
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.model.types import Floats, Indices, Integers
from pstw_etl.store.parquet.columns import IdEncoder, Ids, encode_indices, encode_sources
from pstw_etl.store.parquet.doubles import SLOTS, encode_decimals


class Group(NamedTuple):
    source: Indices  # these two for each run of rows
    length: Indices
    ends: Indices  # [column, row]: the target, and the parent if there are paths
    doubles: Floats  # [column, row]: the distance, and then the sums
    divisor: float  # of the distances
    source_ids: Ids
    end_ids: Ids
    spare: Indices
    pages: tuple[np.ndarray, ...]  # for the source, the distance, the target and the parent


def new_group(rows: int, sources: IdEncoder, ends: IdEncoder, paths: bool, divisors: list[float]) -> Group:
    """Much of it is seldom touched. In one array that would take memory all the same, as NumPy asks for huge pages."""
    runs = np.empty(rows, np.int32), np.empty(rows, np.int32)
    values = np.empty((1 + paths, rows), np.int32), np.empty((len(divisors), rows))
    pages = tuple(np.empty(ids.room(rows), np.uint8) for ids in (sources, ends, ends, ends))
    spare = np.empty(max(2 * ends.count, SLOTS), np.int32)
    return Group(*runs, *values, divisors[0], sources.ids, ends.ids, spare, pages)


@kernel
def gather(
    group: Group,
    runs: int,
    rows: int,
    most: int,
    sources: Indices,
    first: Integers,
    target: Indices,
    distance: Floats,
    parent: Indices,
    start: int,
) -> tuple[int, int, Any]:
    """Add rows from `start` on, but for their sums, to a group of so many runs and rows that may have `most` rows.

    Returns the end of those that it took, and the group's runs. If the group is full, it also returns what the encoders
    said of each of its pages.
    """
    full = start + most - rows
    stop = min(full, len(target))
    whole = first[count_below(first, stop + 1) - 1]
    if whole >= max(start, stop - most // 8):
        stop = whole  # a group ends with a source, unless that leaves much of it empty
    for lane in range(len(sources)):
        length = min(first[lane + 1], stop) - max(first[lane], start)
        if length > 0:
            group.source[runs], group.length[runs], runs = sources[lane], length, runs + 1
    _copy(target[start:stop], group.ends[0, rows:])
    if len(group.ends) > 1:
        _copy(parent[start:stop], group.ends[1, rows:])
    _copy(distance[start:stop], group.doubles[0, rows:])
    if full > len(target):
        return stop, runs, None

    rows, (source_page, distance_page) = rows + stop - start, group.pages[:2]
    in_runs = encode_sources(group.source_ids, group.source[:runs], group.length[:runs], source_page)
    decimals = encode_decimals(group.doubles[0, :rows], group.divisor, group.spare, distance_page)
    targets = parents = (0, 0, 0, 0)
    for column in range(len(group.ends)):  # a loop, so that the encoder is compiled into it only once
        page = group.pages[2 + column]
        parents = encode_indices(group.end_ids, group.ends[column, :rows], column == 1, group.spare, page)
        targets = targets if column else parents
    return stop, runs, (in_runs, decimals, targets, parents)


@helper
def _copy(values: np.ndarray, to: np.ndarray) -> None:
    for index in range(len(values)):
        to[index] = values[index]
