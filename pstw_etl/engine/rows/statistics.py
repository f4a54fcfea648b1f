"""What a block's pairs add up to: each source's reach, and a histogram of the distances."""

import math

import numpy as np

from pstw_etl.engine.compiled.bisection import count_below
from pstw_etl.engine.compiled.jit import kernel
from pstw_etl.model.blocks import Reach, Rows
from pstw_etl.model.histogram import HALF_BINS, Histogram, exponent_for
from pstw_etl.model.types import Floats, Indices, Integers

_ABREAST = 64  # running totals, which the compiler can advance together. Their number fixes the order of adding
_COPIES = 4  # of the bins: neighbouring rows mostly share one, and would each wait for the last one's count
_PIECE = 1024  # rows whose bins are found together, and then counted


def statistics_of(sources: Indices, pairs: Rows) -> tuple[Reach, Histogram]:
    count = len(sources)
    reach = Reach(np.empty(count, np.int64), np.empty(count), np.empty(count), np.empty(count))
    largest = _add_up(sources, pairs.first, pairs.target, pairs.distance, np.empty((4, _ABREAST)), reach)
    exponent, copies = exponent_for(largest), np.empty(_COPIES * 2 * HALF_BINS, np.int64)
    _count(pairs.distance, reach.reachable, math.ldexp(1, -exponent), np.empty(_PIECE, np.uint32), copies)
    counts = enumerate(copies[: 2 * HALF_BINS].tolist(), -HALF_BINS)
    return reach, Histogram(exponent, {index: count for index, count in counts if count})


@kernel
def _add_up(sources: Indices, first: Integers, target: Indices, distance: Floats, work: Floats, reach: Reach) -> float:
    """Returns the largest magnitude of any distance."""
    totals, harmonics, leasts, greatests = work[0], work[1], work[2], work[3]
    largest = 0.0
    for lane in range(len(sources)):
        start, stop = first[lane], first[lane + 1]
        own = start + count_below(target[start:stop], sources[lane])  # the source's own row, which is left out
        beyond = own + (own < stop and target[own] == sources[lane])
        width = min(_ABREAST, stop - start)
        for at in range(width):
            totals[at], harmonics[at], leasts[at], greatests[at] = 0.0, 0.0, 0.0, -np.inf
        for others in distance[start:own], distance[beyond:stop]:
            for row in range(0, len(others), _ABREAST):
                values = others[row : row + _ABREAST]
                for at in range(len(values)):
                    value = values[at]
                    totals[at] += value
                    harmonics[at] += 1 / value if value > 0 else 0.0
                    leasts[at] = value if value < leasts[at] else leasts[at]
                    greatests[at] = value if value > greatests[at] else greatests[at]
        total, harmonic, farthest = 0.0, 0.0, -np.inf
        for at in range(width):
            total, harmonic = total + totals[at], harmonic + harmonics[at]
            farthest, largest = max(farthest, greatests[at]), max(largest, -leasts[at])
        reach.reachable[lane], reach.total[lane] = stop - start - (beyond - own), total
        reach.farthest[lane], reach.harmonic[lane] = farthest, harmonic
        largest = max(largest, farthest)
    return largest


@kernel
def _count(distance: Floats, reachable: Integers, per_bin: float, places: np.ndarray, copies: Integers) -> None:
    """The counts end up in the first copy."""
    for at in range(len(copies)):
        copies[at] = 0
    for row in range(0, len(distance), _PIECE):
        values = distance[row : row + _PIECE]
        for at in range(len(values)):
            places[at] = np.int32(np.floor(values[at] * per_bin)) + HALF_BINS + (at & _COPIES - 1) * 2 * HALF_BINS
        for at in range(len(values)):
            copies[places[at]] += 1
    for at in range(2 * HALF_BINS, len(copies)):
        copies[at % (2 * HALF_BINS)] += copies[at]
    copies[HALF_BINS] -= len(distance)  # less the sources themselves, at 0
    for others in reachable:
        copies[HALF_BINS] += others
