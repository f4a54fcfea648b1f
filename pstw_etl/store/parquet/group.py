"""A row group of pairs: one compiled call adds rows to it, and makes its pages once it is full."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from pstw_etl.engine.compiled.bisection import count_below
from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.model.types import Floats, Indices, Integers
from pstw_etl.store.parquet.columns import Codes, IdEncoder, Ids, Runs, encode_indices, encode_sources
from pstw_etl.store.parquet.doubles import SLOTS, Decimals, encode_decimals

# What the encoders say of each page, for those who make chunks of them. Without paths, the third is void.
Encoded: TypeAlias = tuple[Runs, Codes, Codes, Decimals]


class Group(NamedTuple):
    source: Indices  # these two for each run of rows
    length: Indices
    target: Indices
    parent: Indices  # empty without paths
    doubles: Floats  # [column, row]: the distance, and then the sums
    divisor: float  # of the distances
    source_ids: Ids
    end_ids: Ids
    spare: Indices
    pages: tuple[np.ndarray, ...]  # for the source, the target, the parent and the distance


def new_group(rows: int, sources: IdEncoder, ends: IdEncoder, paths: bool, divisors: list[float]) -> Group:
    """Much of it is seldom touched. In one array that would take memory all the same, as NumPy asks for huge pages."""
    source, length, target, parent = (np.empty(size, np.int32) for size in (rows, rows, rows, rows * paths))
    pages = tuple(np.empty(ids.room(rows), np.uint8) for ids in (sources, ends, ends, ends))
    spare = np.empty(max(2 * ends.count, SLOTS), np.int32)
    doubles = np.empty((len(divisors), rows))
    return Group(source, length, target, parent, doubles, divisors[0], sources.ids, ends.ids, spare, pages)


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
) -> tuple[int, int, Encoded | None]:
    """Add rows from `start` on, but for their sums, to a group of so many runs and rows that may have `most` rows.

    Returns the end of those that it took, and the group's runs. If the group is full, it makes the pages too.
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
    _copy(target[start:stop], group.target[rows:])
    if len(group.parent):
        _copy(parent[start:stop], group.parent[rows:])
    _copy(distance[start:stop], group.doubles[0, rows:])
    if full > len(target):
        return stop, runs, None

    rows += stop - start
    source_page, target_page, parent_page, distance_page = group.pages
    in_runs = encode_sources(group.source_ids, group.source[:runs], group.length[:runs], source_page)
    targets = parents = encode_indices(group.end_ids, group.target[:rows], np.bool_(False), group.spare, target_page)
    if len(group.parent):
        parents = encode_indices(group.end_ids, group.parent[:rows], np.bool_(True), group.spare, parent_page)
    decimals = encode_decimals(group.doubles[0, :rows], group.divisor, group.spare, distance_page)
    return stop, runs, (in_runs, targets, parents, decimals)


@helper
def _copy(values: np.ndarray, to: np.ndarray) -> None:
    for index in range(len(values)):
        to[index] = values[index]
