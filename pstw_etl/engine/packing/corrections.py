"""What a tree needs beside its ranks, so that SQL adds up the very distances that the pairs hold."""

import numpy as np

from pstw_etl.engine.compiled.jit import helper, kernel
from pstw_etl.engine.packing.places import CORRECTIONS, DISTANCES, RANKS, VERTICES, TreeRows, number_places
from pstw_etl.engine.packing.ranks import Scratch
from pstw_etl.model.types import EXACT_INTEGERS, NO_PARENT, Floats, Indices, Integers


@kernel
def fill_corrections(
    first_in: Integers,
    units: Floats,
    divisor: float,
    near: float,
    rows: tuple[TreeRows, ...],
    scratch: Scratch,
    level: Floats,
    places: Indices,
    first: Integers,
    ranks: Integers,
    rank_bits: int,
    floats: Floats,
) -> None:
    """Give each tree the corrections that it needs, if any, or else its distances."""
    pairs, via = rows
    place_of = scratch.place_of
    for lane in range(len(places)):
        if _inexact(pairs, lane, divisor, near) + _inexact(via, lane, divisor, near) <= 1:  # the root counts as one
            first[CORRECTIONS, lane + 1] = first[CORRECTIONS, lane]
            first[DISTANCES, lane + 1] = first[DISTANCES, lane]
            continue
        whole = first[VERTICES, lane] == first[VERTICES, lane + 1]
        if not whole:
            number_places(pairs, via, lane, scratch.queue, place_of)
        words = ranks[first[RANKS, lane] :]
        corrections, distances = floats[0, first[CORRECTIONS, lane] :], floats[1, first[DISTANCES, lane] :]
        for blank in range(np.uint64(places[lane])):
            corrections[blank] = distances[blank] = 0
        for some in rows:
            for row in range(np.uint64(some.first[lane]), np.uint64(some.first[lane + 1])):
                level[np.uint32(some.target[row])] = some.distance[row] * divisor
        needed, enough = False, True
        for some in rows:
            for row in range(np.uint64(some.first[lane]), np.uint64(some.first[lane + 1])):
                vertex, parent = np.uint32(some.target[row]), some.parent[row]
                index = np.uint32(vertex if whole else place_of[vertex] - 1)
                distances[index] = some.distance[row]
                if parent != NO_PARENT:
                    bit = (np.int64(index) + 1) * rank_bits
                    rank = words[np.uint64(bit >> 6)] >> (bit & 63) & (1 << rank_bits) - 1
                    total = level[np.uint32(parent)] + units[np.uint64(first_in[vertex] + rank - 1)]
                    corrections[index] = level[vertex] - total
                    needed |= corrections[index] != 0
                    enough &= (total + corrections[index] == level[vertex]) & (
                        level[vertex] / divisor == distances[index]
                    )
        first[CORRECTIONS, lane + 1] = first[CORRECTIONS, lane] + places[lane] * (needed and enough)
        first[DISTANCES, lane + 1] = first[DISTANCES, lane] + places[lane] * (not enough)


@helper
def _inexact(rows: TreeRows, lane: int, divisor: float, near: float) -> int:
    """How many distances may not be a total of units that a float holds exactly. The others need no arc looked up."""
    count = 0
    for row in range(np.uint64(rows.first[lane]), np.uint64(rows.first[lane + 1])):
        count += not (rows.distance[row] > near) & (rows.distance[row] * divisor < EXACT_INTEGERS)
    return count
